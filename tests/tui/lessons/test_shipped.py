"""Each lesson is played to its end, and what it claims is checked against the run."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.core.interventions import Intervention
from hybrid_problems import get_problem
from hybrid_tui.lessons.lesson import read_lesson
from hybrid_tui.lessons.script import rehearse
from hybrid_tui.lessons.shelf import shipped
from hybrid_tui.playback.history import History
from tests.support import finished
from tests.tui.explorer.driver import SMALL, using


@cache
def stops(name):
    return [beat.step for beat in rehearse(read_lesson(shipped()[name]))]


def area(simplex):
    return abs(np.linalg.det(simplex[1:] - simplex[0])) / 2


@pytest.mark.parametrize("name", shipped())
async def test_plays_to_its_end_with_every_word_on_a_small_screen(name):
    lesson = read_lesson(shipped()[name])
    async with using(lambda app: app.pick_a_lesson(), SMALL) as user:
        await user.type(name)
        await user.press("enter")
        tutor = user.screen.guidance.guide
        for expected in stops(name):
            if tutor.card.choices:
                assert " ".join(tutor.card.text.split()) in user.prose
                await user.press(str(tutor.card.choices.index(tutor.card.answer) + 1))
            assert " ".join(tutor.card.text.split()) in user.prose
            assert user.step.explanation == expected.explanation
            await user.press("b enter")
        assert "Lesson finished" in user.text
        assert tutor.right == sum(bool(stop.predict or stop.ask) for stop in lesson.stops) > 0


def test_nelder_mead():
    _, build, expand, _, overshoot, reflect, inside, shrink, outside, *_, end = stops("nelder-mead")
    assert build.simplex.shape == (3, 2)
    assert expand.facts["expanded"] < expand.facts["reflected"] < expand.facts["best_vertex"]
    assert reflect.facts["best_vertex"] < reflect.facts["reflected"] < reflect.facts["runner_up"]
    assert area(reflect.simplex) == pytest.approx(area(overshoot.simplex))
    assert len(reflect.trials) == 1
    assert outside.facts["runner_up"] < outside.facts["reflected"] < outside.facts["worst"]
    assert inside.facts["contracted"] < inside.facts["worst"] < inside.facts["reflected"]
    assert min(shrink.facts["reflected"], shrink.facts["worst"]) < shrink.facts["contracted"]
    assert area(shrink.simplex) == pytest.approx(area(inside.simplex) / 4)
    assert overshoot.facts["reflected"] is overshoot.facts["simplex"][0]
    assert end.best_f < 1e-6


def test_pattern_search():
    start, explore, jump, failed, reduce, later, end = stops("pattern-search")
    assert jump.best < explore.best < start.best
    assert failed.best is jump.best
    assert reduce.mesh_size == reduce.facts["tried"] / 2 > later.mesh_size >= end.mesh_size
    assert end.best_x == pytest.approx(get_problem("branin").minimizer, abs=0.02)


def other_seed(name, seed, *plan):
    run = read_lesson(shipped()[name]).opening.new_run()
    run = Run.from_settings(run.problem, replace(run.settings, seed=seed, plan=plan))
    run.finish()
    return run


def test_temperature():
    start, _, rejected, uphill, cooled, warm, _, cold = stops("temperature")
    assert start.temperature == 20
    assert rejected.facts["chance"] == pytest.approx(math.exp(-rejected.facts["rise"] / 20))
    assert rejected.facts["draw"] > rejected.facts["chance"]
    assert uphill.best < uphill.facts["current"] is uphill.facts["trial"]
    assert math.exp(-10 / cooled.temperature) < 1e-6
    assert abs(np.rint(warm.best_x)).sum() == 1
    assert abs(cold.best_x - start.best_x).max() < 1
    for seed in range(4):
        quenched = other_seed("temperature", seed, Intervention(1, "reheat", 0.5))
        assert other_seed("temperature", seed).best < quenched.best


def test_hybrids():
    start, coarse, plain, first_gain, hybrid, _ = stops("hybrids")
    assert start.refiners == ("none", "none")
    assert start.best_f > 20_000 > 1000 * coarse.best_f
    assert plain.best_f > hybrid.best_f == 0
    assert plain.best.number < plain.evaluations / 2
    assert hybrid.evaluations < plain.evaluations / 20
    for seed in range(1, 6):
        run = other_seed("hybrids", seed, Intervention(first_gain.index, "swap", "hooke-jeeves"))
        annealing, local = History(run.record).efforts(run.last)
        assert run.best.f == 0
        assert local.evaluations > annealing.evaluations
        assert local.gain > 9 * annealing.gain


async def test_a_students_own_change_forks_and_the_lesson_goes_on():
    lesson = read_lesson(shipped()["nelder-mead"])
    async with using(lambda app: app.teach(lesson)) as user:
        await user.press("enter r enter n n")
        assert user.step.method == "hooke-jeeves"
        await user.press("enter")
        assert "EXPANDS" in user.text
        await user.press("enter")
        assert "? reflection" in user.text
        assert "▶" not in user.text


def test_rounding():
    _, tiled, shrink, stalled, restart, end = stops("rounding")
    assert np.ptp(tiled.simplex, axis=0).max() < 5
    assert len(np.unique(np.rint(shrink.simplex), axis=0)) == 1
    assert abs(stalled.best_x - end.best_x).tolist() == [1, 1]
    assert np.ptp(restart.simplex, axis=0).min() > 10
    assert end.best_f == pytest.approx(-3833.12)
    assert finished("FI7", "nelder-mead", options={"restarts": 0}).best.f == stalled.best_f


def test_filter():
    start, joined, rejected, again, feasible, penalised, end = stops("filter")
    assert not start.best.feasible
    assert joined.facts["trial"] in joined.facts["filter"]
    trial = rejected.facts["trial"]
    assert any(
        entry.f <= trial.f and entry.max_violation <= trial.max_violation
        for entry in rejected.facts["filter"]
    )
    assert not again.best.feasible
    assert feasible.best.feasible
    assert end.best.feasible
    assert end.best < penalised.best
    assert all(-0.01 < g <= 1e-6 for g in end.best.ineq)
