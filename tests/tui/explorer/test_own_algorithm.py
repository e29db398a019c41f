from pathlib import Path

import pytest

from hybrid_engine import load_algorithm
from hybrid_engine.logs import read_log
from tests.support import finished
from tests.tui.explorer.driver import exploring, using

EXAMPLES = Path(__file__).parents[3] / "examples" / "my_methods.py"
SOURCE = """def mine(search):
    for count in range(5):
        yield search.evaluate(search.random_x())
        {}
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(SOURCE.format("1 / (2 - count)"))
    return Path("mine.py")


async def test_a_fault_is_placed_mended_and_reloaded_with_the_old_run_kept(file):
    async with exploring("branin", load_algorithm("mine.py:mine")) as user:
        await user.press("e")
        assert "ZeroDivisionError: division by zero (mine.py, line 4)" in user.prose
        old = user.record
        await user.press("b")
        assert "▶ yield search.evaluate(search.random_x" in user.prose

        file.write_text("def mine(")
        await user.press("L")
        await user.sees("mine.py, line 1: SyntaxError")
        assert user.record is old

        file.write_text(SOURCE.format("pass") + "    yield from search.finish()\n")
        await user.press("L")
        assert user.step.index == 2
        await user.press("e")
        assert [each.record for each in user.screen.session.branches] == [old, user.record]
        assert user.record.outcome.reached_target
        assert [p.f for p in user.record.tape[:3]] == [p.f for p in old.tape]


@pytest.mark.slow
async def test_a_file_is_typed_into_the_picker_and_into_the_swap_dialog(file):
    Path("e.py").write_text(EXAMPLES.read_text())
    async with using() as user:
        user.screen._algorithms.input.focus()
        await user.type("e.py:hopping")
        await user.press("enter")
        await user.sees("Hopping")
        await user.press("n r")
        await user.type("e.py:compass")
        await user.press("enter n")
        assert (user.step.outer.method, user.step.method) == ("hopping", "compass")


async def test_its_log_is_browsed_but_not_changed_without_the_file(file):
    finished("branin", load_algorithm(f"{EXAMPLES}:hopping"), log="run.jsonl")
    async with using(lambda app: app.explore(read_log("run.jsonl").record)) as user:
        await user.press("n r")
        assert "def hopping(" in user.prose
        assert "This log holds no code for hopping" in user.prose
