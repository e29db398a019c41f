import numpy as np
import pytest
from scipy.optimize import minimize

from hybrid_problems import Problem, get_problem
from tests.engine.refiners.handing import from_simplex
from tests.support import Spy, bowl_problem, finished, steps_of, successes

FIRST = {(0, 0): 1, (2, 0): 2, (0, 2): 3}


def first_move(values):
    """The move from the triangle FIRST, whose centroid is (1, 0), given the trials' values."""
    table = {**FIRST, **values}
    problem = Problem(lambda x: table.get(tuple(x), 9), [(-10, 10)] * 2)
    step = steps_of(problem, "nelder-mead", x0=[0, 0], max_evaluations=12)[2]
    return step.move.name, step.simplex.tolist()


@pytest.mark.parametrize(
    ("values", "move", "simplex"),
    [
        ({(2, -2): 1.5}, "reflect", [[0, 0], [2, -2], [2, 0]]),
        ({(2, -2): 1}, "reflect", [[0, 0], [2, -2], [2, 0]]),
        ({(2, -2): 0, (3, -4): -1}, "expand", [[3, -4], [0, 0], [2, 0]]),
        ({(2, -2): 0, (3, -4): 0}, "overshoot", [[2, -2], [0, 0], [2, 0]]),
        ({(2, -2): 2.5, (1.5, -1): 2.5}, "contract-outside", [[0, 0], [2, 0], [1.5, -1]]),
        ({(2, -2): 2.5, (1.5, -1): 2.6}, "shrink", [[0, 0], [1, 0], [0, 1]]),
        ({(2, -2): 3, (0.5, 1): 2.9}, "contract-inside", [[0, 0], [2, 0], [0.5, 1]]),
        ({(2, -2): 3, (0.5, 1): 3}, "shrink", [[0, 0], [1, 0], [0, 1]]),
    ],
)
def test_each_move(values, move, simplex):
    assert first_move(values) == (move, simplex)


def test_an_expansion_that_rounds_to_the_reflection_is_an_overshoot():
    corners, options = [(1,), (1 + 2**-50,)], {"expansion": 1.01, "nelder-mead.tolerance": 0.0}
    (step,) = from_simplex("nelder-mead", lambda x: x[0] - 1, corners, 1, **options)
    assert step.facts["expanded"].number == step.facts["reflected"].number
    assert step.move.name == "overshoot"


def test_away_from_bounds_it_asks_for_the_points_that_scipy_does():
    rosenbrock, start = get_problem("rosenbrock-4"), np.array([0.3, -1.1, 0.7, 1.9])
    spy = Spy(rosenbrock)
    simplex = np.vstack([start, start + 4 * np.eye(4)])
    minimize(spy, start, method="Nelder-Mead", options={"initial_simplex": simplex, "maxfev": 150})
    run = finished(Problem(rosenbrock, [(-20, 20)] * 4), "nelder-mead", x0=start)
    np.testing.assert_allclose([p.at for p in run.record.tape[:150]], spy.points[:150], atol=1e-9)


def test_a_trial_outside_the_box_is_not_evaluated():
    step = steps_of(Problem(lambda x: x @ [1, 2], [(0, 10)] * 2), "nelder-mead", x0=[0, 0])[2]
    assert (step.move.name, len(step.trials)) == ("contract-inside", 1)
    assert "outside the box" in step.explanation


def test_the_first_edges_are_at_least_1_on_integers_and_turn_at_a_bound():
    problem = Problem(lambda x: -x[0], [(0, 3), (0, 3)], integrality=[True, False])
    simplex = steps_of(problem, "nelder-mead", x0=[3, 0])[1].simplex
    np.testing.assert_allclose(simplex, [[3, 0], [3, 0.3], [2, 0]])


def test_it_restarts_until_that_stops_gaining():
    def restarts(**options):
        steps = steps_of(bowl_problem(), "nelder-mead", options=options)
        return sum(step.move.name == "restart" for step in steps)

    assert (restarts(restarts="off"), restarts(restarts=3), restarts()) == (0, 3, 20)


def test_restarts_are_what_solves_a_slanted_integer_valley():
    assert len(successes("FI3", "nelder-mead", 10)) >= 9
    assert len(successes("FI3", "nelder-mead", 10, options={"restarts": 0})) <= 3
