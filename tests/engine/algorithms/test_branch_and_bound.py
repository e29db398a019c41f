import itertools
import math

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.algorithms.branch_and_bound.tree import VISITED_KEPT, WAITING_KEPT
from hybrid_engine.registry import refiners
from hybrid_problems import InputError, Problem, get_problem
from tests.support import Spy, bowl, bowl_problem, finished, slow_except, steps_of, successes

NAME = "branch-and-bound"


def lattice(fun, bounds, **more):
    return Problem(fun, bounds, **{"integrality": True, "relaxable": True, **more})


def knapsack():
    """The relaxation gives 41.25 at (2.25, 3.75); the answer, 40 at (0, 5), is far from there."""
    return lattice(
        lambda x: 5 * x[0] + 8 * x[1],
        [(0, 6)] * 2,
        ineq=lambda x: [x[0] + x[1] - 6, 5 * x[0] + 9 * x[1] - 45],
        maximize=True,
        variables=["a", "b"],
    )


def test_refusals_give_their_reason():
    with pytest.raises(InputError, match="integer variable"):
        Run(bowl_problem(), NAME)
    with pytest.raises(InputError, match="between the integers"):
        Run(bowl_problem(integrality=True), NAME)


def test_the_tree_of_a_textbook_example():
    run = finished(knapsack(), NAME, x0=[0, 0])
    rows = {label: (depth, bound, status) for depth, label, bound, status in run.last.facts["tree"]}
    assert (run.best.f, run.best.at.tolist()) == (40, [0, 5])
    assert rows["root"] == (0, pytest.approx(41.25, abs=1e-4), "branched")
    assert rows["b ≥ 5"][1:] == (pytest.approx(40, abs=1e-4), "solved")
    assert "infeasible" in {status for _, _, status in rows.values()}
    assert run.record.outcome.reason == "finished"


def test_a_split_cuts_out_only_the_gap_and_takes_the_nearer_side_first():
    steps = steps_of(lattice(bowl, [(-5, 5)]), NAME, x0=[-5])
    branch = next(step for step in steps if step.move.name == "branch")
    assert branch.facts["value"] == pytest.approx(1.3)
    assert [row[1] for row in branch.facts["tree"]] == ["root", "x1 ≤ 1", "x1 ≥ 2"]
    boxes = [step.facts["box"].ravel().tolist() for step in steps if step.move.name == "relax"]
    assert boxes == [[-5, 5], [-5, 1], [2, 5]]
    assert [row[3] for row in steps[-1].facts["tree"]] == ["branched", "solved", "solved"]


@pytest.mark.parametrize("budget", range(1, 40, 3))
def test_a_relaxed_point_is_never_the_answer(budget):
    spy = Spy(bowl)
    run = finished(lattice(spy, [(-5, 5)] * 2), NAME, max_evaluations=budget, target=0.1)
    whole = [x for x in spy.points if (x == np.rint(x)).all()]
    assert run.best.f == min(map(bowl, whole))
    assert not run.record.outcome.reached_target


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_enumeration_on_convex_problems(seed):
    rng = np.random.default_rng(seed)
    skew, centre, normal = rng.normal(size=(3, 3)), rng.uniform(-3, 3, 3), rng.normal(size=3)

    def fun(x):
        return float(np.sum((skew @ (x - centre)) ** 2))

    grid = map(np.array, itertools.product(range(-3, 4), repeat=3))
    answer = min(fun(x) for x in grid if normal @ x <= 0.5)
    problem = lattice(fun, [(-3, 3)] * 3, ineq=lambda x: [normal @ x - 0.5])
    assert finished(problem, NAME, rng=seed).best.f == pytest.approx(answer)


@pytest.mark.parametrize("refiner", slow_except(refiners(), "sqp", "kelley", "gps"))
def test_every_refiner_solves_relaxations_in_which_axes_are_fixed(refiner):
    def fun(x):
        return (x[0] - 0.6) ** 2 + (x[1] - 0.45) ** 2 + 0.1 * (x[2] - x[0] - 2 * x[1]) ** 2

    spy, bounds = Spy(fun), [(0, 1), (0, 1), (-5, 5)]
    problem = lattice(spy, bounds, integrality=[True, True, False])
    run = finished(problem, NAME, refiner=refiner)
    assert run.best.at == pytest.approx([1, 0, 1], abs=0.02)
    assert run.record.outcome.reason == "finished"
    lower, upper = np.transpose(bounds)
    assert ((lower <= spy.points) & (spy.points <= upper)).all()


def test_a_mixed_problem_with_an_equality():
    problem = lattice(
        lambda x: (x[0] - 2.4) ** 2 + (x[1] - 1) ** 2,
        [(0, 9), (0.1, 9)],
        integrality=[True, False],
        eq=lambda x: [x[0] * x[1] - 4],
    )
    best = finished(problem, NAME).best
    assert best.feasible
    assert best.at == pytest.approx([3, 4 / 3], abs=1e-3)


def test_a_region_where_f_is_not_finite_does_not_lose_a_box():
    problem = lattice(
        lambda x: math.nan if 0.9 < x[0] < 2.1 and x[1] < 1.5 else bowl(x), [(-5, 5)] * 2
    )
    assert finished(problem, NAME, x0=[-4, -4]).best.at.tolist() == [1, 2]


def test_a_relaxation_ends_when_its_effort_is_spent():
    steps = steps_of("FI3", NAME, refiner="nelder-mead", options={"effort": 30}, max_evaluations=99)
    assert 30 <= next(step for step in steps if step.move.name == "round").evaluations < 40


def test_a_gap_trades_the_proof_for_evaluations():
    exact, loose = (finished("FI3", NAME, target=None, options={"gap": gap}) for gap in (0, 20))
    assert exact.best.f == -737 <= loose.best.f <= -717
    assert loose.evaluations < exact.evaluations / 2


def test_with_no_refiner_it_tries_every_point_and_the_tree_on_screen_stays_small():
    run = finished(lattice(bowl, [(-4, 4)] * 3), NAME, refiner="none")
    assert run.evaluations == 9**3
    for step in run.record.steps:
        depths = [row[0] for row in step.facts["tree"]]
        assert len(depths) <= VISITED_KEPT + WAITING_KEPT
        assert depths[0] == 0
        assert max(np.diff(depths), default=0) <= 1


@pytest.mark.parametrize("number", range(1, 8))
def test_it_solves_the_papers_problems(number):
    assert len(successes(get_problem(f"FI{number}"), NAME, 3, max_evaluations=2000)) == 3
