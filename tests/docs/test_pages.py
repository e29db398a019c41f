import re
import runpy

import pytest
import typer

from hybrid_engine.run import DEFAULT_ALGORITHM
from hybrid_tui.cli import app
from tests.docs.pages import PAGES, ROOT

COMMAND_LINE = "docs/reference/command-line.md"


@pytest.mark.fixed_seed
def test_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert PAGES[f"docs/{name}"] == text, "run docs/generate.py"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http|#)([^)#\s]+)", PAGES[page]):
        assert ((ROOT / page).parent / target).exists(), target


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if page != "README.md" and page not in PAGES["README.md"]] == []


def test_every_command_and_every_option_of_run_is_described():
    commands = typer.main.get_command(app).commands
    for word in (*commands, *(option.opts[0] for option in commands["run"].params)):
        assert f"`{word}" in PAGES[COMMAND_LINE]


@pytest.mark.parametrize("page", [COMMAND_LINE, "docs/guides/python.md"])
def test_the_default_algorithm_is_the_one_named(page):
    assert f"default is `{DEFAULT_ALGORITHM}`" in PAGES[page]
