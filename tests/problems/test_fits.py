"""A model and a table as a problem."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest

from hybrid_problems import InputError, load_problem
from hybrid_problems.files.problem_files import problem_file_text, read_problem_file
from hybrid_problems.fits.reading import fit_from_text
from hybrid_problems.formula.columns import on_columns
from hybrid_problems.formula.functions import FUNCTIONS
from hybrid_problems.formula.tree import Call, Variable, compile_tree
from hybrid_problems.spec import build_problem
from hybrid_problems.storage import describe, restore


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("d.csv").write_text("time,x,A,y\n0,1,5,1\n1,4,6,3\n2,9,8,-6\n")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_on_columns_agrees_with_itself_on_numbers(name):
    column = np.array([-2.5, -0.3, 0.4, 1.5, 1000, math.nan])
    tree = Call(name, (Variable(0), 3.0)[: int(min(FUNCTIONS[name].most, 2))])
    expected = [compile_tree(tree)([x]) for x in column.tolist()]
    assert on_columns(tree, [column]) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("model", "start", "parameters", "note"),
    [
        ("y = m*x + b", "", "b m", ""),
        ("y = a*x + b", "", "a b", "Did you mean A?"),
        ("y(x) = b*x + a", "b=1,a=2", "b a", ""),
        ("A = a*exp(-k*Time)", "", "a k", ""),
        ("y = a*x + b*tmie", "", "a b tmie", "Did you mean time?"),
        ("y = a*time + bx", "", "a bx", "write b*x"),
        ("y = d*x + e", "", "d", "e is 2.718"),
        ("y = d*x + e", "d=1,e=1", "d e", ""),
        ("y = k*X", "", "k", "X is read as the column x"),
        ("y = a*x + b", "a=1", "a b", "No start was given for b"),
        ("y = mean", "", "mean", ""),
    ],
)
def test_which_names_are_parameters(model, start, parameters, note):
    spec = fit_from_text("d.csv", model, start, guesses=20)
    assert list(spec.variables) == parameters.split()
    assert note in " ".join(spec.data.notes) if note else not spec.data.notes


@pytest.mark.parametrize(
    ("model", "start", "words"),
    [
        ("y = a*exp(-b*tiem)", "", "uses no column.*Did you mean time"),
        ("z = a*x", "", "z is no column. The columns are time, x, A, y"),
        ("a*x + b", "", "one ="),
        ("y = 2*x", "", "no parameter"),
        ("y = a*sine(x)", "", "Did you mean sin"),
        ("y = a*x", "q=1", "q is not in the model"),
        ("y = a*x", "x=1", "x is a column"),
        ("y = a*x", "1", "Name each"),
        ("log(y) = a*x", "", r"line 4: log\(y\) is not a number \(NaN\) where y = -6"),
        ("y = sqrt(a - x)", "a=2", "line 3: The model is not a number.*1 more.*start a=2"),
        ("y = a/time", "", "line 2: The model is infinite"),
    ],
)
def test_refusals(model, start, words):
    with pytest.raises(InputError, match=words):
        fit_from_text("d.csv", model, start)


@pytest.mark.parametrize(
    ("loss", "f", "parts"), [("squares", 65, [0, 1, -8]), ("max", 8, [0, 1, -8, 0, -1, 8])]
)
def test_values_survive_storage_and_pickling(loss, f, parts):
    problem = build_problem(
        fit_from_text("d.csv", "y = a*time*(2 - time) + 1 + time*(time - 1)/2", loss=loss)
    )
    for each in (problem, restore(describe(problem)), pickle.loads(pickle.dumps(problem))):
        values = each.evaluate([1])
        assert (values.f, list(values.parts)) == (f, parts)


def test_the_guess_finds_a_peak_far_from_one():
    t = np.linspace(0, 1000, 80)
    table = np.c_[t, 5e-3 * np.exp(-(((t - 620) / 40) ** 2)) + 1]
    np.savetxt("peak.txt", table, header="t y")
    spec = fit_from_text("peak.txt", "y = h*exp(-((t - m)/w)^2) + c")
    assert list(map(abs, spec.start.values())) == pytest.approx([1, 5e-3, 620, 40], rel=0.3)


def test_a_problem_file_finds_its_table_beside_it(tmp_path, monkeypatch):
    file = tmp_path / "fit.toml"
    file.write_text('data = "d.csv"\nmodel = "y = a*x"\nloss = "max"\nconstraints = ["a >= 1"]')
    monkeypatch.chdir(tmp_path.parent)
    values = load_problem(file).evaluate([0])
    assert (values.f, values.ineq) == (6, (1,))
    before = describe(load_problem(file))
    file.write_text(problem_file_text(read_problem_file(file)))
    assert describe(load_problem(file)) == before


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('model = "y = a*x"', "`data` is missing"),
        ('model = "y = a*x"\ndata = "no.csv"', "line 2: There is no file"),
        ('data = "d.csv"\nmodel = "q = a*x"', "line 2: q is no column"),
        ('data = "d.csv"\nmodel = "y = a*x"\nloss = "l1"', "line 3: There is no loss"),
        ('data = "d.csv"\nmodel = "y = a*x"\nskip = -1', "line 3: .*negative"),
        ('data = "d.csv"\nmodel = "y = a*x"\nskip = 99', "no rows of numbers below line 99"),
        ('data = "d.csv"\nmodel = "y = a*x"\nsheet = "A"', "line 3: .*not a workbook"),
        ('data = "d.csv"\nmodel = "y = a*x"\nminimize = "a"', "line 3: .*takes no `minimize`"),
    ],
)
def test_faults_in_a_problem_file(text, words):
    Path("fit.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_problem("fit.toml")


@pytest.mark.parametrize(("one", "other"), [("[0, 5]", "[0, 9]"), ("{start = 1}", "{start = 2}")])
def test_a_file_that_declares_one_parameter_in_two_letter_cases_is_refused(one, other):
    Path("e.csv").write_text("x,y\n1,2\n2,4\n")  # In d.csv, A is a column.
    head = 'data = "e.csv"\nmodel = "y = a*x"\n[variables]\n'
    for line in (f"a = {one}", f"A = {other}"):
        Path("fit.toml").write_text(head + line)
        assert load_problem("fit.toml").variables == ("a",)
    Path("fit.toml").write_text(f"{head}a = {one}\nA = {other}")
    with pytest.raises(InputError, match="A has two ranges"):
        load_problem("fit.toml")
