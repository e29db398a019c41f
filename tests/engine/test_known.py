"""Known points go by name, come from any export, and are never feasible on stale values."""

import csv
import math
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hybrid_engine import Optimizer
from hybrid_engine.evaluation.given.points import read_given, read_point
from hybrid_engine.evaluation.translation import Translation
from hybrid_engine.logs import read_log
from hybrid_problems import Choice, InputError, Integer, Problem, Real, get_problem, load_problem
from hybrid_problems.programs.problem import ProgramProblem
from hybrid_problems.programs.program import Program
from hybrid_tui.exports import export
from tests.support import finished

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MIX = Problem(lambda salt, sugar: salt + sugar, {"salt": (0, 1), "sugar": (0, 9)})
FRAME = pd.DataFrame({"note": ["a", "b"], "sugar": [5, 6], "f": [1.0, 2.0], "salt": [0.1, 0.2]})
ODD = {
    "f": Real(1e-3, 10, log=True),
    "step": Integer(2, 20, step=2),
    "-x; y": (0, math.pi),
    "ineq_1": (0, 1),
    "größe": Choice(["-a", "NA", "007", "mean", "two  words", True]),
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(problem, given):
    return [(*point.shown, point.f) for point in read_given(problem, given)]


def table(text):
    Path("known.csv").write_text(text, encoding="utf-8")
    return "known.csv"


def odd(**values):
    if values["step"] > 14:
        raise OSError("the mesh folded")
    return values["f"] + values["step"]


def through_a_spreadsheet(path):
    """As Excel saves it in Germany: ten digits, decimal commas, semicolons, and no quotes."""

    def cell(text):
        try:
            return f"{float(text):.10g}".replace(".", ",")
        except ValueError:
            return text.upper() if text == "True" else text

    with open(path, encoding="utf-8-sig", newline="") as file:
        rows = [list(map(cell, row)) for row in csv.reader(file)]
    with open(path, "w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";").writerows(rows)


@pytest.mark.parametrize(
    "given",
    [
        FRAME,
        FRAME.set_index("salt"),
        FRAME.to_dict("list"),
        FRAME.to_dict("records"),
        FRAME.to_records(),
        [row for _, row in FRAME.iterrows()],
        (FRAME[["sugar", "salt"]], FRAME["f"]),
        (FRAME, FRAME[["f"]]),
        (FRAME.rename(columns={"salt": "Salt (g)"}), [1, 2]),
        (FRAME[["sugar", "salt"]].to_dict("list"), [1, 2]),
        ([row for _, row in FRAME[["sugar", "salt"]].iterrows()], [1, 2]),
        ([{"sugar": 5, "salt": 0.1}, {"salt": 0.2, "sugar": 6}], [1, 2]),
        (pd.DataFrame([[0.1, 5], [0.2, 6]]), np.array([1, 2])),
    ],
)
def test_variables_go_by_name(given):
    assert read(MIX, given) == [(0.1, 5, 1), (0.2, 6, 2)]


def test_one_point_and_variables_that_have_no_names():
    assert read(MIX, FRAME.iloc[0]) == read(MIX, ({"sugar": 5, "salt": 0.1}, 1)) == [(0.1, 5, 1)]
    nameless = Problem(sum, [(0, 9)] * 2)
    assert read(nameless, (FRAME[["sugar", "salt"]], FRAME.f))[0] == (5, 0.1, 1)
    column = FRAME.set_index("note").sugar
    assert read(Problem(sum, [(0, 9)]), (column, [1, 2])) == [(5, 1), (6, 2)]
    assert read(nameless, (pd.DataFrame({"x2": [5], "x1": [3]}), [1])) == [(3, 5, 1)]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (FRAME.drop(columns="f"), "no column f"),
        ((FRAME[["note", "sugar"]], FRAME.f), "no column salt"),
        ((FRAME[::-1], FRAME.f), "different orders"),
        (FRAME.assign(salt="some"), "salt is 'some', not a number"),
        (pd.concat([FRAME, FRAME.salt], axis=1), "more than one column for salt"),
        ({"salt": [0], "sugar": [1, 2], "f": [1]}, "one length"),
        ("report.html", "run's log"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(InputError, match=words):
        read_given(MIX, given)


def test_a_table_from_a_laboratory_and_its_notes():
    text = "Trials\nSugar (g);SALT;F\n5;0,1;1\n6;0,2;\n;;\nNA;0,3;3\n10;0,4;4\n7;0,5;2,5\n"
    with pytest.warns(UserWarning, match="Left out") as warned:
        assert read(MIX, table(text)) == [(0.1, 5, 1), (0.5, 7, 2.5)]
    notes = " ".join(str(each.message) for each in warned)
    for words in ("line 1 (above", "NA cell (lines 4, 6 of", "outside the bounds (line 7 of"):
        assert words in notes


def test_a_single_place_goes_by_name_and_must_be_whole_and_inside():
    place = partial(read_point, Translation(MIX), what="It")
    assert place(pd.Series({"sugar": 9 + 1e-12, "salt": 0.5})).tolist() == [0.5, 9]
    with pytest.raises(InputError, match="It has sugar = 10, outside its bounds 0 to 9"):
        place([0, 10])
    with pytest.raises(InputError, match="It needs a value for each of salt"):
        place({"sugar": 1})


def test_a_table_may_have_no_rows_yet():
    assert read(MIX, table("salt,sugar,f\n")) == []


def test_a_failed_call_gives_way_to_its_second_try():
    assert read(MIX, ([[0, 1]] * 3, [math.nan, 4, 5])) == [(0, 1, 4)]


@pytest.mark.parametrize("text", ["a,f,ineq_1\n0,0,", "a,f,ineq_1,ineq_2\n0,0,-1,-1", "a,f\n0,0"])
def test_constraints_are_called_again(text):
    problem = Problem(abs, {"a": (-5, 5)}, ineq=lambda a: [-1, 3 - a], eq=lambda a: a - 4)
    (point,) = read_given(problem, table(text))
    assert (point.ineq, point.eq) == ((-1, 3), (-4,))


def test_a_programs_constraints_come_with_its_points():
    def program(*read):
        return ProgramProblem(Program("sim {a}", read=read), {"a": Real(0, 9)})

    Path("sim").touch()
    with pytest.warns(UserWarning, match=r"only the program gives \(line 3 of"):
        (point,) = read_given(program(), table("a,f,ineq_1\n4,16,2\n0,0,"))
    assert point.ineq == (2,)
    assert read_given(program("drag", "lift"), ([[4]], [(16, 2)]))[0].ineq == (2,)
    for given in (([[4]], [16]), table("a,f\n4,16")):
        with pytest.raises(InputError, match="each of drag, lift"):
            read_given(program("drag", "lift"), given)


def test_a_programs_typed_constraints_are_called_again_and_its_command_is_compared():
    def problem(limit, typed):
        Path("sim.py").write_text("import sys; print(1, sys.argv[2])")
        words = [sys.executable, "-IS", "sim.py", "{a}", limit]
        Path("p.toml").write_text(
            f"command = {[Path(each).as_posix() for each in words]}\n"
            f"constraints = {typed}\nvariables.a = {{ bounds = [0, 9], start = 4 }}"
        )
        return load_problem("p.toml")

    record = finished(problem("7", ["a <= 5"]), "nelder-mead", max_evaluations=1).record
    for name, kind in (("a.jsonl", None), ("a.csv", "evaluations"), ("steps.csv", None)):
        export(record, name, kind)
        assert read_given(problem("7", ["a <= 1"]), name)[0].ineq == (3, 7)
    assert read_given(problem("7", []), "a.jsonl")[0].ineq == (7,)
    with pytest.raises(InputError, match="another command"):
        read_given(problem("8", []), "a.jsonl")


@pytest.mark.parametrize("name", ["a.csv", "excel.csv", "a.jsonl", "a.jsonl.gz"])
def test_every_evaluation_comes_back_with_the_variables_in_another_order(name):
    first = Problem(odd, ODD, ineq=lambda **values: values["f"] - 5)
    record = finished(first, "pso", max_evaluations=40, on_error="skip").record
    export(record, name, "evaluations" if name.endswith("csv") else None)
    if name == "excel.csv":
        through_a_spreadsheet(name)
    points = read(Problem(odd, dict(reversed(ODD.items()))), name)
    assert len(points) == 40
    for old, new in zip(record.tape, points, strict=True):
        assert new[0] == old.shown[-1]
        assert new[1:] == pytest.approx((*old.shown[-2::-1], old.f), rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("kind", ["jsonl", "evaluations", "steps"])
@pytest.mark.parametrize(
    "problem",
    [
        get_problem("G6"),
        get_problem("FM1"),
        Problem(lambda x: x - [1, 2j], [(0, 3)] * 2, squares=True),
        Problem(lambda f, move: f, {"f": (0, 1), "move": Choice(["a", "b"])}, maximize=True),
    ],
)
def test_the_best_point_comes_back_whole(problem, kind):
    record = finished(problem, "pso", max_evaluations=30, target=None).record
    export(record, "out", kind)
    best = record.best
    (point,) = [each for each in read_given(problem, "out") if each.shown == best.shown]
    assert (point.f, point.parts, point.ineq) == (best.f, best.parts, best.ineq)
    if kind != "jsonl":
        assert len(read_given(problem, pd.read_csv("out"))) == len(read_given(problem, "out"))


def test_the_export_of_a_fit_needs_no_residuals():
    Path("d.csv").write_text("t,y\n1,2")
    Path("f.toml").write_text('data = "d.csv"\nmodel = "y = a*t + b"')
    record = finished(load_problem("f.toml"), "nelder-mead", max_evaluations=4, target=None).record
    export(record, "a.csv", "evaluations")
    assert read(load_problem("f.toml"), "a.csv") == [(*p.shown, p.f) for p in record.tape]


@pytest.mark.parametrize("kind", ["jsonl", "evaluations", "steps"])
def test_an_export_of_another_problem(kind):
    export(finished(Problem(sum, [(0, 9)] * 2), "pso", max_evaluations=30).record, "out", kind)
    for other, words in (
        (Problem(sum, [(0, 9)]), "run in (2 variables|x1)"),
        (Problem(sum, [(0, 9)] * 3), "x3"),
        (Problem(list, [(0, 9)] * 2, minimax=True), "part"),
    ):
        with pytest.raises(InputError, match=words):
            read_given(other, "out")
    with pytest.warns(UserWarning, match="between the values that x. can take"):
        points = read_given(Problem(sum, [Integer(0, 9)] * 2), "out")
    assert all((point.at % 1 == 0).all() for point in points)


def test_too_few_parts_are_noticed():
    problem = Problem(list, [(0, 9)], squares=True)
    with pytest.raises(InputError, match=r"Line 2 of known\.csv has f = 25, but its parts make 9"):
        read_given(problem, table("x1,f,part_1\n1,25,3"))


def test_the_steps_export_is_read_though_its_sentences_hold_the_variables_names(tmp_path):
    problem = Problem(lambda a, b: (a - 1) ** 2 + (b - 2) ** 2, {"a": (-5, 5), "b": (-5, 5)})
    for seed in range(4):
        run = finished(problem, "auto", rng=seed, max_evaluations=10)
        export(run.record, tmp_path / "steps.csv")
        assert min(point.f for point in read_given(problem, tmp_path / "steps.csv")) == run.best.f


def test_the_export_of_an_open_log_has_every_measurement(tmp_path):
    log = tmp_path / "lab.jsonl"
    with Optimizer({"salt": (0, 1), "sugar": (0, 9)}, batch=3, log=log, rng=1) as opt:
        opt.tell(opt.ask()[-1], 1.0)
        opt.add({"salt": 0.5, "sugar": 0.5}, 2.0)
        export(read_log(log).record, tmp_path / "lab.csv", "evaluations")
    assert [point.f for point in read_given(MIX, tmp_path / "lab.csv")] == [1, 2]
