"""A run that finishes by itself says which rule stopped it."""

import pytest

from hybrid_engine import Run, minimize, registry
from hybrid_problems import Problem

BOX = [(-3, 4), (-2, 5)]
OURS = [each for each in registry.algorithms().values() if each.name not in registry.refiners()]


def bowl(x):
    return float(1 + x @ x)


@pytest.mark.parametrize("method", [*OURS, *registry.refiners().values()], ids=lambda m: m.name)
def test_a_rule_names_only_its_methods_parameters(method):
    assert method.stop_rule.format(**{each.name: 1 for each in method.parameters})


def test_the_refiner_that_made_the_last_step_gives_the_reason():
    options = {"final_refiner": "hooke-jeeves", "hooke-jeeves.tolerance": 0.025}
    result = minimize(bowl, BOX, algorithm="hcsnm", rng=1, options=options)
    rule = registry.refiners()["hooke-jeeves"].stop_rule.format(tolerance=0.025)
    assert (result.stop_reason, result.message) == ("finished", f"{rule}.")


def test_with_no_refiner_the_algorithm_gives_it_and_so_does_the_last_step():
    run = Run(Problem(bowl, BOX), "cuckoo", rng=1, options={"iterations": 7})
    rule = run.algorithm.stop_rule.format(iterations=7)
    assert run.finish().explanation.startswith(f"{rule}. Best of")
    assert run.record.outcome.message == f"{rule}."


def test_a_users_algorithm_needs_no_rule():
    def once(search):
        yield search.start()

    assert minimize(bowl, BOX, algorithm=once, rng=1).message == "The algorithm has finished."


def test_a_refiner_that_ran_out_of_rounds_is_not_said_to_have_converged():
    def brief(search):
        yield from search.refine("final", search.start(), rounds=1)

    assert minimize(bowl, BOX, algorithm=brief, rng=1).message == "The algorithm has finished."


@pytest.mark.parametrize("name", ["nelder-mead", "gps"])
def test_a_refiner_that_is_swapped_for_none_is_not_said_to_have_converged(name):
    run = Run(Problem(bowl, BOX), name, rng=1)
    for step in run:
        if step.index == 3:
            run.swap_refiner("none")
    assert step.index < 10
    assert "Converged" not in step.explanation
