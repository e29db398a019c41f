import numpy as np

from hybrid_problems import Problem
from tests.engine.lines.watching import BOX, X0, N, close, covers, watch_refiner, xs

STEPS = ("good-step", "fair-step", "poor-step")
ROWS = np.random.default_rng(0).normal(size=(7, N))
NONLINEAR = Problem(
    lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0], np.exp(x[2]) - 2, x[2] * x[0]], BOX, squares=True
)


def descents():
    return [watch_refiner("secant", NONLINEAR, seed=seed) for seed in range(6)]


@covers("secant", "slopes", "repeat")
def test_the_jacobian_costs_a_probe_on_each_axis_and_most_steps_do_without():
    for run in descents():
        assert run[1].name == "differences"
        for step in run.named("differences"):
            moves = abs(xs(step.asked) - step.current.x)
            assert (moves > 0).sum(axis=1).max() == 1
            assert (moves.max(axis=0) > 0).all()
            assert moves.max() < 1e-3
        assert run.count(*STEPS) > run.count("differences")


@covers("secant", "fit each residual", "best point in the region")
def test_linear_residuals_are_solved_by_the_first_step_that_can_reach():
    answer = np.array(X0) * 1.1
    problem = Problem(lambda x: ROWS @ (x - answer), BOX, squares=True)
    step = watch_refiner("secant", problem, x0=X0)[2]
    assert close(step.trial, answer, 1e-6)
    assert close(step.ratio, 1, 1e-6)


@covers("secant", "fit each residual", "best point in the region")
def test_the_step_keeps_to_the_modelled_constraints():
    plane = Problem(lambda x: x @ x, BOX, eq=lambda x: [x.sum() + 2])
    run = watch_refiner("secant", plane, x0=X0)
    assert all(step.trial.max_violation < 1e-5 for step in run.among(*STEPS))
    assert close(run[-1].current.f, 4 / 3, 1e-8)


@covers("secant", "predicted reduction", "good", "fair", "poor")
def test_the_ratio_gives_the_verdict_and_the_radius():
    steps = [step for run in descents() for step in run.among(*STEPS)]
    assert {step.name for step in steps} == set(STEPS)
    for step in steps:
        assert close(step.ratio, (step.before.f - step.trial.f) / step.predicted)
        assert step.name == STEPS[(step.ratio < 0.7) + (step.ratio < 0.1)]
        assert step.current is min(step.before, step.trial)
        length = np.linalg.norm((step.trial.x - step.before.x) / step.old_region)
        assert length <= 1.001
        if step.current is step.before and step.previous.name == "differences":
            assert close(step.reach, step.old_region * length / 2, 1e-3)


@covers("secant", "stop")
def test_it_stops_only_where_it_has_taken_differences():
    for run in descents():
        assert run.named("converged") == [run[-1]]
        assert run[-1].current is run.named("differences")[-1].current
        assert close(run[-1].current.f, descents()[0][-1].current.f)
