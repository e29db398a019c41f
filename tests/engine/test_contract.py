"""Every algorithm, and every refiner in either slot, keeps the whole contract, advice included."""

from itertools import product

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.own.contract import PROMISES
from hybrid_engine.own.harness import Setup, bowl, trace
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
    TESTS[promise](setup)  # It raises BrokenPromise, with the reason.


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
# The logarithms in its fit round differently at each scale, so its runs drift apart.
DRIFTING = [name for name in SETUPS if name.endswith("regression")]
SCALED = [case for case in product(SETUPS, KINDS) if case[0] not in DRIFTING]
QUICK_SCALED = [case for case in SCALED if case[0] in algorithms() and case[1] == "constrained"]
SCALES = 2.0**-40, 2.0**40


@pytest.mark.parametrize(("name", "kind"), slow_except(SCALED, *QUICK_SCALED))
def test_scaling_the_objective_changes_no_call(setup, name, kind):
    """Powers of two scale exactly, so that not even rounding can tell the runs apart."""
    fun, traits = KINDS[kind]
    budget = 70 if name.endswith(("auto", "model", "secant")) else 400
    small, large = (
        setup.solve(lambda x, c=c: c * fun(x), traits=traits, max_evaluations=budget)
        for c in SCALES
    )
    assert np.array_equal(small.points, large.points)


@pytest.mark.parametrize("name", DRIFTING)
@pytest.mark.parametrize("scale", SCALES)
def test_scaling_the_objective_changes_no_answer(setup, scale):
    goal = scale * (1 + 1e-6)
    assert setup.solve(lambda x: scale * (1 + bowl(x)), target=goal, max_evaluations=2000).f <= goal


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
