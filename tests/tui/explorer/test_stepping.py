import gc
import json
import threading
import weakref

import pytest
from textual.events import Key

from hybrid_engine.logs import read_log
from hybrid_problems import Problem
from hybrid_tui.tuning import free_closed_runs
from tests.support import Spy, bowl, finished, steps_of, trace
from tests.tui.explorer.driver import BOTH_SIZES, exploring


@pytest.mark.parametrize("size", BOTH_SIZES)
async def test_steps_forward_and_back_with_the_explanation(size):
    steps = steps_of("FI3", "hsaps")
    async with exploring(size=size) as user:
        await user.press("n right n n b left")
        assert "step 2 " in user.text
        assert steps[2].explanation in user.prose
        assert len(user.record.steps) == 5
        footer = "space Play n Step b Back i Iteration r Refiner o Open s Export ? Help q Quit"
        assert footer in user.prose


async def test_iterations_phases_and_the_ends():
    steps = steps_of("FI3", "hsaps", target=None)  # A target may be reached before the last phase.
    async with exploring(target=None) as user:
        await user.press("i i")
        assert user.step.index == next(step.index for step in steps if step.iteration == 2)
        await user.press("p")
        assert user.step.index == next(step.index for step in steps if step.slot == "final")
        await user.press("e")
        assert "finished" in user.text
        assert "Published" in user.text
        assert "637" in user.text
        await user.press("P P")
        assert user.step.index == 1
        await user.press("home")
        assert user.step.index == 0


async def test_plays_pauses_and_goes_flat_out():
    async with exploring("rosenbrock-10", "nelder-mead", max_evaluations=700) as user:
        await user.press("space")
        await user.sees("playing 4/s")
        await user.until(lambda: user.step.index >= 2)
        await user.press("space")
        assert "paused" in user.text
        await user.press("+ + + + + + space")
        await user.sees("finished")
        assert user.step.evaluations == 700


async def test_restarts_with_the_same_seed_or_a_new_one(monkeypatch):
    monkeypatch.setattr("secrets.randbelow", lambda limit: 4242)
    async with exploring() as user:
        await user.press("n r enter n n R")
        assert user.step.index == 0
        await user.press("e")
        assert trace(user.screen.session.branch.run) == trace(finished("FI3", "hsaps"))
        await user.press("N")
        assert "seed 4242" in user.text


@pytest.mark.slow
async def test_the_timeline_and_the_footer_can_be_clicked():
    async with exploring() as user:
        await user.press("e")
        last = user.step.index
        await user.pilot.click("Timeline", offset=(49, 0))
        await user.settle()
        middle = user.step.index
        assert middle == pytest.approx(last / 2, rel=0.1)
        await user.pilot.click("#keys", offset=(14, 0))
        await user.settle()
        assert user.step.index == middle + 1


async def test_breakpoints_work_both_ways():
    reductions = [s.index for s in steps_of("FI3", "hsaps") if s.move.name == "reduce-mesh"]
    async with exploring() as user:
        await user.press("u")
        await user.type("mesh red")
        await user.press("enter . .")
        assert user.step.index == reductions[2]
        await user.press(",")
        assert user.step.index == reductions[1]
        await user.press("u")
        await user.type("cool")
        await user.press("enter")
        assert user.step.move.name == "cool"


async def test_a_swap_takes_effect_at_the_next_step_and_is_marked_and_exported(working_folder):
    async with exploring() as user:
        await user.press("n n n")
        assert user.step.method == "hooke-jeeves"
        await user.press("r enter")
        assert "inner: nelder-mead" in user.text
        assert "⇄ swap" in user.text
        await user.press("n")
        assert "HSAPS › Nelder-Mead" in user.text
        await user.press("s enter")
        path = working_folder / "FI3-hsaps-seed1.jsonl"
        await user.sees("Exported to")
        assert str(path) in "".join(user.text.split())
    record = read_log(path).record
    assert [(made.after, made.value) for made in record.interventions] == [(3, "nelder-mead")]
    assert record.steps[4].method == "nelder-mead"
    assert all(json.loads(line) for line in path.read_text("utf-8").splitlines())


@pytest.mark.slow
async def test_a_swap_while_playing_does_not_fork_and_play_goes_on():
    async with exploring("rosenbrock-10", "nelder-mead") as user:
        await user.press("space")
        await user.until(lambda: user.step.index > 3)
        await user.press("r enter")
        await user.until(lambda: any(s.method == "hooke-jeeves" for s in user.record.steps))
        (swap,) = user.record.interventions
        assert [step.method for step in user.record.steps[swap.after : swap.after + 2]] == [
            "nelder-mead",
            "hooke-jeeves",
        ]
        assert len(user.screen.session.branches) == 1


@pytest.mark.slow
async def test_export_asks_before_overwriting(working_folder):
    path = working_folder / "FI3-hsaps-seed1.csv"
    path.write_text("mine")
    async with exploring() as user:
        await user.press("n s down enter")
        assert "Overwrite" in user.text
        await user.press("n")
        assert path.read_text() == "mine"
        await user.press("s down enter y")
        await user.sees("Exported to")
        assert len(path.read_text("utf-8").splitlines()) == 3


@pytest.mark.slow
async def test_a_folder_that_cannot_be_written_gives_a_message(working_folder):
    (working_folder / "file").touch()
    async with exploring() as user:
        await user.press("s")
        await user.type("file/run.jsonl")
        await user.press("enter")
        await user.sees("Not exported")
        await user.press("n")
        assert user.step.index == 1


@pytest.mark.slow
async def test_the_run_goes_on_when_it_cannot_be_saved(state_folder):
    state_folder.touch()
    async with exploring() as user:
        await user.sees("is not being saved")
        await user.press("n t")
        assert user.step.index == 1


async def test_an_objective_that_raises_leaves_a_run_to_browse():
    def fragile(x):
        if len(spy.points) > 30:
            raise ZeroDivisionError("[/a] went wrong")
        return bowl(x)

    spy = Spy(fragile)
    async with exploring(Problem(spy, [(-5, 5)] * 2, name="[b]x[i][/a]")) as user:
        await user.press("e")
        assert "ZeroDivisionError: [/a] went wrong" in user.prose
        assert f"{spy.points[-1][0]:.8g}" in user.text
        assert "[b]x[i][/a]" in user.text
        await user.press("home n")
        assert user.step.index == 1


async def test_a_python_objective_is_drawn_only_when_asked_and_never_counted():
    spy = Spy(bowl)
    async with exploring(Problem(spy, [(-5, 5)] * 2)) as user:
        await user.press("n n n")
        assert "points only" in user.text
        assert len(spy.points) == (counted := user.step.evaluations)
        await user.press("m")
        await user.until(lambda: user.screen.landscape.sampler.report.result)
        assert len(spy.points) == counted + 192
        assert len(user.record.tape) == counted


async def test_keys_are_answered_and_quitting_works_while_the_objective_hangs():
    release, calls = threading.Event(), []

    def slow(x):
        calls.append(x)
        if len(calls) > 1:
            release.wait(60)
        return bowl(x)

    async with exploring(Problem(slow, [(-5, 5)] * 2)) as user:
        await user.pilot.press("n", "question_mark")
        await user.sees("Legend of the marks")
        await user.pilot.press("escape", "q")
    assert len(calls) == 2
    release.set()


@pytest.mark.slow
async def test_keys_typed_ahead_do_not_undo_a_choice():
    async with exploring() as user:
        await user.press("n n r")
        for key, character in [("enter", "\r"), ("x", "x"), ("x", "x")]:
            user.app.post_message(Key(key, character))
        await user.sees("inner: nelder-mead")


@pytest.mark.slow
async def test_a_run_that_was_there_at_start_up_is_freed_once_it_is_replaced(monkeypatch):
    monkeypatch.setattr("hybrid_tui.tuning.free_closed_runs", free_closed_runs)
    async with exploring() as user:
        await user.press("n N")
        run = weakref.ref(user.screen.session.branch.run)
        gc.freeze()
        try:
            await user.press("N")
            await user.until(lambda: run() is None)
        finally:
            gc.unfreeze()
