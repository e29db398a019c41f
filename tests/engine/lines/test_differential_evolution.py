import itertools

import numpy as np

from tests.engine.lines.checks import check_final_slot, check_scattered
from tests.engine.lines.watching import (
    HILLS,
    INNER,
    LEVEL,
    as_often_as,
    clip,
    close,
    covers,
    fs,
    inside,
    watch,
    xs,
)


def donors(**options):
    """For each trial that is clear of the bounds: its member, the members, and who made it."""
    run = watch("de", iterations=12, population=6, crossover=1.0, weight=0.7, **options)
    triples = np.array(list(itertools.permutations(range(6), 3)))
    for step in run.named("crossover"):
        x = xs(step.population)
        for i, trial in enumerate(step.asked):
            made = x[triples[:, 0]] + 0.7 * (x[triples[:, 1]] - x[triples[:, 2]])
            yield i, step, triples[abs(made - trial.x).max(axis=1) < 1e-12]


@covers("de", "start", "for each generation")
def test_the_members_are_scattered_and_each_gets_one_trial_a_generation():
    check_scattered("de")
    run = watch("de", iterations=3, population=7)
    generation = [("mutate", 0), ("crossover", 7), ("select", 0)]
    assert [(step.name, len(step.asked)) for step in run[1:]] == generation * 3


@covers("de", "three other members", "mutate")
def test_a_mutant_is_one_other_member_plus_a_share_of_the_difference_of_two_more():
    offsets = []
    for seed in range(4):
        for i, step, found in donors(seed=seed):
            if inside(step.mutants[i]).all():
                others = [triple for triple in found if i not in triple]
                assert others
                offsets.append((others[0] - i) % 6)
    for offset in range(1, 6):
        assert all(as_often_as(role == offset, 0.2) for role in np.array(offsets).T)


@covers("de", "mutate")
def test_as_an_option_the_base_is_the_best_member():
    for step in watch("de", iterations=5, population=6, base="best", weight=0.4).named("mutate"):
        x = xs(step.population)
        for i, mutant in enumerate(step.mutants):
            pairs = itertools.permutations(np.delete(x, i, axis=0), 2)
            assert any(close(mutant, min(step.population).x + 0.4 * (b - c)) for b, c in pairs)


@covers("de", "cross", "one for sure")
def test_a_trial_takes_one_axis_from_its_mutant_and_the_others_by_chance():
    taken = []
    for step in watch("de", iterations=10, crossover=0.3).named("crossover"):
        x, trials = xs(step.population), xs(step.asked)
        within = np.where(inside(step.mutants), step.mutants, (x + clip(step.mutants)) / 2)
        assert close(trials, np.where(trials == x, x, within))
        taken.extend(trials != x)
    assert np.any(taken, axis=1).all()
    assert all(as_often_as(axis, 1 / 3 + 0.3 * 2 / 3) for axis in np.transpose(taken))


@covers("de", "select")
def test_a_trial_replaces_its_own_member_unless_it_is_worse():
    for problem in (HILLS, LEVEL):
        for step in watch("de", problem, iterations=4).named("select"):
            old, trials = step.previous.population, step.previous.asked
            kept = [new if new.f <= own.f else own for own, new in zip(old, trials, strict=True)]
            assert list(step.population) == kept
            assert step.gains == sum(np.less(fs(trials), fs(old)))


@covers("de", "inner")
def test_the_refined_point_takes_the_place_of_the_best_member():
    for inner in watch("de", slots=INNER, iterations=4).refinements()[:-1]:
        members = inner.caller.population
        assert close(inner.start, min(members))
        assert close(inner.after.population[members.index(min(members))], inner.result)


@covers("de", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("de", iterations=3)
