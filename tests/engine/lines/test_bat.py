import itertools
import math

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.engine.lines.checks import check_final_slot, check_scattered
from tests.engine.lines.watching import (
    BOX,
    INNER,
    VALLEY,
    WIDTH,
    N,
    as_often_as,
    clip,
    close,
    covers,
    inside,
    is_uniform,
    watch,
    xs,
)


def flying(**options):
    """Bats that are drawn towards the best, so that flights succeed, and seldom refine."""
    settings = {"iterations": 10, "min_frequency": -0.3, "max_frequency": -0.05, "inner_rounds": 1}
    return watch("bat", VALLEY, slots=INNER, inner_scale=1e-4, **settings | options)


def bats_before(step):
    """The population before a flight, with the point that the inner slot gave to the leader."""
    bats, last = list(step.previous.step.fact("population")), step.previous
    if last.slot:
        bats[bats.index(min(bats))] = last.best
    return bats


@covers("bat", "start")
def test_the_bats_are_scattered_with_random_velocities():
    check_scattered("bat")
    start, flown, *_ = flying(population=60, min_frequency=0.0, max_frequency=0.0, first_speed=0.01)
    assert is_uniform((xs(flown.asked) - xs(start.asked)) / WIDTH, -0.01, 0.01)


@covers("bat", "for each iteration", "fly")
def test_the_velocity_grows_by_a_random_frequency_times_the_way_from_the_best():
    run, frequencies = flying(first_speed=0.0, iterations=3, population=30), []
    velocity = np.zeros((30, N))
    assert run.count("fly") == 3
    for step in run.named("fly"):
        x = xs(bats_before(step))
        away, new = x - step.previous.best.x, xs(step.asked) - x
        for i in np.flatnonzero(inside(xs(step.asked)).all(axis=1) & away.all(axis=1)):
            frequency = (new[i] - velocity[i]) / away[i]
            assert close(frequency, frequency[0], 1e-6)
            frequencies.append(frequency[0])
        velocity = new
    assert is_uniform(frequencies, -0.3, -0.05)


@covers("bat", "if loud")
def test_a_bat_moves_only_to_a_new_best_and_then_as_often_as_it_is_loud():
    moves = []
    for seed in range(12):
        for step in flying(seed=seed, loudness=0.7, quietening=1.0).named("fly"):
            for old, trial, new in zip(bats_before(step), step.asked, step.population, strict=True):
                if trial < step.previous.best:
                    moves.append(new is trial)
                assert close(new, old) or (new is trial and trial < step.previous.best)
    assert as_often_as(moves, 0.7)


@covers("bat", "if loud", "pulse")
def test_a_bat_that_moves_grows_quieter_and_its_pulse_rate_follows_the_iteration():
    run = flying(quietening=0.8, pulse_rate=0.6, pulse_growth=0.3)
    loudness, rates = np.ones(20), np.full(20, 0.6)
    for iteration, step in enumerate(run.named("fly"), 1):
        moved = [
            new is not old and new is trial
            for old, trial, new in zip(bats_before(step), step.asked, step.population, strict=True)
        ]
        loudness[moved] *= 0.8
        rates[moved] = 0.6 * (1 - math.exp(-0.3 * iteration))
        rate = rates[step.population.index(min(step.population))]
        assert close(step.loudness, loudness.mean())
        assert close(step.pulse_rate, rate)
        assert (step.next.name == "local-search") == (step.next.draw > rate)
    assert loudness.min() < 1


@covers("bat", "if loud", "pulse")
@pytest.mark.parametrize("slots", [INNER, None], ids=["with a refiner", "with the walk"])
def test_over_many_moves_each_bats_loudness_compounds_and_its_pulse_rate_does_not(slots):
    calls = itertools.count()
    falling = Problem(lambda x: -next(calls), BOX)  # Every new point is a new best.
    options = {"loudness": 0.9, "quietening": 0.8, "pulse_rate": 0.6, "pulse_growth": 0.1}
    options |= {"min_frequency": -0.02, "max_frequency": 0.0, "first_speed": 0.01}
    run = watch("bat", falling, slots=slots, iterations=15, inner_rounds=1, **options)
    moves, latest = np.zeros(20), np.full(20, np.inf)
    for t, step in enumerate(run.among("fly", "walk-or-fly"), 1):
        moved = np.array([a is b for a, b in zip(step.population, step.asked, strict=True)])
        improved = np.array([trial < step.previous.best for trial in step.asked])
        assert (moved == improved & (step.draws < 0.9 * 0.8**moves)).all()
        moves[moved] += 1
        latest[moved] = t
        assert close(step.loudnesses, 0.9 * 0.8**moves)
        assert close(step.pulse_rates, 0.6 * (1 - np.exp(-0.1 * latest)))
    assert np.median(moves) >= 4


@covers("bat", "fly")
def test_the_velocity_sums_every_push_so_far_whether_or_not_the_bat_moved():
    velocity = np.zeros((20, N))
    for step in flying(first_speed=0.0, min_frequency=-0.02, max_frequency=-0.02).named("fly"):
        x = xs(bats_before(step))
        velocity -= 0.02 * (x - step.previous.best.x)
        assert close(xs(step.asked), clip(x + velocity))


@covers("bat", "pulse", "inner")
def test_after_a_draw_above_the_pulse_rate_the_best_point_is_refined_for_the_leader():
    run = flying(iterations=50, population=4)
    assert is_uniform([step.draw for step in run.named("local-search", "no-local-search")])
    assert [inner.caller for inner in run.refinements()] == run.named("local-search")
    for inner in run.refinements()[:-1]:
        assert close(inner.start, inner.caller.best)
        assert min(inner.after.population).f <= inner.result.f


@covers("bat", "walk")
def test_with_no_refiner_a_bat_walks_near_the_best_unless_its_pulse_rate_says_fly():
    run = watch(
        "bat", iterations=12, pulse_rate=0.3, pulse_growth=100.0, loudness=0.8, quietening=0.5
    )
    walks, shares = [], []
    for step in run.named("walk-or-fly"):
        offsets = (xs(step.asked) - step.previous.best.x) / (0.01 * step.previous.loudness * WIDTH)
        near = abs(offsets).max(axis=1) <= 1
        walks.extend(near)
        shares.extend(offsets[near])
    assert as_often_as(walks, 0.7)
    assert is_uniform(shares, -1, 1)


@covers("bat", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("bat", iterations=3)
