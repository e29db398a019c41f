import numpy as np
import pytest

from hybrid_engine.refiners.kelley.method import simplex_gradient
from hybrid_problems import Problem
from tests.engine.refiners.handing import from_simplex
from tests.support import bowl, finished, successes, trace

ROOT = 33**0.5
MCKINNON_SIMPLEX = [(0, 0), (1, 1), ((1 + ROOT) / 8, (1 - ROOT) / 8)]


def mckinnon(x):
    """McKinnon (1998): convex and smooth, with its minimum, -1/4, at (0, -1/2)."""
    return (360 if x[0] <= 0 else 6) * x[0] ** 2 + x[1] + x[1] ** 2


def test_it_escapes_where_nelder_mead_converges_to_a_slope():
    plain = from_simplex("nelder-mead", mckinnon, MCKINNON_SIMPLEX, 300)
    assert plain[-1].best_f == 0
    steps = from_simplex("kelley", mckinnon, MCKINNON_SIMPLEX, 300)
    assert steps[-1].best_f == pytest.approx(-0.25, abs=1e-7)


def test_a_restart_is_right_angled_and_faces_downhill_at_half_the_shortest_edge():
    steps = from_simplex("kelley", mckinnon, MCKINNON_SIMPLEX, 300)
    at = next(i for i, step in enumerate(steps) if step.move.name == "oriented-restart")
    tested, restart = steps[at - 2].simplex, steps[at]
    edges = tested[1:] - tested[0]
    gradient = np.linalg.solve(edges, [mckinnon(x) - mckinnon(tested[0]) for x in tested[1:]])
    half = np.linalg.norm(edges, axis=1).min() / 2
    new = np.array([trial.x for trial in restart.trials]) - steps[at - 1].simplex[0]
    assert new == pytest.approx(np.diag(-np.sign(gradient) * half))
    assert restart.facts["fall"] <= restart.facts["needed"]


def test_the_simplex_gradient_of_a_linear_function_is_its_gradient():
    def ramp(x):
        return 3 * x[0] - 4 * x[1]

    vertices = from_simplex("kelley", ramp, [(0, 0), (1, 2), (3, 1)], 1)[-1].facts["simplex"]
    g = simplex_gradient(vertices, np.ones(2))
    assert g.gradient == pytest.approx([3, -4])
    assert g.norm == pytest.approx(5)


def test_the_test_does_not_depend_on_the_units_of_f():
    def moves(scale):
        steps = from_simplex("kelley", lambda x: scale * mckinnon(x), MCKINNON_SIMPLEX, 30)
        return [step.move.name for step in steps]

    assert "oriented-restart" in moves(1)
    assert moves(1) == moves(2.0**30) == moves(2.0**-10)


def test_it_is_nelder_mead_while_the_test_passes():
    problem = Problem(bowl, [(-5, 5)] * 2)
    plain = finished(problem, "nelder-mead", options={"restarts": 0})
    assert trace(finished(problem, "kelley"))[0] == trace(plain)[0]


@pytest.mark.parametrize("name", ["FI1", "FI3", "FI7", "FM2", "FM6", "G6"])
def test_restarts_come_to_an_end_on_lattices_kinks_and_constraints(name):
    assert finished(name, "kelley", target=None).record.outcome.reason == "finished"


def test_it_follows_a_curved_valley():
    assert len(successes("rosenbrock-5", "kelley", 10)) >= 6
