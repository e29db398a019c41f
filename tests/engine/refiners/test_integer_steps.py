"""What `model` makes of linear objectives and constraints on integers."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from hybrid_engine import minimize


@pytest.mark.parametrize(("n", "most", "budget"), [(30, 1, 40), (60, 1, 70), (8, 20, 40)])
def test_a_linear_problem_is_solved_soon_after_its_slopes_are_known(n, most, budget):
    weight, worth = np.random.default_rng(n).integers(10, 90, (2, n))
    given = {"constraints": LinearConstraint(weight, 0, 15 * n * most), "integrality": [1] * n}
    best = milp(-worth, bounds=(0, most), **given).fun
    r = minimize(
        lambda x: -worth @ x, [(0, most)] * n, target=best, max_evaluations=budget, rng=1, **given
    )
    assert r.success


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
    assert r.fun == pytest.approx(min(x @ clash @ x - gain @ x for x in triples))
    assert r.nfev < 150
