import itertools

import numpy as np

from hybrid_problems import Problem
from tests.engine.lines.watching import (
    BOX,
    WIDTH,
    X0,
    N,
    asked,
    clip,
    close,
    covers,
    hills,
    inside,
    same_rows,
    valley,
    watch_refiner,
    xs,
)


def iterations(run):
    groups = itertools.groupby(run[1:], lambda step: step.step.iteration)
    return [list(steps) for _, steps in groups]


def gradient(step):
    """From the probes of a step, per width of the box."""
    pairs = []
    for axis in range(N):
        # A probe whose change drowns in rounding is made again further out, so the last counts.
        sides = {np.sign(p.x - step.current.x)[axis]: p for p in step.asked}
        pairs.append((sides[1], sides.get(-1, step.current)))
    return np.array([(a.f - b.f) / (a.x - b.x).sum() for a, b in pairs]) * WIDTH


def descents():
    """Those that keep off the bounds, where the subproblem and the probes are cut."""
    runs = [watch_refiner("sqp", seed=seed) for seed in range(14)]
    runs.append(
        watch_refiner("sqp", Problem(lambda x: (valley(x) - 1) ** 6, BOX), x0=X0, budget=60)
    )
    return [run for run in runs if inside(xs(run.tape)).all()]


def line_searches():
    """The point, the proposed step, the predicted reduction, and the trials' steps."""
    for run in descents():
        for probed, proposal, *rest in iterations(run):
            if proposal.name == "subproblem" and proposal.promise > 1e-9:
                d = proposal.direction[0]
                trials = [step for step in rest if step.asked]
                yield probed.current, d, -gradient(probed) @ (d / WIDTH), trials


@covers("sqp", "repeat", "slopes")
def test_each_iteration_begins_with_tiny_steps_along_every_axis():
    assert watch_refiner("sqp", slot="inner", x0=X0).count("differences") == 2 * N
    run = descents()[0]
    retried = run.named("retry")[0].step.index
    for step, *_ in iterations(run):
        sides = [np.eye(N)] if step.step.index < retried else [np.eye(N), -np.eye(N)]
        offsets = xs(step.asked) - step.current.x
        assert same_rows(np.unique(np.sign(offsets), axis=0), np.vstack(sides))
        assert abs(offsets).max() < 0.02


@covers("sqp", "by BFGS", "solve")
def test_the_step_is_newtons_for_the_hessian_that_damped_bfgs_has_learnt():
    compared = 0
    for run in descents():
        x = g = None
        for count, (probed, proposal, *_) in enumerate(iterations(run)[:6]):
            x, g, last_x, last_g = probed.current.x / WIDTH, gradient(probed), x, g
            if count == 0:
                b = np.eye(N) * np.linalg.norm(g) / 0.3
            else:
                s, y = x - last_x, g - last_g
                if (sizing := s @ y / (s @ b @ s)) > 0:
                    b = b * (sizing if count == 1 else np.clip(sizing, 0.01, 1))
                if s @ y < 0.2 * s @ b @ s:
                    theta = 0.8 * s @ b @ s / (s @ b @ s - s @ y)
                    y = theta * y + (1 - theta) * b @ s
                b = b + np.outer(y, y) / (s @ y) - np.outer(b @ s, b @ s) / (s @ b @ s)
            newton = -np.linalg.solve(b, g) * WIDTH
            if proposal.name == "subproblem" and inside(probed.current.x + newton).all():
                assert close(proposal.direction[0], newton, 1e-4)
                compared += 1
    assert compared > 25


@covers("sqp", "solve")
def test_the_step_meets_linear_constraints_at_once_and_leads_to_the_constrained_minimum():
    lengths = {"eq": lambda x: [x[0] + x[1] - 1], "ineq": lambda x: [1.5 - x[2], x[0] - 5]}
    run = watch_refiner("sqp", Problem(lambda x: x @ x, BOX, **lengths), x0=(3.0, -7.0, 0.0))
    proposal = run.named("subproblem")[0]
    x = proposal.current.x + proposal.direction[0]
    assert abs(x[0] + x[1] - 1) < 1e-5
    assert x[2] > 1.5 - 1e-5
    assert close(run[-1].current, [0.5, 0.5, 1.5], 1e-5)


@covers("sqp", "from α = 1", "shorten", "accept")
def test_the_step_is_cut_to_the_low_point_of_a_parabola_until_armijos_condition_holds():
    cuts = 0
    for here, d, predicted, steps in line_searches():
        alpha = 1
        for step in (step for step in steps if step.name != "extend"):
            (trial,) = step.asked
            assert close(trial, clip(here.x + alpha * d), 1e-5)
            actual = here.f - trial.f
            assert (step.name == "accept") == (actual >= 1e-4 * alpha * predicted)
            assert step.current is (trial if step.name == "accept" else here)
            if step.name == "backtrack":
                alpha *= np.clip(alpha * predicted / (2 * (alpha * predicted - actual)), 0.1, 0.5)
                cuts += 1
    assert cuts


@covers("sqp", "extend")
def test_a_full_step_that_still_falls_steeply_is_doubled_while_that_is_better():
    doublings = 0
    for here, d, predicted, (first, *rest) in line_searches():
        extensions = [step for step in rest if step.name == "extend"]
        steep = first.name == "accept" and here.f - first.current.f > 0.58 * predicted
        assert bool(extensions) == steep
        for count, step in enumerate(extensions, 1):
            (trial,), best = step.asked, step.previous.current
            assert close(trial, clip(here.x + 2**count * d))
            assert step.current is min(best, trial)
            assert (step is extensions[-1]) == (best <= trial or 2**count > 1000)
            doublings = max(doublings, count)
    assert doublings > 1


@covers("sqp", "did not move", "retry", "stop")
def test_when_it_stands_still_it_changes_to_central_differences_and_then_stops():
    run = watch_refiner("sqp", step_tolerance=1e-5)
    still = []
    for first, *_, last in iterations(run):
        least = 1e-5 * np.maximum(abs(first.current.x), 1)
        if (abs(last.current.x - first.current.x) <= least).all():
            still.append(last)
    assert still == run.named("retry", "converged")
    assert [step.name for step in still] == ["retry", "converged"]
    assert still[-1] is run[-1]


@covers("sqp", "retry")
def test_with_integers_it_moves_to_a_better_probe_and_then_fixes_them():
    mixed = Problem(hills, BOX, integrality=[True, True, False])
    runs = [watch_refiner("sqp", mixed, seed=seed) for seed in range(8)]
    for run in runs:
        assert abs(xs(run[1].asked) - run[1].current.x)[:, :2].max() == 1
        held = run.named("retry")[0]
        assert (xs(asked(run[held.step.index :]))[:, :2] == held.current.x[:2]).all()
    neighbours = [step for run in runs for step in run if step.name == "neighbour"]
    assert neighbours
    for step in neighbours:
        probed = step
        while probed.name != "differences":
            probed = probed.previous
        assert step.current in probed.asked
        assert step.current < probed.current


@covers("sqp", "solve")
def test_with_parts_it_steps_to_their_kink():
    problem = Problem(lambda x: [x @ x, (x - 1) @ (x - 1) + 1], BOX, minimax=True)
    run = watch_refiner("sqp", problem, x0=X0)
    assert close(run[-1].current, [2 / 3] * N, 1e-6)
    assert run.count("differences") < 15


@covers("sqp", "solve", "accept")
def test_where_no_step_meets_the_linearised_constraints_it_lowers_the_violation_at_any_cost():
    problem = Problem(lambda x: 1e6 * x @ x, BOX, ineq=lambda x: [4 - x[2] ** 2])
    step = watch_refiner("sqp", problem, x0=(0.0, 0.0, 0.1)).named("restore")[0]
    assert step.next.name == "accept"
    assert step.next.current.max_violation < step.current.max_violation
    assert step.next.current.f > step.current.f
