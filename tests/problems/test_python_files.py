import sys
from pathlib import Path

import pytest

from hybrid_problems import InputError, load_problem
from hybrid_problems.storage import describe, is_callable, restore

IMPORT = "from hybrid_problems import Problem, get_problem\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(tmp_path)

    def load(source, name=":f", bounds=(), file="mine.py", encoding="utf-8"):
        Path(file).write_text(source, encoding=encoding)
        return load_problem(file + name, bounds=bounds)

    return load


@pytest.mark.parametrize(
    "source",
    [
        IMPORT + "f = Problem(sum, [(0, 1), (0, 2)])",
        IMPORT + "def f(top=2): return Problem(sum, [(0, 1), (0, top)])",
        "bounds = [(0, 1), (0, 2)]\ndef f(x, scale=1): return scale * sum(x)",
        "bounds = [(0, 1), (0, 2)]\ndef f(a, b): return a + b",
    ],
)
@pytest.mark.parametrize("name", [":f", ":F", ""])
def test_each_kind_of_name(load, source, name):
    problem = load(source, name)
    assert (problem.name, problem.bounds, problem([1, 2])) == ("f", [(0, 1), (0, 2)], 3)
    assert not problem.pure


@pytest.mark.parametrize(
    ("source", "bounds", "uppers"),
    [
        ("f = sum", ["0:1", "0:2"], {"x1": 1, "x2": 2}),
        ("f = sum", ["r=0:1, h=0:2"], {"r": 1, "h": 2}),
        ("f = sum; bounds = [(0, 9)] * 2", ["0:1"], {"x1": 1, "x2": 1}),
        ("f = sum; bounds = [(0, 9)] * 3", ["0:1", "0:2"], {"x1": 1, "x2": 2}),
        ("def f(r, h): return r", ["h=0:2", "r=0:1"], {"r": 1, "h": 2}),
        ("def f(r, h): return r", ["0:1"], {"r": 1, "h": 1}),
    ],
)
def test_typed_bounds(load, source, bounds, uppers):
    problem = load(source, bounds=bounds)
    assert list(zip(problem.variables, problem.upper, strict=True)) == list(uppers.items())


def test_each_file_imports_its_own_neighbours(load):
    for value in (1, 2):
        Path(f"in{value}").mkdir()
        Path(f"in{value}/neighbour.py").write_text(f"VALUE = {value}")
        Path(f"in{value}/late{value}.py").write_text("VALUE = 10")
        source = (
            f"import neighbour\nf = lambda x: neighbour.VALUE + __import__('late{value}').VALUE"
        )
        assert load(source, bounds=["0:1"], file=f"in{value}/mine.py")([0]) == value + 10


def test_a_file_displaces_no_module_and_skips_its_script(load):
    before = sys.modules["random"]
    source = "f = sum\nif __name__ == '__main__': raise ValueError"
    assert load(source, bounds=["0:1"], file="random.py")([1]) == 1
    assert sys.modules["random"] is before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(load, encoding):
    source = 'def f(x):\n    "Café"\n    return 1'
    assert load(source, bounds=["0:1"], encoding=encoding).description == "Café"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("\ndef f(:", r"mine\.py, line 2: SyntaxError"),
        ("import json\njson.loads('')", r"mine\.py, line 2: JSONDecodeError"),
        ("def f():\n    1 / 0", r"mine\.py, line 2: ZeroDivisionError"),
        ("raise SystemExit", r"mine\.py, line 1: The file exits"),
        (IMPORT + "f = Problem(sum, [(1, 0)])", r"mine\.py, line 2: The bounds .* reversed"),
        ("def ff(x): pass", "Did you mean ff"),
        ("f = 3", "type int"),
        ("def f(x): pass", "needs bounds"),
        ("f = sum; bounds = 5", r"mine\.py: Bounds must be"),
        ("", "defines no problem"),
    ],
)
def test_errors_name_file_and_line(load, source, message):
    with pytest.raises(InputError, match=message):
        load(source)


def test_bounds_are_never_ignored(load):
    with pytest.raises(InputError, match="own bounds"):
        load(IMPORT + "f = Problem(sum, [(0, 1)])", bounds=["0:2"])
    with pytest.raises(InputError, match="own bounds"):
        load_problem("branin", bounds=["0:2"])


def test_a_drive_letter_is_part_of_the_path():
    with pytest.raises(InputError, match=r"no file Q:\\work\\mine\.py\.$"):
        load_problem(r'"Q:\work\mine.py:f"')


def test_a_changed_catalogue_problem_is_not_stored_as_the_original(load):
    problem = load(IMPORT + "f = get_problem('branin')\nf.fun = sum")
    assert not is_callable(restore(describe(problem)))


def test_the_example(load):
    example = Path(__file__).parents[2] / "examples" / "cooling.py"
    assert load_problem(f"{example}:misfit")([20, 90, 0.06]) < 5
    assert load_problem(f"{example}:worst_reading")([20, 90, 0.06]) < 1
