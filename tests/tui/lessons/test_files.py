import re
from pathlib import Path

import pytest

from hybrid_engine import Run
from hybrid_problems import InputError, get_problem
from hybrid_tui.cli import main
from hybrid_tui.lessons.lesson import read_lesson
from hybrid_tui.lessons.script import dry_run, script_of

pytestmark = pytest.mark.fixed_seed
SAMPLE = (Path(__file__).parent / "format-1.toml").read_text(encoding="utf-8")
NEWER = (Path(__file__).parent / "every-key.toml").read_text(encoding="utf-8")
EXPECTED = [(0, "hsaps"), (28, "hsaps"), (31, "nelder-mead"), (31, "nelder-mead"), (1, "hsaps")]


def play(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "mine.toml"
    path.write_bytes(text.encode(encoding))
    return [(played.step.index, played.step.method) for played in dry_run(read_lesson(path))]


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


def test_a_place_a_branch_and_a_comparison_come_from_real_runs():
    place, branch = script_of(read_lesson(Path(__file__).parent / "every-key.toml"))
    numbered = [mark.places[0].tolist() for mark in place.question.marks if mark.glyph]
    assert numbered == sorted(numbered)
    assert len(numbered) == 3, "half the move is too near to tell apart"
    true = numbered[place.question.choices.index(place.question.answer)]
    assert true == place.step.facts["landed"][1].x.tolist()
    assert place.asked_at.step.index == place.step.index - 1
    assert place.card.text.startswith("Particle 2 moves")
    assert (branch.asked_at.step, branch.question.view) == (place.step, "box")
    assert [trajectory.name for trajectory in branch.asked_at.trajectories] == ["swarm"]
    assert [trajectory.name for trajectory in branch.trajectories] == ["swarm", "simplex"]
    assert branch.branch.steps[0].best_x.tolist() == [5, 14]
    costs = [Run(get_problem("FI7"), "hsaps", rng=seed).finish().evaluations for seed in (1, 2, 3)]
    assert branch.card.table[1] == ("hybrid", "3 of 3", f"{sum(costs) / 3:.0f}", "140")
    assert branch.card.table[2][-1] == ""


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('view = "box"', 'view = "bx"', "Did you mean box"),
        ("member = 2", "member = 6", "has 5 members"),
        ('where = "landed"', 'where = "landd"', "Did you mean landed"),
        ('["half", "stay", [0, 1]]', "[true]", "A decoy is a name"),
        ('"1, 8"', '"1, 8, 2"', "needs 2 finite numbers"),
        ('"nelder-mead", start', '"nelder", start', "Did you mean nelder-mead"),
        ("[5, 14]", "[5, 99]", "outside its bounds"),
        ("seeds = 3", "seeds = 3000", "at most 200"),
        ('"hsaps 4"', '"hsaps 9"', "no figure for FI7"),
        ('"hsaps 4"', '"hsaps"', "Name the paper and its table"),
        ('hybrid = "hsaps"', 'hybrid = "mine.py:search"', "runs no code"),
        ('hybrid = "hsaps"', 'hybrid = "hsaps:coolin=1"', "Did you mean"),
        ("seed = 1", "optimum_at = [0, 0]\nseed = 1", "marked already"),
    ],
)
def test_a_fault_in_a_newer_key_names_its_cause_and_its_line(tmp_path, old, new, cause):
    line = NEWER[: NEWER.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=rf"mine\.toml, line {line}: .*{re.escape(cause)}"):
        play(tmp_path, NEWER.replace(old, new, 1))


@pytest.mark.parametrize(
    ("encoding", "words"), [("cp1251", "Симплекс"), ("shift_jis", "最適化の授業")]
)
def test_an_unknown_code_page_is_refused(tmp_path, encoding, words):
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        play(tmp_path, NEWER.replace("Where next?", words), encoding)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["lesson"], 0, "Why hybrids win"),
        (["lesson", "Pattern-Search", "--check"], 0, "far more evaluations"),
        (["lesson", str(Path(__file__).parent / "every-key.toml"), "--check"], 0, "3 of 3"),
        (["lesson", "roundin"], 2, "Did you mean rounding"),
        (["lesson", "rounding"], 2, "needs a terminal"),
        (["race", "-p", "FI3", "-a", "hsaps"], 2, "2 to 4 entrants"),
        (["race", "-a", "hsaps", "--refiners", "gps,sqp"], 2, "needs a terminal"),
        ([], 2, "use `hybrid-tui run`"),
    ],
)
def test_the_commands_without_a_terminal(capsys, arguments, code, words):
    with pytest.raises(SystemExit) as ended:
        main(arguments)
    assert ended.value.code == code
    assert words in "".join(capsys.readouterr())
