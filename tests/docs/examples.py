"""Turns a fenced block into the actions that try it, in the current folder."""

import json
import re
import shlex
import shutil
import tomllib
from functools import partial
from itertools import groupby
from pathlib import Path

import pytest
import typer

from hybrid_tui.cli import app, main
from tests.docs.pages import ROOT

# A study is run with these options added, since at its printed size it takes minutes.
SMALLER = {
    "bench": ["--runs=1", "--max-evaluations=50", "--jobs=1"],
    "reproduce": ["--runs=1", "--jobs=1"],
}


def actions(block):
    """What can be checked without running the block is checked at once."""
    match block.language:
        case "python":
            code = compile("\n" * block.line + block.code, ROOT / block.page, "exec")
            return [partial(run_python, block, code)]
        case "sh":
            return [action for words in commands(block.code) for action in command_actions(words)]
        case "toml":
            is_lesson = "stop" in tomllib.loads(block.code)
            return [partial(play_lesson if is_lesson else run_problem_file, block.code)]
        case "json":
            json.loads(block.code)
            return []
        case directive if directive.startswith("{"):
            return []  # A directive for Sphinx, which checks it as it builds the site.
        case "text":
            # A diagram, a table of data or a program's output: there is nothing to run.
            assert not re.search(r"(?m)^(\$ )?hybrid-tui ", block.code), "Label commands as sh."
            return []
    raise AssertionError(f"Nothing runs a block whose language is {block.language!r}.")


def commands(script):
    for line in script.replace("\\\n", "").splitlines():
        for separator, words in groupby(shlex.split(line, comments=True), "&&".__eq__):
            if not separator:
                yield list(words)


def command_actions(words):
    """A command is run, unless a comment here says why not."""
    match [words[0].removeprefix(".venv/bin/"), *words[1:]]:
        case ["hybrid-tui", *arguments]:
            options = parse(arguments)
            # These need a cluster, or a simulator of the reader's own.
            if options.get("scheduler") or (options.get("command") or "").startswith("./"):
                return []
            return [partial(hybrid_tui, *arguments, *SMALLER.get("".join(arguments[:1]), []))]
        case ["python", script, *arguments] if script.startswith("benchmarks/"):
            # A benchmark takes minutes, and needs other solvers to be installed.
            source = (ROOT / script).read_text(encoding="utf-8")
            declared = re.findall(r'add_argument\(\s*"(--[\w-]+)"', source)
            assert {word for word in arguments if word.startswith("--")} <= set(declared), words
        case ["pip", "install", *arguments]:
            # Installing needs the network.
            project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
            for extras in re.findall(r"\[(.*?)\]", " ".join(arguments)):
                assert set(extras.split(",")) <= set(project["project"]["optional-dependencies"])
        case ["python3" | "python" | "py", "-m", "venv", _] | ["pytest", *_] | [".ci/run"]:
            pass  # These lead to the run that this test is part of.
        case ["sphinx-build" | "ruff" | "mypy", *_] | ["python", "docs/generate.py"]:
            pass  # CI runs the first three, and test_pages.py checks what the last one writes.
        case ["dask", "scheduler" | "worker", *_]:
            pass  # They start a cluster on other machines.
        case _:
            raise AssertionError(f"Nothing runs `{shlex.join(words)}`.")
    return []


def parse(arguments):
    """The values that a command line gives. Unknown options and missing arguments raise."""
    command = typer.main.get_command(app)
    if arguments and not arguments[0].startswith("-"):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    return command.make_context("hybrid-tui", list(arguments)).params


def hybrid_tui(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(arguments)
    assert ending.value.code == 0, shlex.join(arguments)


def run_python(block, code):
    if named := re.search(r"\bas\s`(\w+\.py)\b", block.introduction):
        Path(named[1]).write_text(block.code, encoding="utf-8")
    exec(code, {"__name__": "__main__"})


def play_lesson(text):
    Path("lesson.toml").write_text(text, encoding="utf-8")
    hybrid_tui("lesson", "lesson.toml", "--check")


def run_problem_file(text):
    """It is put beside every file of the examples, since it may name a table or a template."""
    folder = Path("problem")
    folder.mkdir(exist_ok=True)
    for path in filter(Path.is_file, Path("examples").rglob("*")):
        shutil.copy(path, folder)
    (folder / "problem.toml").write_text(text, encoding="utf-8")
    hybrid_tui("run", "--problem", "problem/problem.toml", "--max-evaluations=30")
