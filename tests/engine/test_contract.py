"""Every algorithm, and every refiner in either slot, keeps the whole contract, advice included."""

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.own.contract import PROMISES
from hybrid_engine.own.trials import Setup, bowl, trace
from hybrid_engine.registry import algorithms, refiners
from hybrid_problems import InputError, Problem

SETUPS = {name: Setup(name) for name in algorithms()}
for name in refiners():
    SETUPS |= {f"{slot}-{name}": setup for slot, setup in Setup.in_slots(name).items()}


@pytest.fixture(params=SETUPS.values(), ids=SETUPS)
def setup(request):
    yield request.param
    request.param.latest = None


@pytest.mark.parametrize("promise", PROMISES, ids=lambda promise: promise.test.__name__)
def test_promise(setup, promise):
    promise.test(setup)  # It raises Broken, with the reason.


def test_the_objective_may_write_into_its_argument(setup):
    def vandal(x):
        value = bowl(x)
        x[:] = 99
        return np.array([value])

    assert trace(setup.solve(vandal).run) == trace(setup.solve().run)


def test_a_method_that_evaluates_between_the_integers_needs_leave():
    with pytest.raises(InputError, match="between"):
        Run(Problem(bowl, [(-5, 5)] * 2, integrality=[True, False]), "branch-and-bound")
