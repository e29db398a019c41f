"""What a resumed run takes from its log, and what it checks. Both follow the lists of fields."""

import inspect
from dataclasses import fields
from pathlib import Path

import pytest

from hybrid_engine import minimize
from hybrid_engine.core.settings import Intervention
from hybrid_engine.logs import read_log, replay, resume
from hybrid_engine.running.settings import RunSettings
from hybrid_problems import Choice, InputError, Problem, Real, load_problem
from hybrid_problems.storage import describe
from hybrid_tui.cli import main
from tests.support import finished

BOX = [(1, 5)] * 2
LOGGED = {
    "algorithm": "hsaps",
    "seed": 7,
    "max_evaluations": 12,
    "target": -1.0,
    "refiner": "hooke-jeeves",
    "final_refiner": "sds",
    "options": {"cooling": 0.5},
    "x0": [2, 3],
    "plan": [Intervention(500, "reheat", 2.0)],
    "batch": 3,
    "on_error": "skip",
    "retries": 2,
    "standard_errors": True,
}
"""A value for each that is not its default."""
NOT_INHERITED = {"workers": map, "max_time": 1000.0, "timeout": 1000.0}


def residuals(x):
    return x - 1.3


def squares():
    return Problem(residuals, BOX, squares=True, name="residuals")


def by_record(path):
    return resume(read_log(path).record, squares()).settings


def by_minimize(path):
    """Its budget and its target are always the caller's."""
    minimize(residuals, BOX, squares=True, log=path, resume=True, max_evaluations=12, target=-1)
    return read_log(path).record.settings


def by_command(path):
    (code := path.with_name("mine.py")).write_text(f"from {__name__} import squares\np = squares()")
    with pytest.raises(SystemExit):
        main(["resume", str(path), "-p", f"{code}:p", "--log", str(new := path.with_stem("new"))])
    return read_log(new).record.settings


def test_every_setting_is_listed_here():
    """`methods` is the user's own code, which a log never holds."""
    assert {each.name for each in fields(RunSettings)} == {*LOGGED, *NOT_INHERITED, "methods"}


@pytest.mark.parametrize("resumed", [by_record, by_minimize, by_command])
def test_every_logged_setting_is_restored(tmp_path, resumed):
    keywords = {"rng" if name == "seed" else name: value for name, value in LOGGED.items()}
    first = finished(squares(), log=tmp_path / "run.jsonl", **keywords).settings
    default = finished(squares(), "auto", max_evaluations=1).settings
    again = resumed(tmp_path / "run.jsonl")
    for name in LOGGED:
        assert getattr(again, name) == getattr(first, name) != getattr(default, name), name


@pytest.mark.parametrize("name", NOT_INHERITED)
def test_how_the_calls_were_made_is_not_inherited(name):
    first = finished(squares(), "pso", max_evaluations=1, **{name: NOT_INHERITED[name]})
    assert getattr(first.settings, name) == NOT_INHERITED[name]
    assert getattr(resume(first.record).settings, name) is None


def test_new_workers_bring_their_own_batch_size():
    record = finished(squares(), "pso", max_evaluations=1, batch=3).record
    assert resume(record, workers=2).settings.batch == 2
    assert resume(record, workers=2, batch=5).settings.batch == 5


def problem(**changes):
    """It returns one number, which does for any kind of objective."""
    usual = {"bounds": BOX, "variables": ["a", "b"], "pure": True, "ineq": lambda x: -1.0}
    return Problem(lambda x: 1.0, **usual | changes)


CHECKED = {
    "lower": ("bounds", {"bounds": [(1, 5), (0, 5)]}),
    "upper": ("bounds", {"bounds": [(1, 5), (1, 6)]}),
    "integrality": ("integer variables", {"integrality": [False, True]}),
    "kinds": ("kinds of variable", {"bounds": [(1, 5), Real(1, 5, log=True)]}),
    "variables": ("variables", {"variables": ["a", "c"]}),
    "minimax": ("kind of objective", {"minimax": True}),
    "squares": ("kind of objective", {"squares": True}),
    "maximize": ("kind of objective", {"maximize": True}),
    "noisy": ("noise", {"noisy": True}),
    "has_ineq": ("constraints", {"ineq": None}),
    "has_eq": ("constraints", {"eq": lambda x: 0.0}),
    "keep_feasible": ("constraints", {"keep_feasible": True}),
    "formula": ("formula", {"formula": "a + b"}),
    "ineq_labels": ("constraints", {"ineq_labels": ["a <= b"]}),
    "eq_labels": ("constraints", {"eq_labels": ["a = b"]}),
}
"""For each key of a problem's description: what the refusal names, and how to change just that."""
FREE = {
    "name": {"name": "renamed"},
    "description": {"description": "New words."},
    "suite": {"suite": "mine"},
    "part_labels": {"part_labels": ["the only part"]},
    "relaxable": {"relaxable": True},
    "x0": {"x0": [2, 2]},
    "optimum": {"optimum": 0.0},
    "target": {"target": 0.0},
    "minimizer": {"minimizer": [2, 2]},
    "minimizers": {"minimizer": [[2, 2], [3, 3]]},
    "origin": {"origin": {"kind": "python", "reference": "moved.py:f"}},
}
"""These leave the logged values true."""


def test_every_property_of_a_problem_is_listed_here():
    keys = describe(problem(**FREE["minimizers"])).keys()
    assert keys == {*CHECKED, *FREE}
    described_otherwise = {"fun", "pure", "bounds", "ineq", "eq"}
    assert inspect.signature(Problem).parameters.keys() - keys == described_otherwise


@pytest.mark.parametrize("again", [resume, replay])
@pytest.mark.parametrize("key", CHECKED)
def test_a_problem_that_differs_in_one_property_is_refused(key, again):
    what, change = CHECKED[key]
    usual, other = problem(), problem(**change)
    assert [k for k, value in describe(usual).items() if describe(other)[k] != value] == [key]
    for logged, given in ((usual, other), (other, usual)):
        with pytest.raises(InputError, match=rf"they differ in their {what}\."):
            again(finished(logged, "pso", max_evaluations=2).record, given)


@pytest.mark.parametrize("key", FREE)
def test_a_problem_that_is_only_described_otherwise_is_resumed(key):
    record, other = finished(problem(), "pso", max_evaluations=2).record, problem(**FREE[key])
    assert describe(other)[key] != describe(record.problem).get(key)
    (run := resume(record, other, 4)).finish()
    assert [point.shown for point in run.record.tape[:2]] == [p.shown for p in record.tape]


def test_a_category_goes_by_its_name_and_not_by_its_value():
    def metals(**values):
        return problem(bounds=[(1, 5), Choice(values)])

    record = finished(metals(tin=1, zinc=2), "pso", max_evaluations=2).record
    assert replay(record, metals(tin=print, zinc=len)) is None
    with pytest.raises(InputError, match="kinds of variable"):
        resume(record, metals(tin=1, iron=2))


def test_a_fit_to_other_data_is_refused(tmp_path):
    examples = Path(__file__).parents[3] / "examples"
    (tmp_path / "tea.toml").write_bytes((examples / "tea.toml").read_bytes())
    *rows, last = (examples / "tea.csv").read_text().splitlines()
    (tmp_path / "tea.csv").write_text("\n".join([*rows, last + "1"]))
    record = finished(load_problem(examples / "tea.toml"), "pso", max_evaluations=2).record
    with pytest.raises(InputError, match="differ in their data"):
        resume(record, load_problem(tmp_path / "tea.toml"))
