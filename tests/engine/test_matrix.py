"""Every pairing of problem, algorithm and refiner runs, or is refused before it starts.

Refiners are tested by a covering design: every two of the three meet, but not every three.
"""

from itertools import islice, product

import pytest

from hybrid_engine import Run
from hybrid_engine.registry import algorithms, refiners, refusal
from hybrid_problems import InputError, get_problem
from hybrid_problems.catalogue import catalogue_names
from tests.support import slow_except

PROBLEMS = [get_problem(name) for name in catalogue_names()]
ONE_OF_EACH_KIND = list(map(get_problem, ["FI4", "FM1", "G6", "G11", "branin", "rastrigin-10"]))
# Whatever puts off the inner slot is as small as it may be, so that a small budget gets there.
HASTY = {"population", "trials", "neighbours", "diverse_set", "scouts", "per_axis"}
BRIEF = HASTY | {"moves", "iterations", "generations", "explorations", "max_trials"}
BRIEF |= {"cooling", "patience"}
# These call the inner slot only when no axis gains, so they start where none can.
REFINE_WHEN_STUCK = {"dts-aps", "dts-nms"}


def least(algorithm, names):
    return {p.name: p.low for p in algorithms()[algorithm].parameters if p.name in names}


def started(problem, algorithm, **settings):
    """The run; or None, once it is seen to be refused for the reason that the picker shows."""
    reason = refusal(problem, algorithms()[algorithm])
    if reason is None:
        return Run(problem, algorithm, rng=1, target=None, **settings)
    with pytest.raises(InputError) as refused:
        Run(problem, algorithm, **settings)
    assert str(refused.value) == reason
    return None


def pairings(algorithm, problems):
    """Each problem that it takes and each refiner, paired differently for each algorithm."""
    taken = [each for each in problems if not refusal(each, algorithms()[algorithm])]
    names, shift = list(refiners()), list(algorithms()).index(algorithm)
    return [
        (taken[i % len(taken)], names[(i + shift) % len(names)])
        for i in range(max(len(taken), len(names)))
    ]


def unreached(algorithm, slot, problems, options):
    """Run each pairing to its refiner's third step, and list those in which it made none."""
    missed = []
    for problem, refiner in pairings(algorithm, problems):
        choice = {"refiner" if slot == "inner" else "final_refiner": refiner}
        # Far from its hole, Easom's function is level, and a search may rightly end at once.
        if algorithm in REFINE_WHEN_STUCK or problem.name == "easom":
            choice["x0"] = problem.minimizer
        run = started(problem, algorithm, options=options, max_evaluations=1000, **choice)
        steps = list(islice((step for step in run if step.slot == slot), 3))
        if not any(step.method == refiner and step.explanation for step in steps):
            missed.append((problem.name, refiner))
    return missed


def test_the_only_refusals_are_of_branch_and_bound_without_integers():
    assert len(PROBLEMS) == 84
    for method in [*algorithms().values(), *refiners().values()]:
        for problem in PROBLEMS:
            expected = method.name == "branch-and-bound" and not problem.integrality.any()
            assert bool(refusal(problem, method)) == expected, (problem, method.name)


@pytest.mark.parametrize("problems", [PROBLEMS, ONE_OF_EACH_KIND], ids=["inner", "final"])
def test_every_refiner_meets_every_problem_and_every_algorithm(problems):
    met = [(a, p.name, r) for a in algorithms() for p, r in pairings(a, problems)]
    assert {(p, r) for _, p, r in met} == set(product((p.name for p in problems), refiners()))
    assert {(a, r) for a, _, r in met} == set(product(algorithms(), refiners()))


@pytest.mark.parametrize("algorithm", slow_except(algorithms(), "hsaps"))
def test_every_algorithm_runs_to_an_answer_on_every_problem(algorithm):
    for problem in PROBLEMS:
        if run := started(problem, algorithm, max_evaluations=60):
            last = run.finish()
            assert 1 <= last.evaluations <= 60, problem
            assert last.best_f == problem(last.best_x), problem


@pytest.mark.parametrize("algorithm", slow_except(algorithms(), "hsaps"))
def test_every_refiner_runs_in_the_inner_slot_on_every_problem(algorithm):
    assert unreached(algorithm, "inner", PROBLEMS, least(algorithm, HASTY)) == []


@pytest.mark.parametrize("algorithm", algorithms())
def test_every_refiner_runs_in_the_final_slot_on_every_kind_of_problem(algorithm):
    assert unreached(algorithm, "final", ONE_OF_EACH_KIND, least(algorithm, BRIEF)) == []
