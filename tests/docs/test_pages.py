import importlib
import re
from xml.etree import ElementTree

import pytest
import typer

from hybrid_engine import registry
from hybrid_engine.run import DEFAULT_ALGORITHM
from hybrid_tui.cli import app
from tests.docs.pages import PAGES, ROOT

COMMAND_LINE = "docs/reference/command-line.md"


@pytest.fixture
def generate(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs")
    return importlib.import_module("generate")


@pytest.mark.fixed_seed
def test_generated_pages_are_current(generate):
    def comparable(text):
        """The gallery quotes sentences from runs, whose last digits depend on the processor."""
        return re.sub(r"(?m)^> .*", lambda quote: re.sub(r"-?[\d.]+", "0", quote[0]), text)

    for name, text in generate.pages().items():
        assert comparable(PAGES[f"docs/{name}"]) == comparable(text), "run docs/generate.py"


def test_the_gallery_has_one_small_picture_of_every_method(generate):
    methods = {*registry.algorithms(), *registry.refiners()}
    pictures = list((ROOT / "docs/reference/gallery").iterdir())
    assert {path.stem for path in pictures} == set(generate.gallery.EXAMPLES) == methods
    for path in pictures:
        assert ElementTree.parse(path).find(".//{*}path") is not None
        assert path.stat().st_size < 60_000


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http|#)([^)#\s]+)", PAGES[page]):
        assert ((ROOT / page).parent / target).exists(), target


def test_the_readme_lists_every_page():
    unlisted = {page for page in PAGES if page not in PAGES["README.md"]}
    # The two in docs/ only bring README.md and CONTRIBUTING.md into the site.
    assert unlisted == {"README.md", "docs/index.md", "docs/contributing.md"}


def test_every_command_and_every_option_of_run_is_described():
    commands = typer.main.get_command(app).commands
    for word in (*commands, *(option.opts[0] for option in commands["run"].params)):
        assert f"`{word}" in PAGES[COMMAND_LINE]


@pytest.mark.parametrize("page", [COMMAND_LINE, "docs/guides/python.md"])
def test_the_default_algorithm_is_the_one_named(page):
    assert f"default is `{DEFAULT_ALGORITHM}`" in PAGES[page]
