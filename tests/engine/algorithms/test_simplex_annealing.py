import math
from itertools import chain, pairwise

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_problems import Problem
from tests.support import bowl_problem, steps_of, successes

both = pytest.mark.parametrize("algorithm", ["ssa", "dssa"])


def annealing_steps(algorithm, seed=1):
    steps = steps_of("hartmann-3", algorithm, rng=seed, target=None, options={"trials": 3})
    return [step for step in steps[:-1] if step.method == algorithm]


@both
def test_the_first_temperature_accepts_the_simplex_spread_nine_times_in_ten(algorithm):
    start = annealing_steps(algorithm)[0]
    best, *_, worst = start.facts["simplex"]
    assert math.exp((best.f - worst.f) / start.temperature) == pytest.approx(0.9)


@both
def test_the_best_reflection_meets_the_metropolis_test_against_the_best_vertex(algorithm):
    seen = set()
    for before, step in chain(*(pairwise(annealing_steps(algorithm, seed)) for seed in range(4))):
        if "draw" not in step.facts:
            continue
        old, k = before.facts["simplex"], step.facts["k"]
        assert len(step.trials) == k
        chance = math.exp(min((old[0].f - min(step.trials).f) / step.temperature, 0))
        kept = (*old[:-k], *step.trials) if step.facts["draw"] < chance else old
        assert list(step.facts["simplex"]) == sorted(kept)
        seen.add(step.move.name)
    assert seen >= {"improve", "uphill", "reject"}


@pytest.mark.parametrize(("algorithm", "shrinks"), [("ssa", True), ("dssa", False)])
def test_k_rises_after_a_rejection_and_only_ssa_shrinks(algorithm, shrinks):
    exhausted = 0
    for before, step in pairwise(annealing_steps(algorithm)):
        rejected = before.move.line == "reject"
        if rejected and before.facts["k"] < 3:
            assert step.facts["k"] == before.facts["k"] + 1
        elif "draw" in step.facts:
            assert step.facts["k"] == 1
        if rejected and before.facts["k"] == 3:
            exhausted += 1
            assert (step.move.name == "shrink") == shrinks
    assert exhausted


def test_dssa_halves_the_temperature_down_to_a_hundred_thousandth():
    steps = annealing_steps("dssa")
    cooled = [step.temperature / steps[0].temperature for step in steps if step.move.name == "cool"]
    assert cooled == pytest.approx(0.5 ** np.arange(1, 18))


def test_dssa_refines_each_of_the_best_vertices_it_has_had():
    steps = steps_of("shekel-5", "dssa", target=None, options={"best_list": 3})[:-1]
    had = {v for step in steps if step.method == "dssa" for v in step.facts["simplex"]}
    corners = [step.facts["corner"] for step in steps if step.move.name == "build"]
    assert corners == sorted(had)[:3]


def test_edges_double_where_f_is_flat():
    problem = Problem(lambda x: max(x[0] - 3, 0), [(0, 10)])
    steps = steps_of(problem, "dssa", x0=[0], options={"edge": 0.1})
    assert [step.move.name for step in steps[:3]] == ["widen", "widen", "start"]
    assert steps[2].simplex.tolist() == [[0], [4]]


@both
@pytest.mark.parametrize(("scaled", "edges"), [(True, [0.05, 2, 50]), (False, [0.125, 2, 4])])
def test_the_first_edges_keep_to_the_thesis_range_unless_scaled(algorithm, scaled, edges):
    problem = Problem(sum, [(0, 0.2), (0, 8), (0, 200)])
    start = next(Run(problem, algorithm, x0=[0, 0, 0], options={"scale_edge": scaled}))
    assert np.ptp(start.simplex, axis=0) == pytest.approx(edges)


@pytest.mark.parametrize("final", ["none", "kelley"])
def test_ssa_makes_10n_trials_at_each_temperature_down_to_a_hundred_thousandth(final):
    noise = np.random.default_rng(1)
    # The simplex hardly shrinks, and noise keeps its values apart, so only the cold ends it.
    problem = Problem(lambda x: noise.random(), [(0, 1)])
    options = {"shrink": 0.99, "tolerance": 0}
    steps = steps_of(problem, "ssa", final_refiner=final, options=options)
    cooled = [step for step in steps if step.move.name == "cool"]
    assert {step.facts["trials"] for step in cooled} == {10}
    assert 0.9e-5 < cooled[-1].temperature / steps[0].temperature < 1e-5


def test_the_bounds_do_not_flatten_the_simplex_of_ssa():
    # On a slope the simplex is sure to run into a bound.
    slope = Problem(lambda x: x[0] + 2 * x[1], [(-5, 5)] * 2)
    steps = steps_of(slope, "ssa", x0=[-4, -4], options={"jitter": 0}, max_evaluations=40)
    assert any(step.move.name == "blocked" and not step.trials for step in steps)
    for before, step in pairwise(steps[:-1]):
        was, now = (abs(np.linalg.det(np.diff(s.simplex, axis=0))) for s in (before, step))
        assert now == pytest.approx(was / 4 if step.move.name == "shrink" else was)


def test_a_reheat_is_used_by_the_next_trial():
    run = Run(bowl_problem(), "dssa", rng=1)
    next(run)
    run.reheat(1e9)
    assert next(run).facts["chance"] > 0.999


def test_annealing_leaves_ripples_in_which_the_bare_simplex_stays():
    def escapes(algorithm):
        start = {"x0": [4, 4], "target": 1.5}
        return len(successes("rastrigin-2", algorithm, 10, **start))

    assert escapes("ssa") >= escapes("sds") + 3
