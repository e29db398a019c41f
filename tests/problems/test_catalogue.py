import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

from hybrid_problems import InputError, get_problem
from hybrid_problems.catalogue import PAPER_GOALS, SUITES, catalogue_names
from hybrid_problems.catalogue.scalable import FAMILIES

# Boxes, optima and probe values, computed independently of the catalogue.
REFERENCE = json.loads(Path(__file__).with_name("problems.json").read_text(encoding="utf-8"))
each_problem = pytest.mark.parametrize("known", REFERENCE, ids=lambda known: known["name"])


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


def test_lists_the_84_problems_by_suite():
    assert len(catalogue_names()) == 84
    assert list(SUITES) == ["integer", "minimax", "global", "constrained", "engineering"]
    for suite, names in SUITES.items():
        assert set(names) == {known["name"] for known in REFERENCE if known["suite"] == suite}
    assert {k["name"]: k["paper_goal"] for k in REFERENCE if k["paper_goal"]} == PAPER_GOALS


@each_problem
def test_definition(known):
    problem = get_problem(known["name"])
    assert problem.lower.tolist() == known["lower"]
    assert problem.upper.tolist() == known["upper"]
    assert problem.integrality.tolist() == [known["integer"]] * problem.dimension
    assert problem.relaxable == known["integer"]
    assert problem.optimum == pytest.approx(known["f_star"], rel=1e-12)
    assert problem.target == pytest.approx(known["target"], rel=1e-9)
    assert problem.minimizer == close(known["x_star"])
    assert problem.suite == known["suite"]
    assert problem.description.endswith(".")
    assert 0 < max(map(len, problem.formula.splitlines())) <= 60


@each_problem
def test_probes(known):
    problem = pickle.loads(pickle.dumps(get_problem(known["name"])))
    for probe in known["probes"]:
        values = problem.evaluate(probe["x"])
        assert values.f == close(probe["f"])
        assert list(values.ineq) == close(probe.get("ineq", []))
        assert list(values.eq) == close(probe.get("eq", []))
    assert len(values.parts) == len(problem.part_labels)
    assert len(values.ineq) == len(problem.ineq_labels)
    assert len(values.eq) == len(problem.eq_labels)


@each_problem
def test_the_minimizer_is_feasible_and_optimal(known):
    problem = get_problem(known["name"])
    values = problem.evaluate(problem.minimizer)
    assert values.f == close(problem.optimum)
    assert max([0, *values.ineq, *map(abs, values.eq)]) <= 1e-6


@each_problem
def test_corners_and_singular_points_give_numbers(known):
    problem = get_problem(known["name"])
    rng = np.random.default_rng(0)
    levels = [problem.lower, problem.upper]
    levels += [np.clip(t, problem.lower, problem.upper) for t in (0, 5e-324, 1e-160, 1)]
    mixed = [np.choose(rng.integers(6, size=problem.dimension), levels) for _ in range(40)]
    for x in levels + mixed:
        values = problem.evaluate(x)
        assert math.isfinite(values.f)
        assert not np.isnan(values.ineq + values.eq).any()


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_scalable_functions_take_any_dimension(family):
    for n in (family.dimensions[0], 12, family.dimensions[-1]):
        problem = get_problem(f"{family.name}-{n}")
        assert problem.dimension == n
        # The rounding of a sum grows with its length, and depends on the processor.
        rounding = {"rel": 1e-9, "abs": 1e-9 * max(1, n / 10)}
        assert problem(problem.minimizer) == pytest.approx(problem.optimum, **rounding)
        assert (problem.lower <= problem.minimizer).all()
        assert (problem.minimizer <= problem.upper).all()
        assert problem.optimum - 1e-9 <= problem(problem.lower) < math.inf


@pytest.mark.parametrize(
    ("typed", "name"),
    [("fi3", "FI3"), (" Welded_Beam ", "welded-beam"), ("Sum_Squares-03", "sum-squares-3")],
)
def test_names_ignore_case(typed, name):
    assert get_problem(typed).name == name


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("brannin", "Did you mean branin"),
        ("rastrigin", "as in rastrigin-10"),
        ("ackley-1001", "1 to 1000 variables, not 1001"),
        ("rosenbrock-1", "2 to 1000"),
        ("powell-6", "in steps of 4"),
        ("sphere-" + "9" * 5000, "There is no problem"),
        (3, "must be text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_names_say_why(typed, message):
    with pytest.raises(InputError, match=message):
        get_problem(typed)
