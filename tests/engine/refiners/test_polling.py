"""Generalised and heuristic pattern search, and the descent direction behind the latter."""

import statistics
from itertools import pairwise

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.method import Task
from hybrid_engine.parts.descent import descent_direction, random_direction
from hybrid_engine.parts.polling import Mesh, both_ways
from hybrid_engine.refiners.hps.method import nearest_axes
from hybrid_problems import Problem
from tests.support import bowl, bowl_problem, finished, steps_of, successes

PLAIN = {"first_mesh": 1, "search_step": False}


def polled(step):
    return sorted(point.x.tolist() for point in step.facts["poll"])


def test_gps_polls_every_direction_and_takes_the_best():
    step = steps_of(bowl_problem(), "gps", x0=[0, -2], options=PLAIN)[1]
    assert polled(step) == [[-1, -2], [0, -3], [0, -1], [1, -2]]
    assert (step.facts["current"].x.tolist(), step.mesh_size) == ([0, -1], 1)


def test_gps_halves_the_mesh_after_a_failure():
    step = steps_of(bowl_problem(), "gps", x0=[1, 1], options=PLAIN)[1]
    assert (step.move.name, step.mesh_size) == ("reduce-mesh", 0.5)
    assert step.facts["current"].x.tolist() == [1, 1]


def test_gps_with_the_fewest_directions_and_a_growing_mesh():
    options = {**PLAIN, "directions": "n+1", "grow": 2}
    step = steps_of(bowl_problem(), "gps", x0=[4, 4], options=options)[1]
    assert polled(step) == [[3, 3], [4, 5], [5, 4]]
    assert step.mesh_size == 2


def test_the_search_step_doubles_its_length_while_it_gains():
    problem = Problem(lambda x: abs(x[0] - 9), [(0, 30)])
    steps = steps_of(problem, "gps", x0=[0], options={"first_mesh": 1})[1:7]
    assert [step.facts["current"].x[0] for step in steps] == [1, 2, 4, 8, 8, 9]
    assert [step.move.name for step in steps[3:]] == ["search", "search-failed", "poll"]


@pytest.mark.parametrize("method", ["gps", "hps"])
def test_it_ends_when_the_mesh_would_pass_the_tolerance(method):
    run = finished(bowl_problem(3), method)
    last = run.record.steps[-2]
    assert last.move.name == "converged"
    assert 1e-4 <= last.mesh_size < 2e-4
    assert run.best.f < 1e-5


@pytest.mark.parametrize("method", ["gps", "hps"])
@pytest.mark.parametrize("seed", range(4))
def test_on_a_lattice_it_ends_where_no_neighbour_is_better(method, seed):
    problem = Problem(bowl, [(-40, 40)] * 4, integrality=True)
    assert finished(problem, method, rng=seed).best.at.tolist() == [1] * 4


def test_the_descent_direction_weighs_probes_by_their_change_in_value():
    search = Run(Problem(lambda x: 3 * x[0] - x[1], [(-5, 5)] * 2), "hps")._search
    base, *probes = map(search.evaluate, np.array([(0.0, 0.0), (1, 0), (0, 2)]))
    # Worse by 3 along the first axis, and better by 2 along the second.
    assert descent_direction(base, probes, np.ones(2)) == pytest.approx([-3 / 5, 2 / 5])
    assert not descent_direction(base, [base], np.ones(2)).any()


def test_on_a_slope_the_guess_always_descends():
    problem = Problem(lambda x: float(x @ [1, -2, 0.003]), [(-5, 5), (-5, 5), (-900, 900)])
    for seed in range(10):
        assert steps_of(problem, "hps", x0=[0, 0, 0], rng=seed)[1].move.name == "descend"


def test_pruning_keeps_the_axes_within_an_angle_and_never_none():
    v = np.array([0.8, -0.6])
    assert nearest_axes(v, 1).tolist() == [True, False, False, False]
    assert nearest_axes(v, 0).tolist() == [True, False, False, True]
    rng = np.random.default_rng(0)
    for n in range(1, 40):
        assert nearest_axes(np.full(n, 0.1), 1).sum() == n
        assert nearest_axes(random_direction(rng, n), 1).any()


def test_hps_polls_the_side_of_v_that_goes_down():
    # From this start no poll is cut short by a bound.
    steps, seen = steps_of("rosenbrock-2", "hps", x0=[-1.2, 1], max_evaluations=1500), set()
    for prune, poll in pairwise(steps[:-1]):
        if "kept" in prune.facts:
            facts = prune.facts
            along = facts["nudge"] < facts["before"]
            seen.add(along)
            assert ((facts["kept"] @ facts["descent"][0] > 0) == along).all()
            assert len(facts["kept"]) + len(facts["pruned"]) == 4
            assert polled(poll) == sorted((facts["before"].x + facts["kept"]).tolist())
    assert seen == {True, False}


@pytest.mark.slow
def test_hps_is_cheaper_than_a_plain_poll_in_ten_variables():
    """The point of the thesis's table 4.2."""
    plain = successes("zakharov-10", "gps", 12, target=1e-2, options=PLAIN)
    pruned = successes("zakharov-10", "hps", 12, target=1e-2, options={"first_mesh": 1})
    assert len(pruned) >= 11
    assert statistics.median(pruned) < 0.75 * statistics.median(plain)


def test_a_users_refiner_can_make_its_steps_from_a_poll():
    def compass(search, task):
        p = {"shrink": 0.5, "tolerance": 1e-3, "scale_tolerance": False, "mesh_floor": False}
        current, mesh = task.start, Mesh(search, p, task.scale)
        while not mesh.finest:
            current, move, facts = mesh.poll(current, both_ways(search.n))
            yield search.step(move, current=current, mesh_size=mesh.size, **facts)

    search = Run(bowl_problem(), "gps")._search
    steps = list(compass(search, Task(search.evaluate(np.array([4.0, 1.0])), np.ones(2), None)))
    assert [step.move.name for step in steps[:4]] == ["poll"] * 3 + ["reduce-mesh"]
    assert "the mesh shrinks to 0.5" in steps[3].explanation
    assert steps[-1].facts["current"].x == pytest.approx([1.3, 1.3], abs=0.01)
