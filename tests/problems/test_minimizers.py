import json

import numpy as np
import pytest

from hybrid_problems import InputError, Problem, get_problem
from hybrid_problems.catalogue import catalogue_names
from hybrid_problems.shift import shifted
from hybrid_problems.storage import describe, restore

SEVERAL = {
    **dict.fromkeys(["FI3", "FI4", "FM10", "hump", "dixon-price-25", "G11"], 2),
    **{"branin": 3, "FI6": 4, "G13": 4, "power-sum": 12, "shubert": 18},
}


def test_how_many_each_problem_has():
    counts = {n: len(np.unique(get_problem(n).minimizers, axis=0)) for n in catalogue_names()}
    assert {name: count for name, count in counts.items() if count != 1} == SEVERAL


@pytest.mark.parametrize("name", SEVERAL)
def test_each_attains_the_optimum_in_the_box_shifted_or_not(name):
    plain = get_problem(name)
    for problem in (plain, shifted(plain, 1), shifted(plain, 2)):
        assert problem.minimizers[0].tolist() == problem.minimizer.tolist()
        for x in problem.minimizers:
            values = problem.evaluate(x)
            assert values.f == pytest.approx(problem.optimum, rel=1e-9, abs=1e-9)
            assert max([0, *values.ineq, *map(abs, values.eq)]) < 1e-9
            assert ((problem.lower <= x) & (x <= problem.upper)).all()


def test_they_are_stored_and_a_damaged_row_is_refused():
    problem = shifted(get_problem("shubert"), 1)
    data = json.loads(json.dumps(describe(problem)))
    assert restore(data).minimizers.tolist() == problem.minimizers.tolist()
    with pytest.raises(InputError, match="`minimizers` needs 2 entries"):
        restore(data | {"minimizers": [[1.0]]})


def test_one_minimizer_is_one_row_and_none_is_no_row():
    assert Problem(sum, [(0, 1)] * 2, minimizer=[0, 0]).minimizers.tolist() == [[0, 0]]
    assert Problem(sum, [(0, 1)] * 2).minimizers.shape == (0, 2)
