from itertools import islice, pairwise

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.core.settings import Intervention
from hybrid_engine.registry import refiners
from hybrid_problems import InputError, get_problem
from tests.support import finished, steps_of, trace


def run_to(index, problem="rosenbrock-4", algorithm="hsaps", **settings):
    run = Run(get_problem(problem), algorithm, rng=1, **settings)
    return run, list(islice(run, index + 1))[-1]


@pytest.mark.parametrize("old", refiners())
@pytest.mark.parametrize("new", refiners())
def test_a_swap_in_mid_refinement_takes_effect_at_the_next_step(old, new):
    run, step = run_to(2, algorithm=old)
    assert (step.method, step.slot) == (old, "final")
    run.swap_refiner(new)
    following = next(run)
    assert (following.method, following.refiners) == (new, ("none", new))


def test_the_new_refiner_starts_from_the_best_point_at_the_current_scale():
    run, step = run_to(12, algorithm="hooke-jeeves", options={"shrink": 0.5})
    assert step.mesh_size < 5
    run.swap_refiner("nelder-mead")
    built = next(run)
    assert built.facts["corner"].number == step.best.number
    np.testing.assert_allclose(np.ptp(built.simplex, axis=0), step.mesh_size)


def test_an_emptied_slot_hands_back_to_the_algorithm():
    run, _ = run_to(2)
    run.swap_refiner("none")
    assert {step.method for step in run if step.slot != "final"} == {"hsaps"}


@pytest.mark.parametrize(
    ("algorithm", "slot", "expected"),
    [
        ("hsaps", None, ("gps", "nelder-mead")),
        ("hsaps", "final", ("hooke-jeeves", "gps")),
        ("hcsnm", None, ("none", "gps")),
        ("annealing", None, ("gps", "none")),
    ],
)
def test_a_swap_between_refinements_goes_to_the_next_slot_to_run(algorithm, slot, expected):
    run, _ = run_to(0, algorithm=algorithm)
    run.swap_refiner("gps", slot)
    assert next(run).refiners == expected


def test_a_swap_after_the_last_turn_of_the_loop_reaches_the_final_slot():
    first_final = next(step for step in steps_of("rosenbrock-4", "hsaps") if step.slot == "final")
    run, _ = run_to(first_final.index - 1)
    run.swap_refiner("gps")
    assert next(run).method == "gps"


def test_a_planned_swap_is_the_same_as_one_made_by_hand():
    run, _ = run_to(20, "FI3")
    run.swap_refiner("Nelder-Mead")
    run.finish()
    assert trace(run) == trace(
        finished("FI3", "hsaps", plan=[Intervention(20, "swap", "nelder-mead")])
    )


def test_a_bad_swap_changes_nothing():
    run, _ = run_to(5, "FI3")
    with pytest.raises(InputError, match="Did you mean nelder-mead"):
        run.swap_refiner("nelder-meed")
    run.finish()
    assert trace(run) == trace(finished("FI3", "hsaps"))


def test_state_is_none_where_it_does_not_apply():
    steps = steps_of("FI3", "hsaps", target=None, options={"restarts": 0})
    inner = next(step for step in steps if step.slot == "inner")
    final = next(step for step in steps if step.slot == "final")
    assert (inner.temperature, inner.mesh_size, inner.simplex, inner.population) == (
        0.9,
        67,
        None,
        None,
    )
    assert (final.temperature, final.mesh_size, final.simplex.shape) == (None, None, (6, 5))


def test_a_run_that_ends_just_after_a_refinement_keeps_the_loops_state():
    steps = steps_of("rosenbrock-4", "hsaps", final_refiner="none")
    before = next(a for a, b in pairwise(steps) if a.slot == "inner" and "trial" in b.facts)
    last = steps_of("rosenbrock-4", "hsaps", max_evaluations=before.evaluations)[-1]
    assert (last.method, last.temperature) == ("hsaps", 0.9)
