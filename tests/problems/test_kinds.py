"""Every kind of variable can be typed, saved in a file and stored in a log."""

import json
import math

import pytest

from hybrid_problems import Choice, InputError, Real, load_problem
from hybrid_problems.bounds_text import read_point, read_ranges
from hybrid_problems.files.problem_files import problem_file_text, read_problem_file
from hybrid_problems.spec import build_problem, spec_from_text
from hybrid_problems.storage import describe, restore


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x=0:inf", Real(0, math.inf)),
        ("x=0,inf", Real(0, math.inf)),
        ("x=1e-9:1 log", Real(1e-9, 1, log=True)),
        ("x = 1e-9, 1 LOG", Real(1e-9, 1, log=True)),
        ("x=[1, 1e9] linear", Real(1, 1e9, log=False)),
        ("x=2..20 step 2", Real(2, 20, step=2)),
        ("x=2:20 step=2", Real(2, 20, step=2)),
        ("x in {4, 1.5}", Choice([1.5, 4])),
        ("x={zinc,'tin'}", Choice(["tin", "zinc"])),
        ("x={tin: 7.3; zinc: 7.1}", Choice({"tin": 7.3, "zinc": 7.1})),
    ],
)
def test_typed_kinds(text, kind):
    assert read_ranges([f"{text}, step=0:1"]) == [("x", kind), ("step", Real(0, 1))]


@pytest.mark.parametrize("text", ["x={1,5; 2,5}", "x={1,5, 2,5}", "x={1, 2", "x={a: 1, b}", "x={}"])
def test_an_unclear_choice_is_refused(text):
    with pytest.raises(InputError):
        read_ranges([text])


def test_typed_points():
    assert read_point("(1, −2.5; tin)") == [1, -2.5, "tin"]
    assert read_point("a = 1, metal=tin") == {"a": 1, "metal": "tin"}
    with pytest.raises(InputError, match="each name once"):
        read_point("a=1,5")


def test_a_formula_keeps_its_kinds_in_a_file_and_in_a_log(tmp_path):
    spec = spec_from_text(
        "k + n + d + m + sqrt(y)",
        ["k=1e-9:1 log, n=2:9 step 2, d={1.5, 4}, m={tin: 7, zinc: 5}"],
        ["2(n - 1) <= y/4 + sqrt(4)", "n m <= 50"],
        ["n"],
        start="y=4, m=zinc",
        keep_feasible=["y >= 0"],
    )
    path = tmp_path / "all.toml"
    path.write_text(problem_file_text(spec))
    assert read_problem_file(path) == spec
    problem = restore(json.loads(json.dumps(describe(build_problem(spec)), allow_nan=False)))
    assert problem.x0.shown[3:] == ("zinc", 4)
    assert problem([1, 2, 4, 1, 9]) == 1 + 2 + 4 + 5 + 3
    assert problem.linear.ineq_rows.tolist() == [[0, 2, 0, 0, -0.25], [0, 0, 0, 0, -1]]
    assert (problem.linear.ineq_limits.tolist(), problem.linear.complete) == ([4, 0], False)
    assert problem.kept is not None


def test_a_python_file_can_name_its_variables_and_its_start(tmp_path):
    path = tmp_path / "coil.py"
    path.write_text(
        "from hybrid_problems import Choice, Integer\n"
        "bounds = {'metal': Choice(['tin', 'zinc']), 'turns': Integer(1, None)}\n"
        "x0 = {'metal': 'zinc', 'turns': 3}\n"
        "def length(turns, metal): return len(metal * turns)\n"
    )
    problem = load_problem(f"{path}:length")
    assert problem(problem.x0) == 12
    assert load_problem(f"{path}:length", ["turns=1:5"]).bounds == [(0, 1), (1, 5)]
