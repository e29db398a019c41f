import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

from hybrid_problems import Problem, get_problem
from hybrid_problems.catalogue import SUITES, catalogue_names
from hybrid_problems.shift import can_shift, shifted, with_offset
from tests.support import slow_except

CONSTRAINED = SUITES["constrained"] + SUITES["engineering"]


def violation(values):
    return max([0, *values.ineq, *map(abs, values.eq)])


def multistart(problem, starts, rng):
    """The lowest feasible value that SLSQP reaches from random points."""
    width = problem.upper - problem.lower

    def at(unit):
        return problem.evaluate(problem.lower + width * np.clip(unit, 0, 1))

    constraints = [{"type": "ineq", "fun": lambda u: -np.array(at(u).ineq)}] * bool(problem.ineq)
    constraints += [{"type": "eq", "fun": lambda u: at(u).eq}] * bool(problem.eq)
    scale = max(1, abs(problem.optimum))
    ends = [
        at(
            minimize(
                lambda u: at(u).f / scale,
                start,
                method="SLSQP",
                bounds=[(0, 1)] * problem.dimension,
                constraints=constraints,
                options={"maxiter": 40},
            ).x
        )
        for start in rng.random((starts, problem.dimension))
    ]
    return min((end.f for end in ends if violation(end) <= 1e-6), default=np.inf)


@pytest.mark.parametrize("name", [*catalogue_names(), "perm-20", "trid-100"])
def test_the_optimum_moves_within_the_same_box(name):
    plain = get_problem(name)
    for seed in range(5):
        problem = pickle.loads(pickle.dumps(shifted(plain, seed)))
        offset = np.array(problem.origin["shift"]["offset"])
        assert problem.bounds == plain.bounds
        assert problem.minimizer == pytest.approx(plain.minimizer + offset)
        assert (problem.lower <= problem.minimizer).all()
        assert (problem.minimizer <= problem.upper).all()
        values = problem.evaluate(problem.minimizer)
        assert values.f == pytest.approx(plain.optimum, rel=1e-9, abs=1e-9)
        assert violation(values) <= 1e-6
        assert (offset[plain.integrality] % 1 == 0).all()
        shares = np.abs(offset) / (plain.upper - plain.lower)
        assert (shares.max() if plain.constrained else shares.min()) >= 0.03
        assert np.isfinite([problem(problem.lower), problem(problem.upper)]).all()
    assert "shift" not in plain.origin


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")
@pytest.mark.parametrize(
    "name",
    slow_except([*CONSTRAINED, "schwefel-2", "michalewicz", "shubert", "hump"], "G8", "hump"),
)
def test_a_shift_uncovers_no_better_point(name):
    for seed in range(3):
        problem = shifted(get_problem(name), seed)
        found = multistart(problem, 4, np.random.default_rng(seed))
        assert found >= problem.optimum - 1e-4 * max(1, abs(problem.optimum))


def test_schwefel_stays_clear_of_its_deeper_minima():
    def lowest(problem):
        return min(problem([t]) for t in range(-500, 501))

    plain = get_problem("schwefel-1")
    assert lowest(with_offset(plain, [60])) < -100
    assert all(lowest(shifted(plain, seed)) >= plain.optimum for seed in range(20))


def test_the_seed_alone_decides_the_offset():
    plain = get_problem("FI2")
    first, second = shifted(plain, 1), shifted(plain, 2)
    assert first.origin == shifted(plain, 1).origin == shifted(second, 1).origin
    assert first.minimizer.tolist() == shifted(second, 1).minimizer.tolist()
    assert first.minimizer.tolist() != second.minimizer.tolist()


def test_a_users_problem_comes_back_unchanged():
    problem = Problem(sum, [(0, 1)], optimum=0, minimizer=[0])
    assert not can_shift(problem)
    assert shifted(problem, 1) is problem
