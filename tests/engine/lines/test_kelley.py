import itertools

import numpy as np

from tests.engine.lines.checks import (
    SIMPLEX_MOVES,
    check_ends_when_flat,
    check_right_angled,
    check_simplex_move,
    spread,
)
from tests.engine.lines.watching import (
    VALLEY,
    WIDTH,
    X0,
    covers,
    fs,
    hills,
    inside,
    same_rows,
    watch_refiner,
    xs,
)


def simplex_gradient(vertices):
    """The gradient of the plane through the vertices, and the edges' lengths, in the unit box."""
    edges = (xs(vertices[1:]) - vertices[0].x) / WIDTH
    gradient = np.linalg.solve(edges, np.array(fs(vertices[1:])) - vertices[0].f)
    return gradient, np.linalg.norm(edges, axis=1)


def descents():
    return [watch_refiner("kelley", seed=seed, decrease=0.02) for seed in range(6)]


@covers("kelley", "build", "converged")
def test_it_builds_a_simplex_and_ends_when_the_values_are_nearly_equal():
    run = watch_refiner("kelley", VALLEY, x0=X0, tolerance=1e-6)
    check_right_angled(run[1].simplex, run[0].current, WIDTH / 10)
    check_ends_when_flat(run, 1e-6)


@covers("kelley", "centroid", "flipped through", "expand", "reflect", "outside", "inside", "shrink")
def test_every_move_is_nelder_and_meads():
    # Shrinks are rare, and so it begins from a grid of places.
    starts = itertools.product((-3, 0.1, 3), (-9, -2, 5), (-1, 1.1, 2.5))
    runs = [watch_refiner("kelley", x0=x0, budget=60) for x0 in starts]
    moves = [step for run in runs for step in run if step.name in SIMPLEX_MOVES]
    assert {step.name for step in moves} == set(SIMPLEX_MOVES)
    for step in moves:
        if spread(step.previous.simplex) > 1e-10:  # Below this, rounding decides.
            check_simplex_move(step.previous.simplex, step, hills)


@covers("kelley", "gradient of the", "if the mean fell", "restart")
def test_too_small_a_fall_rebuilds_the_simplex_smaller_and_facing_downhill():
    outcomes = set()
    for run in descents():
        alpha = None
        for step in run:
            if step.name not in SIMPLEX_MOVES:
                continue
            restarted = step.next.name == "oriented-restart"
            if step.name == "shrink":
                assert not restarted
                continue
            gradient, lengths = simplex_gradient(step.previous.simplex)
            alpha = alpha or 0.02 * lengths.max() / np.linalg.norm(gradient)
            fall = np.mean(fs(step.previous.simplex)) - np.mean(fs(step.simplex))
            assert restarted == (fall <= alpha * gradient @ gradient)
            outcomes.add(restarted)
            if restarted:
                corner, edges = step.simplex[0].x, -np.sign(gradient) * lengths.min() / 2 * WIDTH
                edges = np.where(inside(corner + edges), edges, -edges)
                assert same_rows(xs(step.next.simplex), [corner, *(corner + np.diag(edges))])
    assert outcomes == {True, False}
