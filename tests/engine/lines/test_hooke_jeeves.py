import numpy as np
import pytest

from tests.engine.lines.watching import (
    VALLEY,
    WIDTH,
    N,
    clip,
    close,
    covers,
    valley,
    watch_refiner,
    xs,
)

NAME = "hooke-jeeves"
JUMPS = ("pattern-move", "pattern-failed")
REDUCTIONS = ("reduce-mesh", "reduce-after-jump")
both_ways_on = pytest.mark.parametrize("again", [True, False])


def descent(again):
    options = {"hooke-jeeves.shrink": 0.3, "hooke-jeeves.tolerance": 1e-3, "explore_again": again}
    return watch_refiner(NAME, VALLEY, x0=(6.0, -12.0, 3.0), **options)


def explored(x, mesh):
    """The positions tried, and the one reached: +Δ, or else −Δ, on each axis in turn."""
    tried = []
    for offset in np.diag(mesh):
        for y in (clip(x + offset), clip(x - offset)):
            if (y != x).any():
                tried.append(y)
                if valley(y) < valley(x):
                    x = y
                    break
    return tried, x


@covers(NAME, "repeat")
def test_it_repeats_for_its_rounds():
    assert watch_refiner(NAME, slot="inner").count("explore", "reduce-mesh", "converged") == N


@covers(NAME, "explore")
@both_ways_on
def test_an_exploration_keeps_each_gain_along_an_axis(again):
    for step in descent(again).among("explore", "reduce-mesh", "converged"):
        here = step.previous.current
        tried, reached = explored(here.x, step.previous.facts.get("mesh", WIDTH / 3))
        assert close(xs(step.asked), tried)
        assert close(step.current, reached)
        assert (step.name == "explore") == (valley(reached) < here.f)


@covers(NAME, "while that gained", "jump", "keep")
@both_ways_on
def test_each_gain_is_repeated_and_explored_around_and_kept_if_better(again):
    for step in descent(again).named("explore", "pattern-move"):
        here, move, jump = step.current, step.current.x - step.previous.current.x, step.next
        if (abs(move) > step.mesh / 2).any():
            landing = clip(here.x + move)
            tried, reached = explored(landing, step.mesh)
            assert close(xs(jump.asked), [landing, *tried])
            assert jump.name == JUMPS[valley(reached) >= here.f]
            assert close(jump.current, reached if jump.name == JUMPS[0] else here)
        else:
            assert jump.name not in JUMPS


@covers(NAME, "exploration failed", "stop", "reduce")
@both_ways_on
def test_a_failure_refines_the_mesh_or_on_the_finest_ends_the_search(again):
    run = descent(again)
    for step in run[2:]:
        mesh = step.previous.mesh
        assert close(
            step.mesh, np.where((step.name in REDUCTIONS) & (mesh > 1e-3), 0.3 * mesh, mesh)
        )
    for step in run.named("pattern-failed"):
        assert step.next.name.endswith("after-jump") != again
    assert run[-1].name.startswith("converged")
    assert run[-1].mesh_size <= 1e-3
