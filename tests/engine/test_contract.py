"""Every algorithm, and every refiner in either slot, keeps the whole contract, advice included."""

from itertools import product

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.own.contract import PROMISES
from hybrid_engine.own.trials import Setup, bowl, trace
from hybrid_engine.registry import algorithms, refiners
from hybrid_problems import InputError, Problem
from tests.support import slow_except

SETUPS = {name: Setup(name) for name in algorithms()}
for name in refiners():
    SETUPS |= {f"{slot}-{name}": setup for slot, setup in Setup.in_slots(name).items()}
TESTS = {promise.test.__name__: promise.test for promise in PROMISES}
# By default a few methods meet every promise, and the others only some that are brief.
THOROUGH = ("hsaps", "hcsnm", "fsa", "sqp", "inner-gps", "final-kelley")
BRIEF = ("runs", "forks", "degenerate", "keeps_feasible")
CASES = list(product(SETUPS, TESTS))


def is_quick(name, promise):
    return name in THOROUGH or promise == "budget" or (name in algorithms() and promise in BRIEF)


@pytest.fixture
def setup(name):
    yield SETUPS[name]
    SETUPS[name].latest = None


@pytest.mark.parametrize(
    ("name", "promise"), slow_except(CASES, *(case for case in CASES if is_quick(*case)))
)
def test_promise(setup, promise):
    TESTS[promise](setup)  # It raises Broken, with the reason.


def valley(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2 + 1


KINDS = {
    "smooth": (valley, {}),
    "constrained": (bowl, {"ineq": lambda x: [(x + 2) @ (x + 2) - 1]}),
    "equality": (bowl, {"eq": lambda x: [x[0] * x[1] - 1]}),
    "minimax": (lambda x: np.array([bowl(x), x @ x, np.exp(x[1] - x[0])]), {"minimax": True}),
    "integer": (valley, {"integrality": [True, False], "ineq": lambda x: [3 - x.sum()]}),
    "hole in a plain": (lambda x: min(bowl(x) - 9, 0), {}),
    "half without values": (lambda x: bowl(x + 2) if x.sum() > 1 else np.nan, {}),
}
SCALED = list(product(SETUPS, KINDS))
MODELLING = ("auto", "model", "secant", "regression")


@pytest.mark.parametrize(
    ("name", "kind"), slow_except(SCALED, *product(algorithms(), ["constrained"]))
)
def test_scaling_the_objective_changes_nothing(setup, name, kind):
    """Powers of two scale exactly, so that not even rounding can tell the runs apart."""
    fun, traits = KINDS[kind]
    budget = 70 if name.endswith(MODELLING) else 400
    small, large = (
        setup.solve(lambda x, c=c: c * fun(x), traits=traits, max_evaluations=budget)
        for c in (2.0**-40, 2.0**40)
    )
    if name.endswith("regression"):
        # Its least squares round differently, and so the runs drift apart in time.
        assert np.allclose(small.points[:15], large.points[:15], atol=0.01)
    else:
        assert np.array_equal(small.points, large.points)


@pytest.mark.parametrize("name", slow_except(SETUPS, *THOROUGH))
def test_the_objective_may_write_into_its_argument(setup):
    def vandal(x):
        value = bowl(x)
        x[:] = 99
        return np.array([value])

    assert trace(setup.solve(vandal).run) == trace(setup.solve().run)


def test_a_method_that_evaluates_between_the_integers_needs_leave():
    with pytest.raises(InputError, match="between"):
        Run(Problem(bowl, [(-5, 5)] * 2, integrality=[True, False]), "branch-and-bound")
