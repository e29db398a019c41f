from math import pi

import pytest

from hybrid_problems import InputError
from hybrid_problems.bounds_text import read_ranges
from hybrid_problems.formula import FormulaError
from hybrid_problems.spec import build_problem, spec_from_text


def ends(texts):
    return [(name, kind.lower, kind.upper) for name, kind in read_ranges(texts)]


@pytest.mark.parametrize(
    "text",
    [
        "-5:5",
        "-5,5",
        "-5, 5",
        "-5..5",
        " −5 … 5 ",
        "[-5, 5]",
        "(-5,5)",
        "[-5;5]",
        "-5 5",
        "-5 to 5",
        "±5",
        "-5.0..5.",
        "-5e0:10/2",
        "[(-5, 5)]",
    ],
)
def test_one_range(text):
    assert ends([text]) == [(None, -5, 5)]


@pytest.mark.parametrize(
    "text",
    [
        "r=1..10, h=2..30",
        "r=1:10;h=2:30",
        "r = 1:10 h = 2:30",
        "r=1,10,h=2,30",
        "r=[1,10], h=(2,30)",
        "r in [1, 10], h ∈ [2, 30]",
        "1<=r<=10, 2 ≤ h ≤ 30",
        "r: 1..10\nh: 2..30,",
        "r:1:10, h:2:30",
    ],
)
def test_named_ranges(text):
    assert ends([text]) == [("r", 1, 10), ("h", 2, 30)]


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        ("x, y = 0:1", [("x", 0, 1), ("y", 0, 1)]),
        ("x=3, y=-pi:2pi", [("x", 3, 3), ("y", -pi, 2 * pi)]),
        ("pi:4", [(None, pi, 4)]),
        ("x[1]=.5..1.5", [("x[1]", 0.5, 1.5)]),
        ("[(0, 1), (2, 3)]", [(None, 0, 1), (None, 2, 3)]),
        ("0,1; 2,3", [(None, 0, 1), (None, 2, 3)]),
        ("0:1,2:3", [(None, 0, 1), (None, 2, 3)]),
    ],
)
def test_other_forms(text, ranges):
    assert ends([text]) == ranges


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("5", "not a range"),
        ("x", "not a range"),
        ("x=", "not a range"),
        ("x=1-10", "not a range"),
        ("0:", "not a range"),
        ("0:1:10", "not a range"),
        ("0,5:1,5", "not a range"),
        ("x=0:1,5", "not a range"),
        ("x=0,5:1", "decimal point"),
        ("0,1,2,3", "several ways"),
        ("0...5", "Three dots"),
        ("x=5:-5", "x, 5 and -5, are reversed"),
        ("x=inf:inf", "no number"),
        ("x=0:n", "n is not a number"),
    ],
)
def test_what_is_ambiguous_is_refused(text, reason):
    with pytest.raises(FormulaError, match=reason) as caught:
        read_ranges(["a=0:1", text])
    assert (caught.value.field, caught.value.index, caught.value.text) == ("bounds", 1, text)


@pytest.mark.parametrize(
    ("formula", "bounds", "variables"),
    [
        ("y + x + pi + e", ["0:1"], {"x": 1, "y": 1}),
        ("x10 + x_2 + x₁ + x2", ["0:1"], {"x1": 1, "x_2": 1, "x10": 1}),
        ("x[2] + x[0]", ["0:1"], {"x[0]": 1, "x[1]": 1, "x[2]": 1}),
        ("x^2 + xy", ["0:1"], {"x": 1, "y": 1}),
        ("x₁x₂", ["0:1"], {"x1": 1, "x2": 1}),
        ("2πrh + r + h", ["0:1"], {"h": 1, "r": 1}),
        ("cost + gamma^2 + rate(1 - rate)", ["0:1"], {"cost": 1, "gamma": 1, "rate": 1}),
        ("y + x", ["0:1", "0:2"], {"x": 1, "y": 2}),
        ("x1 + x3", ["0:1, 0:2, 0:3"], {"x1": 1, "x2": 2, "x3": 3}),
        ("h * r", ["r=0:1", "h=0:2"], {"r": 1, "h": 2}),
        ("a + b + e", ["0:1", "e=0:2"], {"a": 1, "b": 1, "e": 2}),
        ("R - r", ["r=0:1, R=0:2"], {"r": 1, "R": 2}),
        ("x[0] + x[1]", ["x[1]=0:2, x[0]=0:1"], {"x[0]": 1, "x[1]": 2}),
        ("x[0] + x[1]", ["x2=0:2", "x1=0:1"], {"x1": 1, "x2": 2}),
    ],
)
def test_variables_and_their_upper_bounds(formula, bounds, variables):
    spec = spec_from_text(formula, bounds)
    assert [(name, kind.upper) for name, kind in spec.variables.items()] == list(variables.items())


@pytest.mark.parametrize(
    ("formula", "bounds", "reason"),
    [
        ("x + y", [], "Give bounds for x, y"),
        ("x +", [""], "missing after"),
        ("5", ["0:1"], "no variables"),
        ("x + y", ["0:1"] * 3, "3 ranges for x, y"),
        ("r + h", ["1:10", "1:30"], "not clear which range"),
        ("x + y + z", ["x=0:1", "0:1", "0:2"], "Name every range"),
        ("x + y", ["0:1", "q=0:2"], "q has bounds, but"),
        ("x", ["x=0:1", "x=0:2"], "two variables called x"),
        ("x[1] + x1", ["0:1"], "count in different ways"),
        ("x[999999999]", ["0:1"], "1000 variables at most"),
        ("x[0] + x[1]", ["0:1", "a=0:2"], "a has bounds, but"),
        ("gamma(1 - gamma)", ["0:1"], "a variable and a function"),
        ("sinx", ["0:1"], r"Write sin\(x\)"),
        ("sin x", ["0:1"], "needs brackets"),
        ("sine(x)", ["0:1"], "Did you mean sin"),
        ("g(x)", ["0:1"], "no function called g"),
        ("x and y", ["0:1"], "operator"),
        ("x + inf", ["0:1"], "not a finite number"),
    ],
)
def test_unclear_variables_are_refused(formula, bounds, reason):
    with pytest.raises(InputError, match=reason):
        spec_from_text(formula, bounds)


def test_a_constraint_must_number_variables_as_the_objective_does():
    with pytest.raises(FormulaError, match="count in different ways") as caught:
        spec_from_text("x[0]", ["0:1"], ["1 >= x1"])
    assert (caught.value.field, caught.value.position) == ("constraints", 5)


def test_a_constraint_can_bring_a_variable():
    spec = spec_from_text("t", ["0:1"], ["t >= s"])
    assert list(spec.variables) == ["s", "t"]


@pytest.mark.parametrize(
    ("integers", "mask"), [(["Y"], [0, 1, 0]), (["x, z"], [1, 0, 1]), (["all"], [1, 1, 1])]
)
def test_integers(integers, mask):
    spec = spec_from_text("x + y + z", ["0:9"], integers=integers)
    assert build_problem(spec).integrality.tolist() == mask


def test_impossible_integers_are_refused():
    with pytest.raises(InputError, match="'n' cannot be an integer"):
        spec_from_text("x", ["0:9"], integers=["n"])
    with pytest.raises(InputError, match="hold no whole number"):
        spec_from_text("x", ["0.2:0.8"], integers=["x"])
