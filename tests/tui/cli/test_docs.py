"""The examples in the docs do what the pages say."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

from hybrid_engine.run import DEFAULT_ALGORITHM
from hybrid_tui.cli import app

ROOT = Path(__file__).parents[3]


def page(name):
    return next((ROOT / "docs").rglob(name)).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["command-line.md", "costly.md", "python.md", "run-logs.md"])
def test_examples_run_in_order(cli, name):
    blocks = re.findall(r"```(sh|python)\n(.*?)```", page(name), re.DOTALL)
    assert blocks
    for language, code in blocks:
        if language == "python":
            assert "assert" in code
            exec(code, {})
            continue
        for line in code.splitlines():
            program, command, *words = shlex.split(line)
            done = cli(command, *words)
            assert program == "hybrid-tui"
            assert "needs a terminal" in done.err if command == "open" else done.status == 0, line


@pytest.mark.parametrize("line", re.findall(r"^hybrid-tui (run .*)", page("own-problem.md"), re.M))
def test_the_commands_for_your_own_problem(cli, line):
    shutil.copytree(ROOT / "examples", "examples")
    done = cli("", *shlex.split(line), "--seed", 1, "--max-evaluations", 300, "--json")
    assert done.status == 0
    assert done.json["max_violation"] <= 1e-4


def test_every_command_and_every_option_of_run_is_described():
    commands, text = typer.main.get_command(app).commands, page("command-line.md")
    for word in (*commands, *(option.opts[0] for option in commands["run"].params)):
        assert f"`{word}" in text


@pytest.mark.parametrize("name", ["command-line.md", "python.md"])
def test_the_default_algorithm_is_the_one_named(name):
    assert f"default is `{DEFAULT_ALGORITHM}`" in page(name)
