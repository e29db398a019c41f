import pytest

from hybrid_engine import Run
from hybrid_engine.logs import read_log, replay
from hybrid_problems import Problem, get_problem
from hybrid_tui.saved_runs import recent_runs
from tests.support import Spy, bowl, finished, trace
from tests.tui.explorer.driver import BOTH_SIZES, SMALL, exploring, using


async def test_a_change_in_the_past_forks_without_calling_the_objective():
    spy = Spy(bowl)
    async with exploring(Problem(spy, [(-5, 5)] * 2), max_evaluations=200) as user:
        await user.press("e home n n n")
        original, calls = user.record, len(spy.points)
        await user.press("r enter")
        assert len(spy.points) == calls
        assert "branch B" in user.text
        assert "Y fork" in user.text
        await user.press("n")
        assert (user.step.index, user.step.method) == (4, "nelder-mead")
        await user.press("B")
        assert "refiner → nelder-mead at step 3" in user.text
        await user.press("r")
        await user.type("mine")
        await user.press("enter")
        assert "mine" in user.text
        await user.press("up enter")
        assert user.record is original
        assert (user.step.index, original.interventions) == (3, [])


@pytest.mark.slow
async def test_every_branch_exports_as_a_log_that_replays(working_folder):
    async with exploring() as user:
        await user.press("n n r enter n n n b h 5 enter n n n b c down")
        await user.type("0.5")
        await user.press("enter e s enter")
        await user.sees("Exported to")
    record = read_log(working_folder / "FI3-hsaps-seed1-C.jsonl").record
    assert [made.kind for made in record.interventions] == ["swap", "reheat", "set"]
    assert replay(record) is None
    cooled = next(step for step in record.steps if step.move.name == "cool")
    assert cooled.temperature == 2.5


@pytest.mark.slow
async def test_f_forks_even_at_the_newest_step():
    async with exploring() as user:
        await user.press("n n f enter enter")
        assert [len(b.record.interventions) for b in user.screen.session.branches] == [0, 1]


@pytest.mark.slow
async def test_a_parameter_that_cannot_change_on_the_way_starts_again():
    async with exploring() as user:
        await user.press("n n c 5 enter")
        assert (user.step.index, user.step.temperature) == (0, 5)
        assert "branch B" in user.text


@pytest.mark.slow
async def test_a_finished_run_says_how_to_change_it():
    async with exploring() as user:
        await user.press("e r")
        await user.sees("The run has ended. Step back")


async def test_the_start_is_set_by_keys_or_by_a_click():
    async with exploring("FI4") as user:
        await user.press("n g enter")
        assert user.step.best_x.tolist() == [0, 0]
        await user.press("g right up enter")
        assert (user.step.best_x > 0).all()
        await user.pilot.click("#landscape", offset=(2, 1))
        await user.settle()
        x, y = user.step.best_x
        assert x < -90 < 90 < y
        assert [(made.kind, made.value) for made in user.record.interventions] == [
            ("start", (x, y))
        ]


async def test_the_quiz_asks_before_the_step_and_keeps_the_score():
    async with exploring("rosenbrock-2", "nelder-mead", SMALL, x0=[-2.5, -4]) as user:
        await user.press("k")
        assert user.step.index == 1
        assert "Reflecting the worst gives 1229" in user.prose
        await user.press("2")
        assert "Right. Expand" in user.prose
        await user.press("b enter 2 enter 4")
        assert "The answer is “reflect”" in user.prose
        assert "score 1 of 2" in user.text
        await user.press("escape n")
        assert user.step.index == 4


async def test_effort_shares_add_up():
    async with exploring(target=None) as user:
        await user.press("e w")
        efforts = user.screen.session.branch.history.efforts(user.step)
        assert [each.method for each in efforts] == ["hsaps", "hooke-jeeves", "nelder-mead"]
        assert sum(each.evaluations for each in efforts) == user.step.evaluations
        assert f"nelder-mead: {efforts[2].evaluations:,}" in user.text


@pytest.mark.parametrize("size", BOTH_SIZES)
async def test_a_race_stays_level_rewinds_and_ranks(size):
    names = ["annealing", "hsaps", "hcsnm", "hbds"]
    runs = [Run(get_problem("FI1"), name, rng=1, max_evaluations=700) for name in names]
    async with using(lambda app: app.start_race(runs), size) as user:
        race = user.screen.race
        await user.press("e")
        levels = [step.evaluations for step in race.steps]
        assert levels == sorted(levels)
        for run, name in zip(runs, names, strict=True):
            assert trace(run) == trace(finished("FI1", name, max_evaluations=700))
        arrived = [run for run in runs if run.record.outcome.reached_target]
        ranked = sorted(arrived, key=lambda run: run.evaluations)
        ranked += sorted((run for run in runs if run not in arrived), key=lambda run: run.best.f)
        for place, run in enumerate(ranked, 1):
            entrant = runs.index(run)
            assert f"{place} {'ABCD'[entrant]} {race.entrants[entrant].name}" in user.text
        assert user.text.count("✓ target") == len(arrived) > 0
        await user.press("home n n b")
        assert "step 1 " in user.text
        assert "target" not in user.text


async def test_the_race_picker_starts_on_enter():
    async with using(size=SMALL) as user:
        await user.press("f5 enter n")
        assert [entrant.name for entrant in user.screen.race.entrants] == ["HSAPS", "Annealing"]


@pytest.mark.slow
async def test_the_quiz_does_not_spend_the_budget_looking_for_a_question():
    async with exploring("rosenbrock-10", "pso") as user:
        await user.press("k")
        assert "nothing to predict" in user.prose
        assert len(user.record.steps) < 15


@pytest.mark.slow
async def test_a_fork_is_saved_whole_among_the_recent_runs():
    async with exploring() as user:
        await user.press("e home n n r enter e")
        steps = len(user.record.steps)
    records = [read_log(run.path).record for run in recent_runs()]
    assert [len(each.steps) for each in records if each.interventions] == [steps]
