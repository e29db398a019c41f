from functools import partial

import pytest

from hybrid_problems import Problem
from hybrid_tui.scene.basin_map import FAILED
from hybrid_tui.screens.controls import playground
from tests.support import bowl, slow_except
from tests.tui.explorer.driver import SMALL, exploring


def simplex(problem="michalewicz", **more):
    return exploring(problem, "nelder-mead", options={"restarts": 0}, **more)


async def trials_drawn(user):
    await user.until(lambda: not user.screen.playground.busy)
    await user.settle()
    return user.screen.landscape.subject.trial_results


async def drag(user, *places):
    user.mouse("Down", *places[0])
    await user.pilot.pause()
    for place in places[1:]:
        user.mouse("Move", *place)
    await user.settle()


async def test_a_dragged_start_shows_the_run_that_letting_go_keeps():
    async with simplex() as user:
        first = user.record
        await drag(user, (10, 10), (20, 12), (30, 20))
        trial = (await trials_drawn(user)).trial
        assert f"after {trial.evaluations} of at most 2,000 evaluations" in user.prose
        assert "trial run" in user.screen.landscape.text
        assert (len(first.tape), first.interventions) == (1, [])
        user.mouse("Up", 30, 20)
        await user.sees("finished")
        assert len(user.screen.session.branches) == 2
        assert (len(user.record.tape), user.record.best.f) == (trial.evaluations, trial.end.f)


@pytest.mark.slow
async def test_escape_ends_a_drag_and_an_unsteady_click_is_still_a_click():
    async with simplex() as user:
        await drag(user, (10, 10), (20, 12))
        await user.press("escape")
        user.mouse("Move", 22, 12)
        user.mouse("Up", 22, 12)
        assert await trials_drawn(user) is None
        assert len(user.screen.session.branches) == 1
        await drag(user, (10, 10), (11, 10))
        user.mouse("Up", 11, 10)
        await user.sees("Branch B: start at")
        assert user.step.index == 0


async def test_sliders_move_by_keys_and_mouse_and_keep_only_what_is_asked():
    async with simplex("rosenbrock-2", size=SMALL) as user:
        await user.press("C")
        usual = (await trials_drawn(user)).trial
        await user.press("down down right")
        assert user.screen.sliding.changes == {"nelder-mead.reflection": 1.2}
        assert (await trials_drawn(user)).trial.evaluations != usual.evaluations
        assert "Landscape" in user.text
        await user.press("escape")
        assert len(user.screen.session.branches) == 1
        await user.press("C")
        right, bottom = user.screen.sliding.panel.region.bottom_right
        await drag(user, (right - 10, bottom - 2), (0, 0))
        trial = (await trials_drawn(user)).trial
        user.mouse("Up", 0, 0)
        await user.sees("finished")
        assert user.record.settings.options["nelder-mead.reflection"] == 0.1
        assert user.record.tape[trial.end.number - 1].f == trial.end.f
        await user.press("right enter")
        assert len(user.screen.session.branches) == 3
        assert not user.screen.sliding.panel.display


async def test_the_basin_map_goes_round_follows_a_swap_and_needs_no_colour(monkeypatch):
    monkeypatch.setattr(playground, "basin_maps", partial(playground.basin_maps, side=9))
    async with simplex(size=SMALL) as user:
        await user.press("M")
        before = (await trials_drawn(user)).basin_map
        assert "of 81 starts solved · ≤2,000 evaluations each" in user.prose
        assert any(patch.fill in FAILED for patch in before.patches)
        assert "╲╲" in user.screen.landscape.text
        await user.press("r g p s enter")
        assert (await trials_drawn(user)).basin_map.grid.tolist() != before.grid.tolist()
        await user.press("M")
        assert " evaluations" in user.screen.landscape.text
        await user.press("M")
        assert await trials_drawn(user) is None
        assert len(user.record.tape) == 1


async def test_many_seeds_show_on_the_map_and_the_plot():
    async with simplex() as user:
        await user.press("E")
        solved = sum((await trials_drawn(user)).cloud.solved)
        assert 0 < solved < 30
        assert f"{solved / 30:.0%} of 30 seeds solved" in user.prose
        assert "× not solved" in user.screen.landscape.text
        assert user.screen.panels["plot"].text.count("░") > 20
        await user.press("escape")
        assert "seeds solved" not in user.text


@pytest.mark.parametrize("key", slow_except("CMEg", "M"))
async def test_a_python_objective_gets_no_extra_call_and_is_told_why(key):
    calls = []
    async with simplex(Problem(lambda x: calls.append(x) or bowl(x), [(-5, 5)] * 2)) as user:
        await user.press(key)
        await user.sees("pure=True")
        assert len(calls) == 1
