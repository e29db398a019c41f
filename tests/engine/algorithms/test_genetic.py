from itertools import pairwise

import numpy as np
import pytest

from hybrid_engine.algorithms.genetic.method import blended
from hybrid_problems import Problem
from tests.support import bowl, bowl_problem, steps_of


def generations(problem=None, **options):
    return steps_of(problem or bowl_problem(6), "ga", options={"iterations": 30, **options})


def named(steps, name):
    return [step for step in steps if step.move.name == name]


def test_children_lie_between_their_parents_or_half_as_far_beyond():
    parents = np.repeat([[0.0], [2.0], [10.0], [10.0]], 500, axis=1)
    children = blended(np.random.default_rng(0), parents, beyond=0.5)
    assert -1 <= children[:2].min() < -0.9 < 2.9 < children[:2].max() <= 3
    assert (children[0] != children[1]).all()
    assert (children[2:] == 10).all()


@pytest.mark.parametrize(("pressure", "mean_place"), [(1, 9.5), (2, 6)])
def test_selection_favours_good_ranks_as_the_pressure_says(pressure, mean_place):
    places = [
        sorted(step.facts["population"]).index(parent)
        for step in named(generations(pressure=pressure, crossover=1), "select")
        for parent in step.facts["parents"]
    ]
    assert np.mean(places) == pytest.approx(mean_place, abs=0.8)


def test_the_chances_set_how_many_mate_and_mutate():
    steps = generations(iterations=100)
    mating = [len(step.facts["parents"]) for step in named(steps, "select")]
    assert np.mean(mating) == pytest.approx(0.6 * 20 - 0.5, abs=0.7)
    assert [len(step.trials) for step in named(steps, "crossover")] == mating
    mutants = sum(len(step.trials) for step in named(steps, "mutate"))
    assert mutants == pytest.approx(100 * 20 * (1 - 0.99**6), rel=0.25)


def test_a_mutant_keeps_most_genes_of_a_member_and_an_integer_gene_really_changes():
    problem = Problem(bowl, [(-1000, 1000)] * 30, integrality=True)
    changes = [
        min(abs(mutant.x - step.population), key=np.count_nonzero)
        for step in named(generations(problem, iterations=10), "mutate")
        for mutant in step.trials
    ]
    assert len(changes) > 20
    assert max(map(np.count_nonzero, changes)) <= 4
    assert np.mean([change.max() >= 0.999 for change in changes]) > 0.95


def test_the_best_of_parents_and_children_survive():
    for last, step in pairwise(generations()):
        if step.move.name == "survive":
            rivals = {*last.facts["population"], *last.facts.get("children", ())}
            assert list(step.facts["population"]) == sorted(rivals)[:20]


def test_copies_survive_only_when_there_is_nothing_else():
    for side, different in ((1, 4), (9, 20)):
        problem = Problem(bowl, [(0, side)] * 2, integrality=True)
        members = generations(problem)[-1].facts["population"]
        assert (len(members), len({member.number for member in members})) == (20, different)
