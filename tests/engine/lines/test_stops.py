import math

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.engine.lines.watching import VALLEY, close, covers, watch, watch_refiner, xs

SIMPLICES = "nelder-mead kelley sds"
EVERY = f"{SIMPLICES} hooke-jeeves gps hps"
PARABOLA = Problem(lambda x: x[0] ** 2, [(-10, 10)])
CORNER = Problem(lambda x: np.sqrt(x).sum(), [(0, 4)] * 2)
CLIFF = Problem(
    lambda x: math.inf if x[0] + 2 * x[1] < 0 else (x[0] - 1) ** 2 + (x[1] + 3) ** 2 - 5,
    [(-5, 5)] * 2,
)
"""Its lowest value, 0, lies on an edge that is oblique to the axes."""


@covers(SIMPLICES, "middle")
@pytest.mark.parametrize("name", SIMPLICES.split())
def test_a_simplex_with_equal_values_takes_in_its_middle_and_goes_on(name):
    _, build, middle, *rest = watch_refiner(name, PARABOLA, x0=(-1,))
    assert close(middle.asked[0], xs(build.simplex).mean(axis=0))
    assert middle.simplex == (middle.asked[0], build.simplex[0])
    assert rest[0].name != "converged"
    assert watch_refiner(name, PARABOLA, x0=(-1,), check_stops=False)[2].name == "converged"


@covers(EVERY, "slide")
@pytest.mark.parametrize("name", EVERY.split())
def test_it_slides_along_an_oblique_edge_until_no_probe_gains(name):
    options = {"nelder-mead": {"restarts": 0}, "hooke-jeeves": {"shrink": 0.5}}.get(name, {})
    run = watch_refiner(name, CLIFF, x0=(-4, 2), **options)
    assert all(step.current < step.before for step in run if step.name == "slide")
    assert run[-1].name == "held"
    assert run[-1].best.f < 1e-3


@covers("ssa dssa", "slide")
def test_an_annealing_simplex_that_a_bound_has_stopped_is_rebuilt_further_on():
    run = watch("ssa", CORNER)
    for step in run.named("slide"):
        assert step.current < step.before
        assert step.current in step.simplex
    assert run[-1].best.f < 0.05 < watch("ssa", CORNER, check_stops=False)[-1].best.f


@pytest.mark.parametrize("name", EVERY.split())
def test_a_sound_stop_costs_nothing(name):
    checked, plain = (watch_refiner(name, VALLEY, check_stops=on) for on in (True, False))
    assert len(checked.tape) == len(plain.tape)
