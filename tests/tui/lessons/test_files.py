import re
from pathlib import Path

import pytest

from hybrid_problems import InputError
from hybrid_tui.cli import main
from hybrid_tui.lessons.lesson import read_lesson
from hybrid_tui.lessons.script import rehearse

SAMPLE = (Path(__file__).parent / "format-1.toml").read_text(encoding="utf-8")
EXPECTED = [(0, "hsaps"), (28, "hsaps"), (31, "nelder-mead"), (31, "nelder-mead"), (1, "hsaps")]


def play(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "mine.toml"
    path.write_bytes(text.encode(encoding))
    return [(beat.step.index, beat.step.method) for beat in rehearse(read_lesson(path))]


def test_format_1_still_opens(tmp_path):
    assert play(tmp_path, SAMPLE) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_saves_it(tmp_path, encoding):
    text = SAMPLE.replace("\n", "\r\n").replace("[[stop]]", "[[Stop]]").replace("say =", "Say =")
    assert play(tmp_path, text, encoding) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "lesson format 2"),
        ("seed = 3", "sead = 3", "Did you mean seed"),
        ("seed = 3", "seed = -3", "seed must be"),
        ('"branin"', '"brannin"', "Did you mean branin"),
        ('"branin"', '"evil.py:f"', "runs no code"),
        ('"hsaps"', '"hsap"', "Did you mean hsaps"),
        ("start = [0, 0]", "start = [0, 99]", "outside its bounds"),
        ("set = { trials = 3,", "set = { trials = 0,", "trials must be"),
        ("max_evaluations = 900", "max_evaluations = 1000000", "at most"),
        ('at = "cool"', 'at = "cooll"', "Did you mean cool"),
        ('at = "cool"', 'at = "feasible"', "The run ends before"),
        ("{temperature}", "{temprature}", "has no {temprature}"),
        ("{temperature}", "{temperature:.2f}", "has no {temperature:.2f}"),
        ("{temperature}", "{temperature.x}", "has no {temperature.x}"),
        ("{temperature}", "{temperature", "has no {temperature"),
        ('answer = "lower"', 'answer = "smaller"', "no choice called"),
        ('show = "state"', 'show = "stat"', "Did you mean state"),
        ('swap = "nelder-mead"', 'swap = "nelder"', "Did you mean nelder-mead"),
        ("reheat = 2", "reheat = -2", "above 0"),
        ("set = { cooling = 0.5 }", "set = { temperature = 5 }", "cannot change"),
        ("count = 2", "count = 0", "1 or more"),
    ],
)
def test_a_fault_names_its_cause_and_its_line(tmp_path, old, new, cause):
    line = SAMPLE[: SAMPLE.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=rf"mine\.toml, line {line}: .*{re.escape(cause)}"):
        play(tmp_path, SAMPLE.replace(old, new, 1))


def test_the_example_in_the_docs_plays(tmp_path):
    page = (Path(__file__).parents[3] / "docs/guides/teaching.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert len(play(tmp_path, example)) == example.count("[[stop]]")


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["lesson"], 0, "Why hybrids win"),
        (["lesson", "Rounding", "--check"], 0, "Stop 6, at end"),
        (["lesson", "roundin"], 2, "Did you mean rounding"),
        (["lesson", "rounding"], 2, "needs a terminal"),
        (["race", "-p", "FI3", "-a", "hsaps"], 2, "2 to 4 lanes"),
        (["race", "-a", "hsaps", "--refiners", "gps,sqp"], 2, "needs a terminal"),
        ([], 2, "use `hybrid-tui run`"),
    ],
)
def test_the_commands_without_a_terminal(capsys, arguments, code, words):
    with pytest.raises(SystemExit) as ended:
        main(arguments)
    assert ended.value.code == code
    assert words in "".join(capsys.readouterr())
