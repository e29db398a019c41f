import math

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.engine.lines.checks import check_final_slot, check_metropolis
from tests.engine.lines.watching import (
    BOX,
    INNER,
    WIDTH,
    X0,
    N,
    as_often_as,
    close,
    covers,
    hills,
    inside,
    is_uniform,
    unit,
    watch,
)

TRIALS, COUNTS = ("improve", "uphill", "reject"), ("moving", "stuck")


def walk(**options):
    settings = {"trials": 4, "cooling": 0.85, "max_trials": 10_000, "tolerance": 0.0}
    return watch("sahps", x0=X0, **settings | options)


def refined_walk():
    return walk(slots=INNER, cooling=0.7, inner_rounds=4, inner_scale=0.06)


@covers("sahps", "start")
def test_the_first_temperature_accepts_the_rise_to_a_neighbour_nine_times_in_ten():
    start = walk()[0]
    here, neighbour = start.asked
    assert close(start.current, X0)
    assert 0.02 <= np.linalg.norm((neighbour.x - here.x) / WIDTH) <= 0.2
    assert close(math.exp(-abs(neighbour.f - here.f) / start.temperature), 0.9)


@covers("sahps", "until cold")
@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("size", [1e-3, 1e3])
def test_it_stops_when_cold(size, relative):
    problem = Problem(lambda x: size * hills(x), BOX)
    run = walk(problem=problem, cooling=0.5, relative_values=relative)
    first = run[0].temperature if relative else min(1, run[0].temperature)
    assert run[-1].temperature <= 1e-3 * first < run[-2].temperature


@covers("sahps", "until cold")
def test_it_stops_when_out_of_trials():
    assert walk(max_trials=24).count(*TRIALS) == 24


@covers("sahps", "until cold")
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_stops_once_the_latest_gain_is_small(seed):
    run = walk(tolerance=0.05, scale_tolerance=False, seed=seed)
    record, gain, coldest = run[0].best.f, math.inf, 1e-3 * run[0].temperature
    for step in run:
        if step.name in COUNTS and step.best.f < record:
            record, gain = step.best.f, record - step.best.f
        if step.name == "cool":
            assert (step is run[-1]) == (gain < 0.05 or step.temperature <= coldest)


@covers("sahps", "twice", "m₁ times", "count")
def test_each_temperature_has_two_batches_and_one_with_few_acceptances_is_stuck():
    kinds = ["t" if step.name in TRIALS else "c" if step.name in COUNTS else "|" for step in walk()]
    assert "".join(kinds[1:]) == "ttttcttttc|" * walk().count("cool")
    for step in walk().named(*COUNTS):
        batch = walk()[step.step.index - 4 : step.step.index]
        accepted = sum(each.current is not each.previous.current for each in batch)
        assert (step.name == "stuck") == (accepted <= 1)


@covers("sahps", "probe near x")
def test_a_trial_goes_towards_a_better_probe_and_away_from_a_worse_one():
    lengths, probed = [], []
    for step in walk().named(*TRIALS):
        (probe, trial), here = step.asked, step.previous.current
        towards, offset = (probe.x - here.x) / WIDTH, (trial.x - here.x) / WIDTH
        probed.append(towards * WIDTH.max() / 1e-3)
        if inside(trial.x).all():
            assert close(unit(offset), unit(towards if probe.f <= here.f else -towards), 1e-5)
            lengths.append(np.linalg.norm(offset) * WIDTH.max() / step.radius)
    assert is_uniform(lengths, 0.1, 1)
    assert is_uniform(np.linalg.norm(probed, axis=1) ** N)
    assert as_often_as(np.array(probed) > 0, 0.5)


@covers("sahps", "better", "accept", "reject")
def test_a_trial_meets_the_metropolis_test():
    trials = []
    for step in walk().named(*TRIALS):
        trial, here = step.asked[1], step.previous.current
        assert step.current in (trial, here)
        assert (step.name == "improve") == (trial.f < here.f)
        trials.append((step, trial.f - here.f, step.temperature, step.current is trial))
    check_metropolis(trials)


@covers("sahps", "count", "inner")
def test_only_a_stuck_walk_is_refined_and_it_goes_on_with_the_refiners_point_and_mesh():
    refinements, mesh = refined_walk().refinements(), 0.06 * WIDTH.max()
    assert [inner.caller for inner in refinements] == refined_walk().named("stuck")
    assert any(inner.result.f < inner.start.f for inner in refinements)
    for inner in refinements:
        assert close(inner.start, inner.caller.current)
        assert close(inner.mesh, mesh)
        assert inner.rounds == inner.caller.rounds or inner.steps[-1].name == "converged"
        assert close(inner.after.facts.get("before", inner.after.current), inner.result)
        mesh = inner.steps[-1].mesh_size


@covers("sahps", "cool")
def test_cooling_narrows_the_radius_and_raises_the_allowance_each_to_its_limit():
    run = walk(cooling=0.92, trials=1, inner_rounds=10)
    assert run.count("cool") > 80
    for level, step in enumerate(run.named("cool"), 1):
        assert close(step.temperature, run[0].temperature * 0.92**level)
        assert close(step.radius, 0.2 * WIDTH.max() * max(0.95**level, 0.02))
        assert step.rounds == int(10 * min(1.05**level, 5))


@covers("sahps", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("sahps", max_trials=30)
