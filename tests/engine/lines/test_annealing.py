import math
from statistics import median_low

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.engine.lines.checks import check_final_slot, check_metropolis
from tests.engine.lines.watching import (
    INNER,
    LEVEL,
    WIDTH,
    X0,
    close,
    covers,
    inside,
    is_uniform,
    watch,
)

TRIALS = ("improve", "uphill", "reject")


def walk(**options):
    return watch("annealing", x0=X0, temperature=2.0, cooling=0.8, trials=20, **options)


@covers("annealing", "start", "while T >", "for each trial", "cool")
@pytest.mark.parametrize(("first", "coldest"), [(5.0, 0.01), (0.2, 0.002)])
def test_it_cools_after_each_batch_of_trials_until_cold(first, coldest):
    run = watch("annealing", x0=X0, temperature=first, cooling=0.7, trials=3)
    assert close(run[0].current, X0)
    levels = math.ceil(math.log(coldest / first, 0.7))
    assert [step.name == "cool" for step in run[1:]] == [False, False, False, True] * levels
    assert close([step.temperature for step in run], first * 0.7 ** (np.arange(len(run)) // 4))


@covers("annealing", "random step within")
def test_a_trial_is_uniform_within_the_radius():
    shares = []
    for step in walk().named(*TRIALS):
        (trial,), x = step.asked, step.previous.current.x
        reach = step.previous.radius * WIDTH / WIDTH.max()
        shares.extend(((trial.x - x) / reach)[inside(x - reach) & inside(x + reach)])
    assert is_uniform(shares, -1, 1)


@covers("annealing", "better", "accept", "reject")
def test_a_trial_meets_the_metropolis_test():
    trials = []
    for step in walk().named(*TRIALS):
        (trial,), here = step.asked, step.previous.current
        assert step.current in (trial, here)
        assert (step.name == "improve") == (trial.f < here.f)
        trials.append((step, trial.f - here.f, step.temperature, step.current is trial))
    check_metropolis(trials)
    for step in watch("annealing", LEVEL, trials=1).named("level"):
        assert step.current is step.asked[0]
        assert step.radius <= step.previous.radius


@covers("annealing", "accept", "reject")
@pytest.mark.parametrize(("slots", "worth"), [(None, 1), (INNER, 100)])
def test_unless_the_temperature_is_set_a_rise_is_measured_by_the_latest(slots, worth):
    rises = []
    for step in watch("annealing", slots=slots, cooling=0.8, trials=3).among("uphill", "reject"):
        rises.append(step.trial.f - step.before.f)
        assert close(step.rise, worth * rises[-1] / median_low(rises[-15:]))
        assert close(step.chance, math.exp(-step.rise / step.temperature))
    assert len(rises) > 15


@covers("annealing", "widen z")
def test_a_gain_widens_the_radius_and_anything_else_narrows_it():
    run, share = walk(grow=3.0, narrow=0.7, min_radius=0.03, max_radius=0.3), 0.165
    for step in run.named(*TRIALS):
        share = np.clip(share * (3 if step.asked[0] < step.previous.current else 0.7), 0.03, 0.3)
        assert close(step.radius, share * WIDTH.max())


@covers("annealing", "inner")
def test_the_walk_goes_on_from_the_refined_point():
    run = watch("annealing", slots=INNER, cooling=0.5, inner_scale=0.07, inner_rounds=2)
    assert len(run.refinements()) == run.count(*TRIALS, "level")
    for inner in run.refinements():
        assert close(inner.start, inner.caller.current)
        assert close(inner.mesh, 0.07 * WIDTH.max())
        assert inner.rounds == 2
        assert close(inner.after.facts.get("before", inner.after.current), inner.result)


@covers("annealing", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("annealing", temperature=50.0, cooling=0.5)


@covers("annealing", "random step within", "inner")
def test_the_radius_and_the_first_mesh_follow_a_working_box_that_grows():
    far = Problem(lambda x: abs(x[0] - 1e6), [(None, None)])
    options = {"min_radius": 0.2, "max_radius": 0.2, "inner_scale": 0.1, "inner_rounds": 1}
    refinements = watch("annealing", far, x0=(1.0,), slots=INNER, **options).refinements()
    assert refinements[-1].caller.radius > 100 * refinements[0].caller.radius
    for inner in refinements:
        assert close(inner.caller.reach, inner.caller.radius)
        assert close(inner.mesh, inner.caller.radius / 2)
