"""Each lesson is played to its end, and what it claims is checked against the run."""

import math
from functools import cache
from statistics import median

import numpy as np
import pytest

from hybrid_engine.record import Intervention
from hybrid_problems import get_problem
from hybrid_tui.lessons.lesson import read_lesson
from hybrid_tui.lessons.shelf import shipped
from hybrid_tui.lessons.tutor import rehearse
from hybrid_tui.playback.history import History
from tests.support import finished
from tests.tui.explorer.driver import SMALL, using


@cache
def stops(name):
    return rehearse(read_lesson(shipped()[name]))


def area(simplex):
    return abs(np.linalg.det(simplex[1:] - simplex[0])) / 2


@pytest.mark.parametrize("name", shipped())
async def test_plays_to_its_end_with_every_word_on_a_small_screen(name):
    lesson = read_lesson(shipped()[name])
    async with using(lambda app: app.pick_a_lesson(), SMALL) as user:
        await user.type(name)
        await user.press("enter")
        tutor = user.screen.guide
        for expected in stops(name):
            if tutor.card.choices:
                assert " ".join(tutor.card.text.split()) in user.prose
                await user.press(str(tutor.card.choices.index(tutor.card.answer) + 1))
            assert " ".join(tutor.card.text.split()) in user.prose
            assert user.step.explanation == expected.explanation
            await user.press("b enter")
        assert user.screen.guide is None
        assert tutor.right == sum(bool(stop.predict or stop.ask) for stop in lesson.stops) > 0


def test_nelder_mead():
    build, expand, reflect, outside, _, inside, _, shrink, overshoot, _, end = stops("nelder-mead")
    assert build.simplex.shape == (3, 2)
    assert expand.facts["expanded"] < expand.facts["reflected"] < expand.facts["best_vertex"]
    assert reflect.facts["best_vertex"] < reflect.facts["reflected"] < reflect.facts["runner_up"]
    assert area(reflect.simplex) == pytest.approx(area(expand.simplex))
    assert reflect.evaluations == expand.evaluations + 1
    assert outside.facts["runner_up"] < outside.facts["reflected"] < outside.facts["worst"]
    assert inside.facts["contracted"] < inside.facts["worst"] < inside.facts["reflected"]
    assert shrink.facts["worst"] < min(shrink.facts["reflected"], shrink.facts["contracted"])
    assert overshoot.facts["reflected"] is overshoot.facts["simplex"][0]
    assert end.best_f < 1e-6


def test_pattern_search():
    start, explore, jump, failed, reduce, later, end = stops("pattern-search")
    assert jump.best < explore.best < start.best
    assert failed.best is jump.best
    assert reduce.mesh_size == reduce.facts["tried"] / 2 > later.mesh_size >= end.mesh_size
    assert end.best_f == pytest.approx(get_problem("branin").optimum, abs=1e-4)


def test_temperature():
    start, _, rejected, uphill, cooled, warm, _, cold = stops("temperature")
    assert start.temperature == 50
    assert rejected.facts["chance"] == pytest.approx(math.exp(-rejected.facts["rise"] / 50))
    assert rejected.facts["draw"] > rejected.facts["chance"]
    assert uphill.best < uphill.facts["current"] is uphill.facts["trial"]
    assert math.exp(-20 / cooled.temperature) < 1e-6
    assert warm.best_f < -185
    assert cold.best_f > -130


def test_hybrids():
    start, coarse, plain, first_gain, hybrid, _ = stops("hybrids")
    assert start.refiners == ("none", "none")
    assert start.best_f > 1e9 > 1e4 * coarse.best_f
    assert plain.best_f == hybrid.best_f == 0
    assert hybrid.evaluations < plain.evaluations / 5
    swap = [Intervention(first_gain.index, "swap", "hooke-jeeves")]
    run = finished("FI5", "annealing", plan=swap)
    annealing, local = History(run.record).efforts(run.last)
    assert local.evaluations > annealing.evaluations
    assert local.gain > 4 * annealing.gain

    def typical(**more):
        return median(finished("FI5", "annealing", rng=s, **more).evaluations for s in range(5))

    assert typical(plan=swap) < typical() / 3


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
