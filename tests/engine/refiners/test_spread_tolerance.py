"""The relative rule by which a simplex has converged, on functions that defeat simpler rules."""

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.support import bowl, finished

FUNCTIONS = {
    "tiny": (lambda x: 1e-12 * bowl(x), 5),
    "huge": (lambda x: 1e12 * bowl(x), 5),
    "raised": (lambda x: 1e5 + bowl(x), 5),
    "steep far away": (lambda x: np.expm1(5 * bowl(x)), 5),
    "beside a cliff": (lambda x: bowl(x) if x[0] > -3.5 else 1e30, 5),
    "in a wide box": (bowl, 1000),
}


@pytest.mark.parametrize("name", ["kelley", "nelder-mead"])
@pytest.mark.parametrize(("fun", "reach"), FUNCTIONS.values(), ids=FUNCTIONS)
def test_it_ends_at_the_minimum_and_soon(name, fun, reach):
    problem = Problem(fun, [(-reach, reach)] * 2)
    run = finished(problem, name, x0=[-4, 2], options={"restarts": 0})
    assert run.best.x == pytest.approx([1.3, 1.3], abs=1e-4)
    assert run.evaluations < 300


def test_a_variable_without_effect_does_not_keep_it_going():
    problem = Problem(lambda x: x[0] ** 2, [(-5, 5)] * 2)
    run = finished(problem, "nelder-mead", x0=[-4.3, 2.1], options={"restarts": 0})
    assert run.best.f < 1e-12
    assert run.evaluations < 400  # It takes longer than that for f to underflow.


@pytest.mark.parametrize("size", [1.0, 1e6])
def test_a_tolerance_that_is_set_is_in_the_units_of_f(size):
    problem = Problem(lambda x: size * bowl(x), [(-5, 5)] * 2)
    run = finished(problem, "kelley", x0=[-4, 2], options={"tolerance": 1e-4})
    assert 1e-6 < run.record.steps[-2].facts["spread"] <= 1e-4
