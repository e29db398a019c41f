"""What the two pages on problems say in their tables and lists is true."""

import re

import pytest

from hybrid_problems import load_problem
from hybrid_problems.bounds_text import read_ranges
from hybrid_problems.catalogue import SUITES
from hybrid_problems.catalogue.scalable import FAMILIES
from hybrid_problems.formula.functions import FUNCTIONS
from hybrid_problems.kinds import is_open, is_plain
from hybrid_problems.spec import build_problem, spec_from_text
from tests.docs.pages import PAGES, ROOT, code_of

CATALOGUE = PAGES["docs/reference/problems.md"]
OWN = PAGES["docs/guides/own-problem.md"]


def rows(heading):
    """The pieces of code in the first two columns of a table."""
    lines = OWN.split(f"| {heading} |")[1].split("\n\n")[0].splitlines()[2:]
    return [re.findall("`(.*?)`", "".join(line.split("|")[1:3])) for line in lines]


def test_the_problem_file(tmp_path):
    (tmp_path / "can.toml").write_text(code_of("docs/guides/own-problem.md", "toml")[0], "utf-8")
    example = load_problem(ROOT / "examples" / "tin-can.toml")
    assert load_problem(tmp_path / "can.toml").evaluate([4, 7]) == example.evaluate([4, 7])


@pytest.mark.parametrize(("written", "meant"), rows("You can write"))
def test_formulas(written, meant):
    first, second = (build_problem(spec_from_text(f, ["x,y=0:9"])) for f in (written, meant))
    assert first([3, 2]) == pytest.approx(second([3, 2]))


@pytest.mark.parametrize("bounds", [each for row in rows("`--bounds`") for each in row])
def test_bounds(bounds):
    assert list(spec_from_text("x + y", [bounds]).variables) == ["x", "y"]


@pytest.mark.parametrize("bounds", [row[0] for row in rows("Other kinds of variable")])
def test_other_kinds(bounds):
    ((_, kind),) = read_ranges([bounds])
    assert not is_plain(kind) or is_open(kind)


def test_everything_is_listed():
    assert set(FUNCTIONS.values()) == {FUNCTIONS[name] for name in FUNCTIONS if f"`{name}`" in OWN}
    for name in SUITES["global"]:
        family = name.rpartition("-")[0]
        assert (family if family in FAMILIES else f"`{name}`") in CATALOGUE
