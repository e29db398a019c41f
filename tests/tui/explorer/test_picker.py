import sys

import pytest

from hybrid_engine import registry
from hybrid_problems import load_problem
from tests.support import finished, trace
from tests.tui.explorer.driver import BOTH_SIZES, SMALL, exploring, using


@pytest.mark.parametrize("size", BOTH_SIZES)
async def test_enter_alone_starts_an_example_paused_at_its_first_step(size):
    async with using(size=size) as user:
        await user.press("enter")
        assert "step 0" in user.text
        assert "paused" in user.text
        assert f"seed {user.record.settings.seed}" in user.text
        assert len(user.record.steps) == 1


async def test_a_typed_choice_gives_the_run_of_the_same_seed_elsewhere():
    async with using(size=SMALL) as user:
        await user.type("fi3")
        assert "A narrow, slanting" in user.prose
        await user.press("tab")
        await user.type("hbds")
        await user.press("tab 7 tab 3 0 0 enter e")
        expected = finished("FI3", "hbds", rng=7, max_evaluations=300)
        assert trace(user.screen.session.branch.run) == trace(expected)


async def test_parameters_are_checked_and_used():
    async with using() as user:
        await user.press("f2 down 7")
        assert "cooling must be a number from 0.01 to 0.9999" in user.prose
        await user.press("enter")
        assert "Parameters of HSAPS" in user.text
        await user.press("backspace")
        await user.type("0.5")
        await user.press("enter enter")
        assert user.record.settings.options == {"cooling": 0.5}


@pytest.mark.slow
async def test_the_additions_to_the_papers_are_listed():
    async with using() as user:
        await user.press("f2")
        for name in ("restarts +", "remember +", "mesh_floor +"):
            assert name in user.text


@pytest.mark.slow
async def test_a_bad_seed_is_named_and_nothing_starts():
    async with using() as user:
        await user.press("tab tab x enter")
        assert "The seed must be a whole number, not 'x'" in user.prose


@pytest.mark.slow
async def test_a_pairing_that_cannot_run_is_marked_with_its_reason():
    async with using() as user:
        await user.press("tab")
        await user.type("branch-and")
        await user.press("enter")
        assert "✗ branch-and-bound" in user.text
        assert "integer" in user.screen.query_one("#verdict").content.plain


@pytest.mark.slow
async def test_any_dimension_by_name():
    async with using() as user:
        await user.type("ackley-7")
        await user.press("enter")
        assert user.record.problem.dimension == 7


async def test_a_formula_is_checked_as_it_is_typed_saved_and_run(working_folder):
    async with using(size=SMALL) as user:
        await user.press("f3")
        await user.type("x[0]^2+*")
        lines = user.text.splitlines()
        caret = next(i for i, line in enumerate(lines) if line.strip("│ ") == "^")
        assert lines[caret - 1][lines[caret].index("^")] == "*"
        await user.press("backspace 3 ctrl+s enter")
        assert load_problem(working_folder / "formula.toml")([2]) == 7
        await user.press("enter enter e")
        assert user.step.best_f == pytest.approx(3)


@pytest.mark.slow
async def test_a_formula_declared_noisy_ends_with_an_estimate():
    async with using() as user:
        await user.press("f3")
        await user.type("x^2+3")
        await user.press("up")
        await user.type("noisy")
        await user.press("enter enter e")
        assert "fresh samples put f at 3 ± 0" in user.prose
        assert "estimate 3 ± 0" in user.prose


@pytest.mark.slow
async def test_the_theme_and_the_last_choice_are_remembered():
    async with using() as user:
        await user.type("shubert")
        await user.press("tab")
        await user.type("hcsnm")
        await user.press("enter t")
    async with using() as user:
        await user.press("enter")
        assert "shubert · HCSNM" in user.text
        assert user.app.theme == "light"


@pytest.mark.slow
@pytest.mark.parametrize("stored", ["{", "[]", '{"theme": 3, "problem": "gone", "algorithm": "x"}'])
async def test_broken_preferences_are_ignored(state_folder, stored):
    state_folder.mkdir()
    (state_folder / "preferences.json").write_text(stored)
    async with using() as user:
        await user.press("enter")
        assert "rosenbrock-2 · HSAPS" in user.text


async def test_a_run_is_saved_as_it_goes_and_can_be_opened_and_forked_later():
    async with exploring() as user:
        await user.press("n n n n")
        sentence = user.step.explanation
    async with using() as user:
        assert "FI3 · hsaps · seed 1" in user.text
        await user.press("f7 enter n n n n")
        assert sentence in user.prose
        await user.press("r enter n")
        assert (user.step.index, user.step.method) == (5, "nelder-mead")


@pytest.mark.slow
async def test_open_goes_to_the_picker_and_escape_comes_back():
    async with exploring() as user:
        await user.press("n n o")
        assert "type to filter" in user.text
        await user.press("escape")
        assert "step 2" in user.text


@pytest.mark.slow
@pytest.mark.parametrize("keys", ["question_mark", "f5 question_mark"])
async def test_help_opens_from_a_picker(keys):
    async with using() as user:
        await user.press(keys)
        assert "Legend of the marks" in user.text


@pytest.mark.slow
@pytest.mark.parametrize(("key", "name"), [("f7", "a.jsonl"), ("f4", "a.toml")])
async def test_a_path_in_nobodys_home_is_only_a_missing_file(key, name):
    async with using() as user:
        await user.press(key)
        await user.type(f"~nobodyx/{name}")
        await user.press("enter")
        assert name in next(iter(user.app._notifications)).message


@pytest.mark.slow
async def test_a_python_file_is_loaded_only_on_enter(working_folder):
    (working_folder / "own.py").write_text("open('ran', 'w').close()\nbounds = [(0, 1)]\nf = sum")
    async with using() as user:
        await user.type("own.py:f")
        assert not (working_folder / "ran").exists()
        await user.press("enter")
        await user.sees("step 0")


async def test_a_files_command_is_shown_before_it_first_runs(working_folder):
    command = f"{sys.executable} -c print(1) {{x}}"
    (working_folder / "p.toml").write_text(f"command = '{command}'\n[variables]\nx = [0, 1]")
    async with using(size=SMALL) as user:
        await user.type("p.toml")
        await user.press("enter")
        assert "Run this command?" in user.text
        assert "print(1)" in user.text
        await user.press("n")
        assert "step 0" not in user.text
        await user.press("enter y")
        await user.sees("step 0")


@pytest.mark.slow
async def test_refiners_and_the_target_are_chosen_from_menus():
    async with using(size=SMALL) as user:
        await user.press("tab tab tab tab space g p s enter tab left tab right enter")
        settings = user.record.settings
        assert (settings.refiner, settings.final_refiner) == ("gps", "hooke-jeeves")
        assert settings.target is None


@pytest.mark.slow
async def test_the_list_scrolls_and_can_be_clicked():
    async with using(size=SMALL) as user:
        await user.press("up up")
        assert "▸ spring" in user.text
        await user.press("down pagedown")
        assert "▸ FI3" in user.text
        await user.press("pageup up down")
        await user.pilot.click("ProblemList EntryRows", offset=(4, 5))
        await user.sees("760 local minima")


@pytest.mark.slow
async def test_a_gzip_log_is_exported_and_opened_by_its_typed_name(working_folder):
    async with exploring() as user:
        await user.press("n n s")
        await user.type("small.jsonl.gz")
        await user.press("enter")
        await user.sees("Exported to")
    assert (working_folder / "small.jsonl.gz").read_bytes().startswith(b"\x1f\x8b")
    async with using() as user:
        await user.press("f7")
        await user.type("small.jsonl.gz")
        await user.press("enter")
        await user.sees("HSAPS")
        assert user.screen.session.branch.record.problem.name == "FI3"


async def test_an_entrant_gets_the_refiners_of_the_algorithm_chosen_for_it():
    async with using(lambda app: app.action_race(), SMALL) as user:
        row = user.screen.query("EntrantRow").last()
        assert not row.inner.visible
        row.algorithm.choose("hsaps")
        await user.until(lambda: row.inner.visible)
        hsaps = registry.get_algorithm("hsaps")
        assert (row.inner.value, row.final.value) == (hsaps.inner, hsaps.final)
