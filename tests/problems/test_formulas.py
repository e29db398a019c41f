import math
import pickle
from math import e, inf, nan, pi

import pytest

from hybrid_problems import InputError
from hybrid_problems.formula import FormulaError
from hybrid_problems.formula.functions import FUNCTIONS
from hybrid_problems.formula.parser import MAX_NESTING
from hybrid_problems.spec import build_problem, spec_from_text

XY = ["x=-9:9, y=-9:9"]


def build(formula, bounds=XY, **more):
    return build_problem(spec_from_text(formula, bounds, **more))


def short(value):
    return str(value)[:30]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("x + y*2 - 1", 6),
        ("x - y - 1", 0),
        ("x / y / 2", 0.75),
        ("x % y", 1),
        ("--x", 3),
        ("-x^2", -9),
        ("-x**2", -9),
        ("-x²", -9),
        ("(-x)^2", 9),
        ("-2^2", -4),
        ("y^x^y", 512),
        ("y^-x", 0.125),
        ("y⁻¹", 0.5),
        ("y¹⁰", 1024),
        ("x*-y", -6),
        ("2x", 6),
        ("2x^2", 18),
        ("2(x+1)", 8),
        ("(x+1)(y+1)", 12),
        ("x(y+1)", 9),
        ("x y", 6),
        ("2xy^2", 24),
        ("x^2y", 18),
        ("x²y³", 72),
        ("2pi", 2 * pi),
        ("πx²", 9 * pi),
        ("2pix", 6 * pi),
        ("2e", 2 * e),
        ("2e-x", 2 * e - 3),
        ("2e-1x", 0.6),
        (".5x + 5.", 6.5),
        ("½x", 1.5),
        ("x − y × 2 ÷ 4", 2),
        ("x·y – 1", 5),
        ("ｘ＋２", 5),
        ("𝑥\u00a0+\u200b𝑦", 5),
        ("X + Y", 5),
        ("SIN(PI/y) + Cos(0)", 2),
        ("sin²(x) + cos^2(x)", 1),
        ("np.sqrt(2y) * math.pi", 2 * pi),
        ("√(x+1) + √4", 4),
        ("2√4 x", 12),
        ("|y - x|", 1),
        ("||y - x| - 5|", 4),
        ("2|x||y|", 12),
        ("[x + 1]{y + 1}", 12),
        ("x[0] - x[ 1 ]", 1),
        ("f(x, y) = x - y", 1),
        ("x +\n y;", 5),
        ("max(x, y, 1) - min(x, y)", 1),
        ("log(8, y) + ln(e) + log10(100)", 6),
        ("arctan2(y, y)", pi / 4),
        ("floor(2.5) + ceil(2.5) + round(2.6) + sign(-x)", 7),
        ("gamma(x + 1)", 6),
        ("cbrt(-8)", -2),
        ("1/0", inf),
        ("-1/0", -inf),
        ("0/0", nan),
        ("x % 0", nan),
        ("0^-1", inf),
        ("(-8)^(1/3)", nan),
        ("9^9^9^9", inf),
        ("(-9)^999", -inf),
        ("(-9)^998", inf),
        ("exp(999)", inf),
        ("sinh(-999)", -inf),
        ("sqrt(-1)", nan),
        ("log(0)", -inf),
        ("log(-1)", nan),
        ("max(1, 0/0)", nan),
        ("min(0/0, 1)", nan),
    ],
)
def test_values(formula, value):
    assert build(formula)([3, 2]) == pytest.approx(value, nan_ok=True)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_function_raises(name):
    function, count, _ = FUNCTIONS[name]
    edges = [0.0, -0.0, 1.0, -1.0, -2.5, 5e-324, 1e308, -1e308, inf, -inf, nan]
    for a in edges:
        for b in edges:
            assert type(function(*[a, b][:count])) is float


@pytest.mark.parametrize(
    ("formula", "place", "reason"),
    [
        ("", "", "empty"),
        ("x +", "", "missing after"),
        ("x + * y", "*", "missing before"),
        ("2 * (x + y", "(", "never closed"),
        ("(x]", "(", "never closed"),
        ("x + y)", ")", "closes no bracket"),
        ("x + |y", "|", "never closed"),
        ("x 2", "2", "operator is missing"),
        ("1.2.3", ".3", "operator is missing"),
        ("1,5*x", ",", "decimals with a point"),
        ("x + zed", "zed", "zed has no bounds"),
        ("x² − sine(y)", "sine", "Did you mean sin"),
        ("sin x", "sin", "needs brackets"),
        ("sin^-1(x)", "sin", "power after the brackets"),
        ("sin(x, y)", "sin", "takes 1 argument, not 2"),
        ("max(x)", "max", "2 or more"),
        ("x[2]", "x[2]", r"x\[0\] to x\[1\]"),
        ("y[0]", "[", "Only x takes an index"),
        ("x(1) + x(2)", "(", "numbered variable"),
        ("1/2x", "x", "above or below the line"),
        ("e^2x", "x", "in the exponent"),
        ("√2x", "x", "under the root"),
        ("|2|x| - 1|", "|", "open or close"),
        ("eˣ", "ˣ", "no meaning"),
        ("x <= 1", "<=", "constraint"),
        ("x!", "!", "gamma"),
        ("1e999", "1e999", "too large"),
        ("x.real", ".", "no meaning"),
        ("__import__('os')", "_", "no meaning"),
        ("open(x)", "open", "no function called open"),
        ("a" * 65, "a" * 65, "64 characters"),
        ("x+" * 50_001, "x", "limit is 100,000"),
    ],
    ids=short,
)
def test_errors_point_at_their_place(formula, place, reason):
    with pytest.raises(FormulaError, match=reason) as caught:
        build(formula)
    error = caught.value
    assert formula[error.position : error.position + error.length] == place
    assert error.field == "formula"


def test_the_pointer_stands_under_the_fault():
    error = pickle.loads(pickle.dumps(FormulaError("No.", "高 + zed", 4, 3)))
    assert str(error) == "No.\n高 + zed\n     ^^^"
    shown, carets = FormulaError("No.", "x+" * 99 + "$" + "+x" * 99, 198).pointer(40).split("\n")
    assert len(shown) == 40
    assert shown.index("$") == carets.index("^")


@pytest.mark.parametrize(
    ("opening", "closing"), [("(", ")"), ("1+2*-sin(", ")²"), ("2(", ")"), ("x^", ""), ("√", "")]
)
def test_nesting_has_a_limit_below_pythons(opening, closing):
    problem = build(opening * MAX_NESTING + "x" + closing * MAX_NESTING)
    assert math.isfinite(problem([1, 1]))
    with pytest.raises(FormulaError, match="nested 50 deep"):
        build(opening * 5000 + "x" + closing * 5000)


def test_a_thousand_variables():
    formula = " + ".join(f"100(x{i}^2 - x{i + 1})^2 + (x{i} - 1)^2" for i in range(1, 1000))
    assert build(formula, ["-5:5"])([0] * 1000) == 999


def test_parts_and_constraints():
    problem = build("x^2; y - 1", constraints=["1 ≤ x/y <= 2", " ", "x + y = 4; x > y, 0 => y"])
    values = pickle.loads(pickle.dumps(problem)).evaluate([3, 2])
    assert values == (9, (9, 1), (-0.5, -0.5, -1, 2), (1,))
    assert problem.part_labels == ("x^2", "y - 1")
    assert problem.ineq_labels == ("1 ≤ x/y", "x/y <= 2", "x > y", "0 => y")
    assert problem.eq_labels == ("x + y = 4",)
    assert (problem.minimax, problem.pure, problem.relaxable) == (True, True, True)


def test_maximising_keeps_the_formulas_own_sense():
    problem = build("x", maximize=True, optimum=9)
    assert (problem([3, 2]), problem.maximize) == (3, True)
    assert 8.99 < problem.target < 9
    with pytest.raises(InputError, match="cannot be maximised"):
        build("x; y", maximize=True)


@pytest.mark.parametrize("bounds", [XY, ["0:9"]])
@pytest.mark.parametrize(
    ("constraint", "position", "reason"),
    [
        ("x + y", 5, "needs a comparison"),
        (" x != 1", 3, "not equal"),
        ("x < 3", 2, "whole numbers"),
    ],
)
def test_errors_name_their_constraint(bounds, constraint, position, reason):
    with pytest.raises(FormulaError, match=reason) as caught:
        build("x", bounds, constraints=["", "y < 1", constraint], integers=["x"])
    error = caught.value
    assert (error.field, error.index, error.position) == ("constraints", 2, position)
