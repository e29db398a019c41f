import json

import numpy as np
import pytest

from hybrid_problems import InputError, Problem, get_problem
from hybrid_problems.catalogue import catalogue_names
from hybrid_problems.shift import shifted
from hybrid_problems.spec import build_problem, spec_from_text
from hybrid_problems.storage import describe, is_callable, restore


def stored(problem):
    return json.loads(json.dumps(describe(problem), allow_nan=False))


def assert_comes_back(problem):
    again = restore(stored(problem))
    assert is_callable(again)
    assert again.pure
    assert describe(again) == describe(problem)
    x = np.random.default_rng(0).uniform(problem.lower, problem.upper)
    assert again.evaluate(x) == problem.evaluate(x)


@pytest.mark.parametrize("name", [*catalogue_names(), "ackley-3"])
def test_catalogue_problems_come_back(name):
    assert_comes_back(get_problem(name))
    assert_comes_back(shifted(get_problem(name), 7))


def test_formula_problems_come_back():
    spec = spec_from_text("x²; y", ["0:9"], ["1 <= x <= y", "x = 2y"], ["y"], optimum=1)
    assert_comes_back(build_problem(spec))
    assert_comes_back(build_problem(spec_from_text("x", ["0:1"], maximize=True)))


def test_a_python_problem_can_be_shown_but_not_called():
    problem = Problem(
        sum, [(0, 1), (2, 5)], name="mine", ineq=sum, maximize=True, optimum=3, pure=True
    )
    again = restore(stored(problem))
    assert is_callable(problem)
    assert not is_callable(again)
    assert not again.pure
    assert describe(again) == describe(problem)
    with pytest.raises(InputError, match="mine is Python code"):
        again([0, 2])


def test_what_is_not_json_is_left_out():
    data = stored(Problem(sum, [(0, 1)], minimizer=[np.nan], origin={"code": sum}))
    assert (data["minimizer"], data["origin"]) == (None, {"kind": "python"})


@pytest.mark.parametrize(
    "change",
    [
        {"origin": {"kind": "catalogue", "name": "gone"}},
        {"origin": {"kind": "catalogue", "name": "FI1", "shift": {"offset": [1, 1]}}},
        {"upper": [10, 16]},
    ],
)
def test_a_changed_catalogue_is_not_trusted(change):
    again = restore(stored(get_problem("branin")) | change)
    assert not is_callable(again)
    with pytest.raises(InputError, match="cannot build branin"):
        again([0, 0])


@pytest.mark.parametrize("key", describe(get_problem("G6")))
@pytest.mark.parametrize("junk", [[[]], 10**400, float("nan")], ids=["nested", "huge", "nan"])
def test_damaged_fields_are_named(key, junk):
    with pytest.raises(InputError, match=key):
        restore(stored(get_problem("G6")) | {key: junk})


@pytest.mark.parametrize("data", [None, [], "FI1", {}])
def test_what_is_no_problem_is_refused(data):
    with pytest.raises(InputError, match="damaged"):
        restore(data)


def test_a_formula_is_stored_as_typed_since_study_files_know_it_by_a_hash_of_that():
    bounds = ["n=0.5:9.5, s=2:9 step 2, k=1:inf linear, d={4, 1.5}"]
    spec = spec_from_text("n + s + k + d", bounds, integers=["n, d"])
    assert json.dumps(build_problem(spec).origin["spec"]) == (
        '{"name": "formula", "sense": "minimize", "objectives": ["n + s + k + d"], '
        '"constraints": [], "variables": ['
        '{"name": "n", "lower": 0.5, "upper": 9.5, "integer": true}, '
        '{"name": "s", "lower": 2.0, "upper": 9.0, "integer": false, "kind": {"step": 2.0}}, '
        '{"name": "k", "lower": 1.0, "upper": null, "integer": false, "kind": {"log": false}}, '
        '{"name": "d", "lower": 1.5, "upper": 4.0, "integer": true, "kind": {"values": [1.5, 4.0]}}'
        '], "optimum": null, "description": ""}'
    )
