import re
import runpy
from pathlib import Path

import pytest

from hybrid_engine import load_algorithm
from hybrid_engine.own.checking import check
from tests.support import bowl_problem, finished

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http|#)([^)#\s]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [
        page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme
    ] == []


@pytest.mark.parametrize(("number", "name"), [(0, "walk"), (1, "RANDOM")])
def test_the_guides_methods_run_and_keep_the_rules(number, name, tmp_path):
    page = (ROOT / "docs/guides/own-algorithm.md").read_text(encoding="utf-8")
    (tmp_path / "mine.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[number])
    method = load_algorithm(f"{tmp_path / 'mine.py'}:{name}")
    assert finished(bowl_problem(), method).best.f < 1e-8
    assert [each for each in check(method) if each.verdict == "broken"] == []
