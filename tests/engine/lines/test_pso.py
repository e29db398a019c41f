import numpy as np
import pytest

from tests.engine.lines.checks import check_final_slot, check_scattered
from tests.engine.lines.watching import (
    INNER,
    LOWER,
    WIDTH,
    clip,
    close,
    covers,
    fs,
    inside,
    is_uniform,
    watch,
    xs,
)


def flights(**options):
    """For each iteration: positions, velocities and own bests before it, and positions after."""
    run = watch("pso", iterations=12, inertia=0.6, **options)
    bests = run[0].asked
    for older, old, new in zip(run, run[1:], run[2:], strict=False):
        bests = list(map(min, bests, old.asked))
        x = xs(old.asked)
        yield x, np.where(inside(x), x - xs(older.asked), 0), bests, xs(new.asked)


def shares_of_pull(x, velocity, pull, after):
    """The random factor of each pull, where no bound could have cut it."""
    coast = x + 0.6 * velocity
    free = inside(coast) & inside(coast + pull) & (abs(pull) > 1e-6)
    return (after - coast)[free] / pull[free]


@covers("pso", "start")
def test_the_particles_are_scattered_and_head_halfway_to_random_points():
    check_scattered("pso")
    start, flown = watch("pso", iterations=1, inertia=1.0, own_pull=0.0, social_pull=0.0)
    assert is_uniform((2 * xs(flown.asked) - xs(start.asked) - LOWER) / WIDTH)


@covers("pso", "for each iteration", "fly")
def test_each_particle_moves_for_better_or_worse_and_remembers_its_best():
    run = watch("pso", iterations=7, population=9)
    assert [len(step.asked) for step in run] == [9] * 8
    for step in run.named("fly"):
        assert step.population == step.asked
        assert step.gains == sum(np.less(fs(step.asked), fs(step.previous.bests)))
        assert fs(step.bests) == list(map(min, fs(step.previous.bests), fs(step.asked)))


@covers("pso", "w·v")
def test_a_particle_keeps_part_of_its_velocity_and_is_pulled_to_its_own_best():
    shares = [
        shares_of_pull(x, velocity, 1.3 * (xs(bests) - x), after)
        for x, velocity, bests, after in flights(own_pull=1.3, social_pull=0.0)
    ]
    assert is_uniform(np.concatenate(shares))


@covers("pso", "w·v")
def test_with_no_pulls_the_velocity_falls_geometrically_and_a_bound_takes_it_away():
    run = watch("pso", iterations=8, inertia=0.9, own_pull=0.0, social_pull=0.0)
    x, velocity = xs(run[0].asked), run[0].velocity
    for step in run.named("fly"):
        aim = x + 0.9 * velocity
        x, velocity = clip(aim), np.where(inside(aim), 0.9 * velocity, 0)
        assert close(xs(step.asked), x)
        assert close(step.speed, abs(velocity).mean())
    assert 0 < np.count_nonzero(velocity) < velocity.size


@covers("pso", "its neighbours know", "c₂·rand")
@pytest.mark.parametrize(("topology", "heard"), [("global", range(20)), ("ring", (-1, 0, 1))])
def test_a_particle_is_pulled_to_the_best_that_it_hears_of(topology, heard):
    shares = []
    for x, velocity, bests, after in flights(own_pull=0.0, social_pull=1.7, topology=topology):
        guides = [min(bests[(i + k) % 20] for k in heard) for i in range(20)]
        shares.extend(shares_of_pull(x, velocity, 1.7 * (xs(guides) - x), after))
    assert is_uniform(shares)


@covers("pso", "inner")
def test_the_refined_point_becomes_the_leaders_own_best():
    run = watch("pso", slots=INNER, iterations=6, inner_scale=0.03, inner_rounds=2)
    for inner in run.refinements()[:-1]:
        bests = inner.caller.bests
        leader = bests.index(min(bests))
        assert close(inner.start, bests[leader])
        assert close(inner.mesh, 0.03 * WIDTH.max())
        assert inner.rounds == 2
        assert inner.after.bests[leader].f == min(inner.result, inner.after.asked[leader]).f


@covers("pso", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("pso", iterations=3)
