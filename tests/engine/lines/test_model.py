import itertools
import math

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.engine.lines.watching import (
    BOTTOM,
    BOX,
    HILLS,
    LATTICE,
    WIDTH,
    X0,
    N,
    asked,
    close,
    covers,
    fs,
    same_rows,
    watch,
    watch_refiner,
    xs,
)

STEPS = ("good-step", "fair-step", "poor-step")
LINE = Problem(lambda x: abs(x[0] - 1.3) ** 1.2 + 0.3 * math.sin(2 * x[0]), [(-40, 60)])


def descents(problem=HILLS):
    return [watch_refiner("model", problem, seed=seed, final_radius=1e-4) for seed in range(4)]


def quadratic_through(points, centre, lengths):
    def terms(x):
        z = np.append((x - centre.x) / lengths, 1)
        return np.outer(z, z)[np.triu_indices(N + 1)]

    weights = np.linalg.solve([terms(point.x) for point in points], np.array(fs(points)) - centre.f)
    return lambda x: terms(x) @ weights


@covers("model", "start")
def test_it_tries_both_ways_along_each_axis_from_the_best_point_so_far():
    start, probe = watch_refiner("model", x0=X0, budget=30)[:2]
    known = [start.current]
    for axis, pair in zip(np.diag(WIDTH / 5), np.reshape(probe.asked, (N, 2)), strict=True):
        assert same_rows(xs(pair), min(known).x + np.array([axis, -axis]))
        known.extend(pair)
    assert probe.current is min(known)
    assert same_rows(xs([probe.current, *probe.interpolated]), xs(known))


@covers("model", "repeat")
def test_it_repeats_for_its_rounds():
    assert watch_refiner("model", slot="inner", x0=X0).count(*STEPS, "replace-point") == 2 * N * N


@covers("model", "fit a quadratic", "predicted reduction")
def test_the_prediction_is_that_of_the_quadratic_through_its_points():
    errors = []
    for run in descents():
        for step in run.among(*STEPS):
            (trial,), before = step.asked, step.previous
            assert close(step.ratio, (before.current.f - trial.f) / step.predicted)
            if len(before.interpolated) == 9:
                points = [before.current, *before.interpolated]
                quadratic = quadratic_through(points, before.current, before.reach)
                errors.append(abs(quadratic(trial.x) / step.predicted + 1))
    assert len(errors) > 40
    assert np.quantile(errors, 0.75) < 1e-4  # The rest have badly placed points.


@covers("model", "fit a quadratic", "best point in the region")
@pytest.mark.parametrize("kind", ["plain", "minimax", "constrained"])
def test_the_first_trial_is_the_best_point_of_the_region_when_the_models_are_exact(kind):
    def bowl(x, bottom=BOTTOM):
        return ((x - bottom) / WIDTH) ** 2 @ [1, 3, 2]

    def parts(x):
        return np.array([bowl(x), bowl(x, np.array([4, 1, 0])) - 0.08])

    def limit(x):
        return np.array([((x - X0) / WIDTH) ** 2 @ [4, 1, 1] - 0.03])

    problem = {
        "plain": Problem(bowl, BOX),
        "minimax": Problem(parts, BOX, minimax=True),
        "constrained": Problem(bowl, BOX, ineq=limit),
    }[kind]
    _, probe, step = watch_refiner("model", problem, x0=X0, budget=30)[:3]
    (trial,), centre = step.asked, probe.current.x
    assert np.linalg.norm((trial.x - centre) / probe.reach) <= 1 + 1e-6
    assert close(step.ratio, 1, 1e-4)
    assert trial.max_violation < 1e-6
    rng = np.random.default_rng(0)
    for size in (1, 0.1, 0.01):
        for z in (trial.x - centre) / probe.reach + size * rng.uniform(-1, 1, (100, N)):
            rival = problem.evaluate(centre + z / max(np.linalg.norm(z), 1) * probe.reach)
            assert rival.f > trial.f - 1e-6 or max(rival.ineq, default=0) > 0


@covers("model", "best point in the region", "good", "fair", "poor")
def test_the_ratio_gives_the_verdict_and_any_reduction_moves_the_centre():
    steps = [step for run in descents() for step in run.among(*STEPS)]
    assert {step.name for step in steps} == set(STEPS)
    for step in steps:
        (trial,), before = step.asked, step.previous
        assert (abs(trial.x - before.current.x) <= 1.001 * before.reach).all()
        assert step.name == STEPS[(step.ratio < 0.7) + (step.ratio < 0.1)]
        assert step.current is min(before.current, trial)


@covers("model", "good", "fair", "poor", "shrink")
def test_the_radius_follows_the_step_down_to_a_floor_that_only_a_finer_scale_lowers():
    """In one variable the region cannot turn, so its reach is its radius."""
    off_the_floor = set()
    for seed in range(12):
        run = watch_refiner("model", LINE, seed=seed, final_radius=1e-3)
        floor = run[1].radius
        for step in run.among(*STEPS, "shrink"):
            if step.name == "shrink":
                assert close(step.radius, floor / 2)
                floor /= 10
                continue
            length, half = (
                abs(step.asked[0].x - step.previous.current.x)[0],
                step.previous.radius / 2,
            )
            if abs(step.ratio - 1) < 0.5 and length < floor / 2:
                floor = max(length, floor / 10)
            radius = (max(2 * length, half), max(length, half), length / 2)[STEPS.index(step.name)]
            assert close(step.radius, radius if radius >= 1.5 * floor else floor, 1e-6)
            if radius >= 1.5 * floor:
                off_the_floor.add(step.name)
    assert off_the_floor == set(STEPS)


@covers("model", "replace")
def test_only_a_far_point_is_replaced_and_by_one_in_the_region():
    for run in descents():
        for step in run.named("replace-point"):
            (trial,), before = step.asked, step.previous
            (gone,) = {before.current, *before.interpolated} - {step.current, *step.interpolated}
            assert trial in (step.current, *step.interpolated)
            assert (abs(trial.x - before.current.x) <= 1.001 * step.reach).all()
            assert (abs(gone.x - before.current.x) > step.reach / 2).any()
    for seed in range(12):
        run = watch_refiner("model", LINE, seed=seed, final_radius=1e-3)
        for step in run.among("poor-step", "replace-point"):
            held = step.previous if step.name == "replace-point" else step
            apart = abs(xs(held.interpolated) - held.current.x).max() / step.radius
            if step.name == "replace-point":
                assert close(step.far, apart)
                assert apart > 2
            elif apart > 4:
                assert step.next.name == "replace-point"


@covers("model", "stop", "shrink")
def test_it_looks_at_finer_scales_until_the_region_is_tiny():
    for run in descents():
        assert run.named("converged") == [run[-1]]
        for step in run.among("shrink", "converged"):
            tiny = (step.reach <= 1e-4 * np.maximum(abs(step.current.x), 1)).all()
            assert tiny or step.name == "shrink"
            assert (step.reach > 1e-7).any()


@covers("model", "start")
def test_points_on_the_tape_stand_in_for_probes_unless_they_beat_the_start():
    run = watch("annealing", slots=("model", "none"), inner_rounds=1, inner_scale=0.1, budget=250)
    recalled = 0
    for inner in run.refinements():
        probe, start = inner.steps[0], inner.caller.current
        for point in probe.asked[: probe.recalled]:
            assert point.number <= inner.caller.step.evaluations
            assert point.f >= start.f
            recalled += 1
    assert recalled


@covers("model", "best point in the region")
@pytest.mark.parametrize("whole", [(True, True, True), (True, True, False)])
def test_on_integers_the_trials_are_whole_and_a_neighbour_seldom_beats_the_last_centre(whole):
    problem = Problem(LATTICE.fun, LATTICE.bounds, integrality=whole)
    unbeaten = 0
    for seed in range(5):
        run = watch_refiner("model", problem, seed=seed)
        assert (xs(asked(run[1:]))[:, list(whole)] % 1 == 0).all()
        last = run[-1].current
        offsets = itertools.product(*[(-1, 0, 1) if each else (-1e-4, 0, 1e-4) for each in whole])
        unbeaten += all(problem(last.x + offset) >= last.f for offset in offsets)
    assert unbeaten >= 3  # It tries only the neighbours that its models favour.
