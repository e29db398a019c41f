"""Whatever comes in, a reader gives a working problem or an InputError."""

import contextlib
import json
import math
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid_problems import InputError, get_problem
from hybrid_problems.files.problem_files import problem_file_text, read_problem_file
from hybrid_problems.formula import FormulaError
from hybrid_problems.shift import shifted
from hybrid_problems.spec import build_problem, spec_from_text
from hybrid_problems.storage import describe, is_callable, restore

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)
EXAMPLES = [p.read_bytes() for p in sorted(Path(__file__).parents[2].glob("examples/*.toml"))]
WORDS = [
    "x",
    "y",
    "xy",
    "x1",
    "x[1]",
    "e",
    "E",
    "pi",
    "sin",
    "max",
    "log",
    "f(x)=",
    "1e308",
    "<=",
    "..",
    "**",
    *"+-*/^%()[]{}|,;:=<. 0129²⁻√π½−_\n",
]
soup = st.lists(st.sampled_from(WORDS) | st.characters(), max_size=10).map("".join)
arithmetic = st.recursive(
    st.sampled_from(["x", "y", "2.0", "0.5", "3.0"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "**", "%"]), inner).map("".join)
        | st.tuples(st.sampled_from(["({})", "-{}", "abs({})"]), inner).map(
            lambda p: p[0].format(p[1])
        )
    ),
    max_leaves=8,
)
junk = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | soup,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(soup, inner, max_size=2),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "problem.toml"


def assert_works(spec, path):
    problem = build_problem(spec)
    assert type(problem(problem.lower)) is float
    assert is_callable(restore(json.loads(json.dumps(describe(problem), allow_nan=False))))
    text = problem_file_text(spec)
    assert tomllib.loads(text)["name"] == spec.name
    path.write_bytes(text.encode())
    assert read_problem_file(path) == spec


@quick
@given(formula=soup | arithmetic, bounds=st.just("-1:2") | soup, constraint=st.just("") | soup)
def test_typed_text(path, formula, bounds, constraint):
    try:
        spec = spec_from_text(formula, [bounds], [constraint])
    except FormulaError as error:
        typed = {"formula": formula, "bounds": bounds, "constraints": constraint}[error.field]
        assert error.text == typed  # noqa: PT017
        assert 0 <= error.position <= len(typed)  # noqa: PT017
    except InputError:
        pass
    else:
        assert_works(spec, path)


@quick
@given(arithmetic)
def test_precedence_is_pythons(formula):
    value = build_problem(spec_from_text(formula, ["x=0:9, y=0:9"]))([1.5, 4])
    with contextlib.suppress(ArithmeticError, TypeError):
        expected = eval(formula, {"x": 1.5, "y": 4.0})
        # Python goes on in complex numbers where we have NaN.
        assert value == pytest.approx(expected) or ("**" in formula and math.isnan(value))


@quick
@given(
    example=st.sampled_from(EXAMPLES),
    edits=st.lists(
        st.tuples(
            st.integers(0, 600),
            st.integers(0, 12),
            st.binary(max_size=2) | st.sampled_from([*WORDS, *"\"'#\\“”", '"""']).map(str.encode),
        ),
        max_size=3,
    ),
)
def test_damaged_files(path, example, edits):
    for start, length, insert in edits:
        start %= len(example)
        example = example[:start] + insert + example[start + length :]
    path.write_bytes(example)
    try:
        spec = read_problem_file(path)
    except InputError:
        return
    assert_works(spec, path)


@quick
@given(data=st.data(), value=junk)
def test_damaged_stored_problems(data, value):
    problems = [shifted(get_problem("G6"), 1), build_problem(spec_from_text("x", ["0:1"], ["x<1"]))]
    holder = stored = describe(data.draw(st.sampled_from(problems)))
    key = data.draw(st.just("origin") | st.sampled_from(list(holder)))
    while isinstance(inner := holder[key], dict | list) and inner and data.draw(st.booleans()):
        holder = inner
        key = data.draw(
            st.sampled_from(list(inner if isinstance(inner, dict) else range(len(inner))))
        )
    holder[key] = value
    with contextlib.suppress(InputError):
        problem = restore(stored)
        assert type(problem(problem.lower)) is float
