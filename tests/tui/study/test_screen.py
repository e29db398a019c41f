import asyncio
import json
import time

import psutil
import pytest

from hybrid_tui.app import HybridApp
from hybrid_tui.screens.explorer import Explorer
from hybrid_tui.study.panels import Commentary, PairTable, SolvedPlot
from hybrid_tui.study.results import StudyResults
from hybrid_tui.study.screen import StudyScreen
from hybrid_tui.widgets.bars import StatusLine
from tests.engine.studies.support import alive, plan, python_problem, run_study, second_run_hangs


def showing(study):
    def begin(app):
        app.action_study()
        app.push_screen(StudyResults(study))

    return HybridApp(begin)


def shown(app, panel):
    return "\n".join(each.text for each in app.screen.query(panel) if each.display)


async def until(pilot, condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        await asyncio.sleep(0.05)
    await pilot.pause()


async def until_status(pilot, words):
    await until(pilot, lambda: words in shown(pilot.app, StatusLine))


async def test_a_study_is_chosen_filled_in_and_opened_by_keys():
    app = HybridApp()
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("f6")
        assert isinstance(app.screen, StudyScreen)
        await pilot.press("f2", *"fi6", "enter", "tab", "f2", *"hbds", "space")
        await pilot.press(*"hsaps:final=none", "enter", "tab", "4", "enter")
        await until_status(pilot, "done")

        expected, _ = run_study(plan("FI6", "hbds,hsaps:final=none", 4))
        assert app.screen.live.summaries == {"FI6": expected}
        first, second = shown(app, PairTable).splitlines()[1:]
        assert first.split()[:6] == ["▶FI6", "A", "hbds", "4", "100%", f"{expected[0].ert:.0f}"]
        assert "B hsaps:final=none" in second
        assert {"A", "B"} <= set(shown(app, SolvedPlot))
        assert "Published for hbds: HBDS paper, table 6" in shown(app, Commentary)

        tally = app.screen.live.tallies[1]
        await pilot.press("down", "enter", "down", "down", "enter")
        assert isinstance(app.screen, Explorer)
        run = app.screen.session.branch.run
        assert (run.seed, run.algorithm.name, run.settings.final_refiner) == (3, "hsaps", "none")
        await pilot.press("e")
        await until(pilot, lambda: run.finished)
        assert run.evaluations == tally.runs["evaluations"][2]
        await pilot.press("escape")
        assert "hsaps:final=none solved FI6" in shown(app, Commentary)


@pytest.mark.slow
async def test_the_form_says_what_is_wrong_and_stays():
    app = HybridApp(HybridApp.action_study)
    async with app.run_test(size=(80, 24)) as pilot:

        async def verdict(*keys):
            await pilot.press(*keys)
            return str(app.screen.query_one("#verdict").content)

        assert "at least one problem" in await verdict("space", "enter")
        assert "cooling must be" in await verdict("space", "tab", *"hsaps:cooling=9", "enter")
        assert "runs must be a whole number" in await verdict("tab", "x", "enter")
        assert "runs must number" in await verdict("backspace", "0", "enter")


@pytest.mark.slow
@pytest.mark.parametrize("key", ["escape", "x", "q", "ctrl+c"])
async def test_the_table_fills_live_and_leaving_stops_the_workers(tmp_path, key):
    before = set(psutil.Process().children())
    app = showing(plan(python_problem(tmp_path, second_run_hangs()), "nelder-mead", 2))
    async with app.run_test(size=(80, 24)) as pilot:
        await until(pilot, lambda: "in 1 of 1 runs" in shown(app, Commentary))
        await until(pilot, lambda: any(tmp_path.glob("*.pid")))
        assert "1 of 2 runs, about" in shown(app, StatusLine)
        workers = [each.pid for each in set(psutil.Process().children()) - before]
        await pilot.press(key)
        if key == "x":
            await until_status(pilot, "stopped")
            assert "100%" in shown(app, PairTable)
        if key in ("x", "escape"):
            await until(pilot, lambda: not any(map(alive, workers)))
    assert workers
    assert not any(map(alive, workers))


@pytest.mark.slow
async def test_failures_and_odd_problems_are_shown_as_text_at_any_size(tmp_path):
    aimless = tmp_path / "odd.toml"
    aimless.write_text('name = "[/b]x[i]"\nminimize = "r^2"\n[variables]\nr = [1, 2]\n')
    broken = python_problem(tmp_path, "raise ValueError('[red]no')")
    app = showing(plan(f"{aimless},{broken},G6", "hsaps", 2, max_evaluations=3))
    async with app.run_test(size=(140, 42)) as pilot:
        await until_status(pilot, "done")
        assert "2 failed" in shown(app, StatusLine)
        assert "[/b]x[i]" in shown(app, PairTable)
        assert "no target" in shown(app, SolvedPlot)
        await pilot.press("down")
        assert "as seed 1 did: ValueError: [red]no." in shown(app, Commentary)
        for size in ((20, 6), (80, 24)):
            await pilot.resize_terminal(*size)
            await pilot.press("a", "home", "end")
        assert "No run of hsaps on G6 ended feasible." in shown(app, Commentary)


@pytest.mark.slow
async def test_the_table_is_exported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = showing(plan("FI6,FI4", runs=2))
    async with app.run_test(size=(80, 24)) as pilot:
        await until_status(pilot, "done")
        await pilot.press("s", *"t.json", "enter")
        await until(pilot, lambda: "saved as" in shown(app, Commentary))
    pairs = json.loads((tmp_path / "t.json").read_text("utf-8"))
    assert [(pair["problem"], pair["runs"]) for pair in pairs] == [("FI6", 2), ("FI4", 2)]
