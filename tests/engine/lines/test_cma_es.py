import math

import numpy as np

from hybrid_problems import Problem
from tests.engine.lines.checks import check_final_slot
from tests.engine.lines.watching import (
    BOX,
    INNER,
    LOWER,
    UPPER,
    VALLEY,
    WIDTH,
    X0,
    N,
    close,
    covers,
    inside,
    is_uniform,
    watch,
    xs,
)

PLATEAU = Problem(lambda x: float(close(x, X0)), BOX)
"""Flat but for the start, as a run gives up on an objective that never changes."""
DOUBLINGS = (0, 1, 2, 3, 4, 5, 6, 6, 6)


def descent():
    """With so small a first step, no sample meets a bound."""
    return watch("cma-es", VALLEY, x0=(1.0, -2.0, 1.0), sigma=0.01, iterations=40, population=12)


@covers("cma-es", "start")
def test_it_starts_as_a_ball_round_the_users_point():
    start = watch("cma-es", x0=X0, sigma=0.1, iterations=1)[0]
    assert close(xs(start.asked), [X0])
    assert close(start.mean, X0)
    assert close(start.ellipse @ start.ellipse.T, np.diag((2 * 0.1 * WIDTH) ** 2))


@covers("cma-es", "for each generation", "sample")
def test_the_samples_are_normal_in_the_ellipse_that_is_shown():
    assert [len(step.asked) for step in descent().named("sample")] == [12] * 40
    scores = [
        np.linalg.solve(step.previous.ellipse / 2, point.x - step.previous.mean)
        for step in descent().named("sample")
        for point in step.asked
    ]
    shares = (1 + np.vectorize(math.erf)(np.array(scores) / math.sqrt(2))) / 2
    assert all(is_uniform(axis) for axis in shares.T)


@covers("cma-es", "sample")
def test_a_sample_beyond_a_bound_is_mirrored_back_however_far_it_went():
    sample = watch("cma-es", x0=tuple(UPPER), sigma=1.0, population=200, iterations=1)[1]
    assert inside(xs(sample.asked)).all()
    assert is_uniform((xs(sample.asked) - LOWER) / WIDTH)


@covers("cma-es", "mean")
def test_the_mean_moves_to_the_better_half_with_weights_that_fall_with_the_log_of_the_rank():
    weights = math.log(6.5) - np.log(np.arange(1, 7))
    weights /= weights.sum()
    for step in descent().named("recombine"):
        assert close(step.mean, weights @ xs(sorted(step.previous.asked)[:6]))
        assert close(step.weights, [*weights, *[0] * 6])


@covers("cma-es", "adapt")
def test_the_ellipse_comes_to_lie_along_the_valley():
    ellipse = descent().named("adapt")[-1].ellipse / WIDTH[:, None]
    directions, radii, _ = np.linalg.svd(ellipse)
    assert abs(directions[:, 0] @ [1, 1, -1]) / math.sqrt(3) > 0.95
    assert radii[0] > 2.5 * radii[-1]


@covers("cma-es", "path of m")
def test_the_step_size_grows_on_a_slope_and_shrinks_at_the_bottom():
    slope = watch("cma-es", Problem(np.sum, BOX), x0=X0, sigma=1e-6, iterations=15)
    assert slope[-1].sigma > 10 * 1e-6
    assert descent()[-1].sigma < 0.01 / 4


@covers("cma-es", "adapt", "path of m")
def test_the_step_size_follows_the_cumulated_path_in_every_generation():
    """Hansen's (43) and (44), with the constants of his (55)."""
    weights = math.log(6.5) - np.log(np.arange(1, 7))
    mu_eff = weights.sum() ** 2 / (weights @ weights)
    c = (mu_eff + 2) / (N + mu_eff + 5)
    damping = 1 + 2 * max(0, math.sqrt((mu_eff - 1) / (N + 1)) - 1) + c
    random_length = math.sqrt(N) * (1 - 1 / (4 * N) + 1 / (21 * N**2))
    path, sigma = np.zeros(N), 0.01
    for step in descent().named("adapt"):
        directions, radii, _ = np.linalg.svd(step.old_ellipse / 2 / WIDTH[:, None])
        whitened = directions / radii @ directions.T @ ((step.mean - step.old_mean) / WIDTH)
        path = (1 - c) * path + math.sqrt(c * (2 - c) * mu_eff) * whitened
        sigma *= math.exp(c / damping * (np.linalg.norm(path) / random_length - 1))
        assert close(step.sigma, sigma, 1e-6)


@covers("cma-es", "inner")
def test_the_best_sample_is_refined_and_the_distribution_is_left_alone():
    for inner in watch("cma-es", slots=INNER, iterations=4).refinements()[:-1]:
        assert close(inner.start, min(inner.caller.population))
        assert close(inner.after.mean, inner.caller.mean)


@covers("cma-es", "restart")
def test_a_spent_search_begins_again_elsewhere_with_twice_the_samples():
    level = watch("cma-es", PLATEAU, x0=X0, restarts=8, population=5)
    assert [len(step.asked) for step in level.named("sample")] == [5 * 2**k for k in DOUBLINGS]
    assert len({tuple(step.mean) for step in level.named("start", "restart")}) == 9
    assert {step.sigma for step in level.named("start", "restart")} == {0.15}
    bowl = Problem(lambda x: float(x @ x), BOX)
    (restart,) = watch("cma-es", bowl, restarts=1, budget=1800).named("restart")
    assert restart.reason == "converged"
    assert restart.best.f < 1e-18
    assert restart.sigma == 0.15


@covers("cma-es", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("cma-es", iterations=3)
