"""Without our additions, tolerances and probes are the papers' absolute ones."""

import pytest

from hybrid_engine.studies.entrant import Entrant
from hybrid_problems import Problem
from tests.support import bowl, steps_of

TINY_VALUES = Problem(lambda x: 1e-12 * bowl(x), [(-5, 5)] * 2)
NARROW_BOX = Problem(lambda x: bowl(1e6 * x), [(-5e-6, 5e-6)] * 2)


def with_and_without(problem, algorithm, **settings):
    for additions in ("on", "off"):
        arguments = Entrant.parse(f"{algorithm}:additions={additions}").arguments()
        yield steps_of(problem, **arguments | settings, max_evaluations=300)


@pytest.mark.parametrize("name", ["nelder-mead", "kelley", "sds", "ssa", "dssa", "scga"])
def test_an_absolute_tolerance_takes_tiny_values_for_level_ground(name):
    added, plain = with_and_without(TINY_VALUES, name)
    assert plain[-1].iteration == 0 < added[-1].iteration


def test_an_absolute_tolerance_ends_sahps_at_its_first_tiny_gain():
    added, plain = with_and_without(TINY_VALUES, "sahps", final_refiner="none")
    assert plain[-1].iteration == 1 < added[-1].iteration


@pytest.mark.parametrize("name", ["hooke-jeeves", "gps", "hps"])
def test_an_absolute_tolerance_never_refines_the_mesh_of_a_narrow_box(name):
    added, plain = with_and_without(NARROW_BOX, name)
    assert any(step.move.line == "reduce" and step.move.events for step in added)
    assert not any(step.move.events for step in plain)


@pytest.mark.parametrize("name", ["hps", "sahps"])
def test_probes_are_a_thousandth_long_unless_they_follow_a_wide_box(name):
    added, plain = (
        abs(steps[1].trials[0].x - steps[0].facts["current"].x).max()
        for steps in with_and_without(Problem(bowl, [(-1e6, 1e6)] * 2), name)
    )
    assert plain <= 1e-3 < added <= 2
