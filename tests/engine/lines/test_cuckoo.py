import itertools

import numpy as np
import pytest

from tests.engine.lines.checks import check_final_slot, check_scattered
from tests.engine.lines.watching import (
    HILLS,
    INNER,
    LEVEL,
    as_often_as,
    close,
    covers,
    fs,
    inside,
    watch,
    xs,
)


def flights(first, last):
    """Each flight's length along each axis, in units of α times the way from the best nest."""
    run = watch(
        "cuckoo", iterations=25, population=80, step_size=1e-4, abandon="worst", discovery=0.0
    )
    lengths = []
    for step in run.named("levy-flights")[first:last]:
        nests = step.previous.population
        x, away = xs(nests), xs(nests) - min(nests).x
        lengths.extend((xs(step.asked) - x)[away != 0] / (1e-4 * away[away != 0]))
    return np.array(lengths)


@covers("cuckoo", "start", "for each iteration")
def test_the_nests_are_scattered_and_each_iteration_flies_and_rebuilds():
    check_scattered("cuckoo")
    names = [step.name for step in watch("cuckoo", iterations=4)]
    assert names == ["start", *["levy-flights", "rebuild"] * 4]


@covers("cuckoo", "fly")
@pytest.mark.parametrize("iterations", [(0, 25), (0, 5), (20, 25)], ids=["all", "early", "late"])
def test_flights_have_the_heavy_tail_and_the_scale_of_mantegnas_steps(iterations):
    lengths = flights(*iterations)
    u, v, w = np.random.default_rng(0).standard_normal((3, 100_000))
    expected = abs(0.6966 * u / abs(v) ** (2 / 3) * w)  # Mantegna's σ for β = 1.5.
    for length in (0.1, 1, 5, 15):
        assert as_often_as(abs(lengths) > length, np.mean(expected > length))
    assert as_often_as(lengths > 0, 0.5)


@covers("cuckoo", "no worse")
def test_an_egg_takes_its_own_nest_if_it_is_no_worse():
    for problem in (HILLS, LEVEL):
        for step in watch("cuckoo", problem, iterations=4, step_size=0.5).named("levy-flights"):
            assert step.kept == sum(np.less(fs(step.asked), fs(step.previous.population)))
            nests = map(min, step.asked, step.previous.population)
            assert close(xs(step.population), xs(nests))


def share_of_a_gap(offset, nests):
    """How far the offset goes along the gap between some two nests."""
    gaps = np.array([a - b for a, b in itertools.permutations(xs(nests), 2)])
    shares = gaps @ offset / (gaps**2).sum(axis=1)
    fits = np.linalg.norm(shares[:, None] * gaps - offset, axis=1) < 1e-9
    return shares[fits & (shares > 0)]


@covers("cuckoo", "rebuild", "gap of two")
def test_the_worst_nests_are_replaced_by_a_walk_along_the_gap_between_two():
    shares = []
    for seed in range(25):
        flown, step = watch(
            "cuckoo", seed=seed, iterations=1, population=10, keep_better=False, discovery=0.4
        )[1:]
        old = flown.population
        moved = [i for i in range(10) if step.population[i] is not old[i]]
        assert sorted(old[i] for i in moved) == sorted(old)[6:]
        assert {step.population[i] for i in moved} == set(step.asked)
        for i in moved:
            if inside(step.population[i].x).all():
                (share,) = share_of_a_gap(step.population[i].x - old[i].x, old)
                shares.append(share)
    assert 0 < min(shares) < 0.1 < 0.8 < max(shares) < 1


@covers("cuckoo", "rebuild")
def test_as_an_option_a_new_nest_must_be_no_worse_than_the_one_abandoned():
    outcomes = set()
    for step in watch("cuckoo", iterations=6, keep_better=True).named("rebuild"):
        old = sorted(step.previous.population)
        assert step.kept == sum(np.less(fs(step.asked), fs(old[15:])))
        assert sorted(step.population) == sorted(old[:15] + list(map(min, step.asked, old[15:])))
        outcomes |= {new in step.population for new in step.asked}
    assert outcomes == {True, False}


@covers("cuckoo", "rebuild", "gap of two")
def test_as_an_option_every_nest_tries_such_a_walk_on_most_axes():
    moved = []
    run = watch("cuckoo", iterations=3, population=100, abandon="all", discovery=0.1)
    for step in run.named("rebuild"):
        old = step.previous.population
        assert close(xs(step.population), xs(map(min, step.asked, old)))
        moved.extend(xs(step.asked) != xs(old))
        if step.step.iteration == 1:
            whole = [
                share_of_a_gap(new.x - nest.x, old)
                for new, nest in zip(step.asked, old, strict=True)
                if (inside(new.x) & (new.x != nest.x)).all()
            ]
            assert len(whole) > 1
            assert close(np.concatenate(whole), [whole[0][0]] * len(whole), 1e-6)
    assert as_often_as(moved, 0.9 * 0.99)  # One gap in a hundred is from a nest to itself.


@covers("cuckoo", "inner")
def test_the_refined_point_takes_the_place_of_the_best_nest():
    for inner in watch("cuckoo", slots=INNER, iterations=4).refinements()[:-1]:
        nests = inner.caller.population
        assert close(inner.start, min(nests))
        assert close(inner.after.population[nests.index(min(nests))], inner.result)


@covers("cuckoo", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("cuckoo", iterations=3)
