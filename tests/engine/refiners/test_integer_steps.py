"""What `model` and `secant` make of integers."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from hybrid_engine import minimize


@pytest.mark.parametrize(("n", "most", "budget"), [(30, 1, 40), (60, 1, 70), (8, 20, 40)])
def test_a_linear_problem_is_solved_soon_after_its_jacobian_is_known(n, most, budget):
    weight, worth = np.random.default_rng(n).integers(10, 90, (2, n))
    given = {"constraints": LinearConstraint(weight, 0, 15 * n * most), "integrality": [1] * n}
    best = milp(-worth, bounds=(0, most), **given).fun
    r = minimize(
        lambda x: -worth @ x, [(0, most)] * n, target=best, max_evaluations=budget, rng=1, **given
    )
    assert r.maxcv == 0
    assert r.fun == pytest.approx(best, rel=0.01)  # A step's branching is limited.


def test_under_a_fixed_total_one_choice_is_swapped_for_another():
    rng, n = np.random.default_rng(0), 16
    gain, clash = rng.random(n), rng.random((n, n)) / 10
    r = minimize(
        lambda x: x @ clash @ x - gain @ x,
        [(0, 1)] * n,
        integrality=[1] * n,
        constraints=LinearConstraint(np.ones(n), 3, 3),
        options={"scope": "local"},
        rng=1,
    )
    triples = [np.isin(range(n), each) for each in combinations(range(n), 3)]
    # A local search need not find the very best of the 560.
    assert r.x.sum() == 3
    assert sum(x @ clash @ x - gain @ x < r.fun - 1e-9 for x in triples) <= 10
    assert r.nfev < 150


@pytest.mark.parametrize("x0", [(0, 0), (0, 2), (2, 2)])
def test_secant_does_not_end_beside_a_better_whole_number(x0):
    r = minimize(
        lambda x: ((x - 1.3) ** 2).sum(), [(0, 2)] * 2, integrality=True, algorithm="secant", x0=x0
    )
    assert r.x.tolist() == [1, 1]
