import math
from functools import cache

import numpy as np

from hybrid_problems import Problem
from tests.engine.lines.watching import (
    BOTTOM,
    BOX,
    WIDTH,
    X0,
    N,
    close,
    covers,
    same_rows,
    valley,
    watch_refiner,
    xs,
)

NOISE, BUDGET = 0.02, 1500
STEPS = ("move", "stay")


@cache
def descent(slot="final", **options):
    rng = np.random.default_rng(0)
    problem = Problem(lambda x: valley(x) + NOISE * rng.normal(), BOX, noisy=True)
    return watch_refiner("regression", problem, slot=slot, x0=X0, budget=BUDGET, **options)


def radii(region, centre, x):
    return np.linalg.norm(np.linalg.solve(region, x - centre.x))


def volume(region):
    return abs(np.linalg.det(region))


@covers("regression", "start")
def test_it_samples_the_start_twice_more_and_both_ways_along_each_axis():
    offsets = np.vstack([np.zeros((2, N)), np.diag(WIDTH / 5), -np.diag(WIDTH / 5)])
    (gather,) = descent().named("gather")
    assert same_rows(xs(gather.asked), np.clip(X0 + offsets, *np.transpose(BOX)))


@covers("regression", "repeat")
def test_it_repeats_for_its_rounds():
    spent = [len(step.asked) for step in descent("inner")[2:]]
    assert sum(spent[:-2]) < 2 * N * N <= sum(spent)


@covers("regression", "fit a quadratic")
def test_the_fit_finds_the_noise_and_is_truer_than_a_sample():
    late = descent()[-40:]
    assert 0.6 * NOISE < np.median([step.noise for step in descent()[10:]]) < 1.4 * NOISE
    errors = [step.current.f - valley(step.current.x) for step in late]
    assert np.sqrt(np.mean(np.square(errors))) < NOISE / 2


@covers("regression", "its best point")
def test_the_trial_is_the_best_point_of_the_fit_in_the_region():
    rng = np.random.default_rng(0)
    for step in descent().named(*STEPS):
        _, gradient, *hessian = step.quadratics[0]
        ball = rng.normal(size=(50, N))
        ball *= rng.random((50, 1)) / np.linalg.norm(ball, axis=1, keepdims=True)
        others = np.clip(step.before.x + ball @ step.old_region.T, *np.transpose(BOX))
        offsets = np.vstack([step.trial.x, others]) - step.before.x
        rises = offsets @ gradient + (offsets @ hessian * offsets).sum(axis=1) / 2
        assert radii(step.old_region, step.before, step.trial.x) < 1 + 1e-6
        assert close(-rises[0], step.predicted, 1e-6)
        assert rises[0] <= rises[1:].min() + 1e-9


@covers("regression", "fit again", "move", "stay")
def test_it_moves_by_the_fit_and_not_by_the_sample():
    steps = descent().named(*STEPS)
    for step in steps:
        assert step.asked == (step.trial,)
        assert (step.name == "move") == (step.actual > 0)
        assert close(step.current, step.trial if step.name == "move" else step.before)
    assert any(step.trial.f > step.before.f for step in descent().named("move"))


@covers("regression", "resize")
def test_the_region_stays_wide_enough_to_see_through_the_noise():
    def rise(step):
        return np.mean([valley(BOTTOM + axis) - 1 for axis in step.region.T])

    assert 3 * NOISE < np.median([rise(step) for step in descent()[10:]]) < 20 * NOISE
    assert rise(descent(regression__signal=0)[-1]) < NOISE
    assert volume(descent()[-1].region) < volume(descent()[1].region)


@covers("regression", "rim", "measure")
def test_a_small_reduction_is_followed_by_opposite_samples_of_the_boundary():
    for step in descent().named("sample-rim", "measure"):
        *repeat, one, other = step.asked
        assert step.previous.name in STEPS
        assert len(repeat) == (step.name == "measure")
        assert all(close(each, step.current) for each in repeat)
        if (abs(step.current.x - BOTTOM) < WIDTH / 20).all():
            assert close(one.x + other.x, 2 * step.current.x)
            assert close(radii(step.region, step.current, one.x), 1.0)
    for step in descent().named(*STEPS):
        assert step.next.name not in STEPS or step.actual > 0.1 * step.predicted


@covers("regression", "stop")
def test_it_stops_when_a_window_of_samples_has_not_changed_the_fit():
    (last,), window = descent().named("settled"), 30 * (N + 1)
    earlier = [s for s in descent() if window <= last.step.evaluations - s.step.evaluations]
    assert any(math.isclose(s.current.f, last.current.f, abs_tol=NOISE / 2) for s in earlier[-3:])
    assert valley(last.current.x) < 1 + NOISE / 5
