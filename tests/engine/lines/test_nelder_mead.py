import itertools

import numpy as np
import pytest

from tests.engine.lines.checks import (
    SIMPLEX_MOVES,
    check_ends_when_flat,
    check_right_angled,
    check_simplex_move,
    spread,
)
from tests.engine.lines.watching import RIPPLES, WIDTH, X0, N, covers, hills, watch_refiner, xs

NAME = "nelder-mead"


@covers(NAME, "build")
@pytest.mark.parametrize("x0", [X0, (5.9, -12.0, 3.5)])
def test_the_first_simplex_has_an_edge_along_each_axis_even_at_a_bound(x0):
    start, build = watch_refiner(NAME, x0=x0, budget=5)[:2]
    check_right_angled(build.simplex, start.current, WIDTH / 10)


@covers(NAME, "centroid", "flipped through", "expand", "reflect", "outside", "inside", "shrink")
def test_every_move_is_the_one_that_the_values_call_for():
    for step in watch_refiner(NAME, x0=(5.5, 7.0, 3.0), restarts=8, tolerance=1e-4).named(
        *SIMPLEX_MOVES
    ):
        check_simplex_move(step.previous.simplex, step, hills)


@covers(NAME, "converged")
def test_it_ends_when_the_values_are_nearly_equal_or_its_rounds_are_spent():
    check_ends_when_flat(watch_refiner(NAME, restarts=0, tolerance=1e-6), 1e-6)
    brief = watch_refiner(NAME, slot="inner")
    assert brief.count(*SIMPLEX_MOVES) == len(brief) - 2 == N * (N + 1)


@covers(NAME, "restart")
def test_it_restarts_from_the_best_point_until_so_many_in_a_row_gain_nothing():
    gains = 0
    for seed in range(8):
        run = watch_refiner(NAME, RIPPLES, seed=seed, restarts=4, tolerance=1e-5)
        failures, ends = 0, run.named("converged")
        for old, new in itertools.pairwise(ends):
            restart, share = old.next, np.ptp(xs(old.next.simplex)[:, 0]) / WIDTH[0]
            assert restart.name == "restart"
            assert 0.01 <= share <= 0.1
            check_right_angled(restart.simplex, old.best, share * WIDTH)
            gained = old.best.f - new.best.f > min(1e-5, 1e-4 * spread(restart.simplex))
            failures, gains = 0 if gained else failures + 1, gains + gained
            assert (new is run[-1]) == (failures == 4)
    assert gains
