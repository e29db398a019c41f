"""Every fenced block of the docs is tried as a reader would: a page's in order, in one folder."""

import asyncio
import shutil

import pytest

from hybrid_engine import load_algorithm
from hybrid_engine.own.checking import check
from hybrid_tui import launch
from tests.docs.examples import actions
from tests.docs.pages import PAGES, ROOT, blocks_in, code_of
from tests.support import bowl_problem, finished
from tests.tui.explorer.driver import SMALL, using

WITH_BLOCKS = [page for page, text in PAGES.items() if any(blocks_in(page, text))]


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Try a page's blocks. The explorer opens without a terminal, and closes once it is drawn."""

    async def look(begin):
        async with using(begin, SMALL) as user:
            assert "Quit" in user.text

    def call(page, text):
        for block in blocks_in(page, text):
            print(f"{page}, line {block.line}")
            for action in actions(block):
                action()

    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(launch, "show", lambda begin, **_: asyncio.run(look(begin)))
    return call


@pytest.mark.parametrize("page", WITH_BLOCKS)
def test_every_block_is_understood_and_its_options_exist(page):
    blocks = list(blocks_in(page, PAGES[page]))
    assert 2 * len(blocks) == PAGES[page].count("```"), "A fence was not found."
    for block in blocks:
        actions(block)


def marks_of(page):
    """The pages on teaching play lessons, whose seeds stay as they are."""
    quick, teaches = ("README.md", "docs/guides/python.md"), ("teaching.md", "handouts.md")
    slow, fixed = page not in quick, page.endswith(teaches)
    return [pytest.mark.slow] * slow + [pytest.mark.fixed_seed] * fixed


@pytest.mark.parametrize("page", [pytest.param(page, marks=marks_of(page)) for page in WITH_BLOCKS])
def test_the_examples_run(follow, page):
    follow(page, PAGES[page])


@pytest.mark.parametrize(
    ("language", "code", "complaint"),
    [
        ("", "print(1)", "Nothing runs a block"),
        ("text", "hybrid-tui run", "Label commands"),
        ("python", "assert 1 > 2, 'untrue'", "untrue"),
        ("sh", "make all", "Nothing runs `make all`"),
        ("sh", "hybrid-tui list problems && hybrid-tui run -p absent", "run -p absent"),
        ("sh", "hybrid-tui -p absent", "-p absent"),
        ("sh", "hybrid-tui run --command ./simulate --colour red", "No such option"),
        ("sh", "python benchmarks/peers.py --colour", "--colour"),
        ("toml", "minimize = 'x +'", "problem.toml"),
        ("toml", "[[stop]]\nat = 'nowhere'", "lesson.toml"),
    ],
)
def test_a_wrong_example_fails(follow, language, code, complaint):
    with pytest.raises(Exception, match=complaint):
        follow("page.md", f"Try this:\n\n```{language}\n{code}\n```\n")


@pytest.mark.slow
@pytest.mark.parametrize(("number", "name"), [(0, "walk"), (1, "RANDOM")])
def test_the_guides_methods_converge_and_keep_the_rules(number, name, tmp_path):
    source = code_of("docs/guides/own-algorithm.md", "python")[number]
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    method = load_algorithm(f"{tmp_path / 'mine.py'}:{name}")
    assert finished(bowl_problem(), method).best.f < 1e-8
    assert [each for each in check(method) if each.verdict == "broken"] == []
