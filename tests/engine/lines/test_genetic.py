import numpy as np
import pytest

from tests.engine.lines.checks import check_final_slot, check_scattered
from tests.engine.lines.watching import (
    INNER,
    WIDTH,
    N,
    as_often_as,
    close,
    covers,
    fs,
    inside,
    is_uniform,
    watch,
    xs,
)


def all_mating(**options):
    """When every pick mates, the parents show what was picked."""
    return watch("ga", iterations=12, population=30, crossover=1.0, **options)


@covers("ga", "start")
def test_the_chromosomes_are_scattered():
    check_scattered("ga")


@covers("ga", "select")
@pytest.mark.parametrize(("pressure", "better_half"), [(1.0, 0.5), (2.0, 0.76)])
def test_the_wheel_favours_good_ranks_as_the_pressure_says(pressure, better_half):
    steps = all_mating(pressure=pressure, mutation=1.0).named("select")
    assert {len(step.parents) for step in steps} == {30}
    places = [sorted(step.population).index(pick) for step in steps for pick in step.parents]
    assert as_often_as(np.array(places) < 15, better_half)


@covers("ga", "cross")
def test_some_picks_pair_off_and_each_pair_has_two_children_near_it():
    shares, mating = [], 0
    for step in watch("ga", iterations=12, population=30, blend=0.3).named("crossover"):
        parents = xs(step.previous.parents)
        assert len(step.asked) == len(parents)
        mating += len(parents)
        for i, child in enumerate(step.asked):
            mother, gap = parents[i // 2 * 2], parents[i // 2 * 2 + 1] - parents[i // 2 * 2]
            free = inside(mother - 0.3 * gap) & inside(mother + 1.3 * gap) & (abs(gap) > 1e-6)
            shares.extend((child.x - mother)[free] / gap[free])
    assert is_uniform(shares, -0.3, 1.3)
    assert as_often_as(np.arange(360) < mating, 0.6)


@covers("ga", "mutate")
def test_genes_mutate_at_their_chance_by_steps_of_every_scale():
    steps = all_mating(pressure=1.0, mutation=1.0, mutation_reach=0.1).named("mutate")
    genes = np.array([xs(step.parents) for step in steps])
    changes = (np.array([xs(step.asked) for step in steps]) - genes) / (0.1 * WIDTH)
    changes = changes[inside(genes - 0.1 * WIDTH) & inside(genes + 0.1 * WIDTH)]
    assert is_uniform(np.log2(abs(changes)), -16, 0)
    assert as_often_as(changes > 0, 0.5)
    mutated = 0
    for step in all_mating(mutation=0.1).named("mutate"):
        mutated += sum((x != xs(step.parents)).sum(axis=1).min() for x in xs(step.asked))
    assert as_often_as(np.arange(12 * 30 * N) < mutated, 0.1)


@covers("ga", "for each generation", "survive")
def test_the_best_different_points_of_old_and_new_survive():
    run = all_mating(mutation=0.1)
    assert run.count("select") == run.count("survive") == 12
    for step in run.named("survive"):
        assert fs(step.population) == sorted(fs(run.tape[: step.step.evaluations]))[:30]


@covers("ga", "inner")
def test_the_refined_point_takes_the_place_of_the_fittest():
    for inner in watch("ga", slots=INNER, iterations=5).refinements()[:-1]:
        fittest, *others = inner.caller.population
        assert close(inner.start, fittest)
        assert fs(inner.after.population) == fs([inner.result, *others])


@covers("ga", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("ga", iterations=3)
