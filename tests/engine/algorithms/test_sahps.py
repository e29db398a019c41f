import math
from itertools import pairwise

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.support import steps_of


@pytest.fixture(scope="module")
def steps():
    return steps_of("shekel-10", "sahps", target=None, options={"tolerance": 0})


def test_a_trial_goes_down_the_slope_that_the_probe_found():
    problem = Problem(lambda x: float(x @ [1, 2]), [(-50, 50)] * 2)
    for seed in range(10):
        step = steps_of(problem, "sahps", x0=[0, 0], rng=seed, max_evaluations=9)[1]
        probe, trial = step.trials
        length = np.linalg.norm(trial.x)
        assert np.linalg.norm(probe.x) <= 1e-3
        assert 2 <= length <= 20
        assert trial.x / length == pytest.approx(-np.sign(probe.f) * probe.x / math.hypot(*probe.x))


def test_trials_meet_the_metropolis_test(steps):
    trials = [step for step in steps if "draw" in step.facts]
    assert len(trials) == 50 * 4
    for step in trials:
        before, trial, draw = (step.facts[name] for name in ("before", "trial", "draw"))
        accepted = draw < math.exp(min((before.f - trial.f) / step.temperature, 0))
        assert step.facts["current"] is (trial if accepted else before)


def test_the_pattern_search_runs_only_after_a_batch_with_at_most_one_acceptance(steps):
    accepted, seen = 0, set()
    for step, after in pairwise(steps):
        accepted += step.move.name in ("improve", "level", "uphill")
        if step.move.line == "count":
            assert (after.method == "hps") == (accepted <= 1)
            seen.add(accepted <= 1)
            accepted = 0
    assert seen == {True, False}


def test_the_mesh_is_kept_between_pattern_searches_and_shrinks_by_seven_tenths(steps):
    meshes = sorted({step.mesh_size for step in steps if step.method == "hps"}, reverse=True)
    assert meshes[:6] == pytest.approx(0.7 ** np.arange(6))
    sizes = [step.mesh_size for step in steps if step.method == "hps"]
    assert sizes == sorted(sizes, reverse=True)


def test_cooling_narrows_the_radius_and_lengthens_the_pattern_search(steps):
    cools = [step for step in steps if step.move.name == "cool"]
    for count, step in enumerate(cools, 1):
        assert step.temperature == pytest.approx(steps[0].temperature * 0.9**count)
        assert step.facts["radius"] == pytest.approx(2 * 0.95**count)
        assert step.facts["rounds"] == int(4 * 1.05**count)
    assert len(cools) == 25
    assert steps[-2].method == "kelley"
