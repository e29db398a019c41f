"""`replay`, `resume` and `export`, and runs that go wrong."""

import io
import os
import sys
from pathlib import Path

import pytest

from hybrid_engine.logs import read_log, writer
from tests.support import posix_only, trace

LOG = Path("run.jsonl")
MINE = """
import os
def f(x):
    with open("calls", "a") as calls:
        calls.write(".")
    if os.path.getsize("calls") == int(os.environ.get("FAIL_AT", 0)):
        raise RuntimeError("the rig broke")
    return (x[0] - 1.3) ** 2 + (x[1] + 0.4) ** 2
"""
RUN_MINE = "run -p mine.py:f --bounds -5:5 --bounds -5:5 --integer x1 -a hsaps --seed 1 --json"


@pytest.fixture
def mine(cli):
    Path("mine.py").write_text(MINE)
    return lambda: len(Path("calls").read_text())


def test_an_error_gives_the_best_point_and_resume_finishes_the_job(cli, mine, monkeypatch):
    monkeypatch.setenv("FAIL_AT", "31")
    broken = cli(RUN_MINE, "--max-evaluations", 60, "--log", LOG)
    assert broken.status == 1
    assert (broken.json["stop_reason"], broken.json["evaluations"]) == ("error", 30)
    assert broken.json["f"] == read_log(LOG).record.best.f
    assert broken.err.startswith("Error at x = [")
    assert "RuntimeError: the rig broke (" in broken.err
    assert broken.err.endswith("mine.py, line 7)\n")

    assert "--problem" in cli("resume", LOG).err
    resumed = cli("resume -p mine.py:f --json", LOG)
    assert mine() == 62  # With the call that failed, and the one that checks the function.
    assert resumed.json == cli(RUN_MINE, "--max-evaluations", 60, "--log", "whole.jsonl").json
    assert LOG.read_text() == Path("whole.jsonl").read_text()
    assert cli("replay -p mine.py:f", LOG).status == 0


def test_a_return_of_the_wrong_kind_is_bad_input(cli):
    Path("mine.py").write_text("bounds = [(0, 1)]\ndef f(x):\n    return None\n")
    done = cli("run -p mine.py:f --json")
    assert (done.status, done.json["x"], done.json["evaluations"]) == (2, None, 0)
    assert "returned None" in done.err


@posix_only
def test_resume_with_a_larger_budget(cli):
    command = "run -p FM2 -a hsaps --seed 1 --no-target --swap 5:nelder-mead --swap 90:none --json"
    cli(command, "--max-evaluations", 50, "--log", LOG)
    assert "already spent" in cli("resume", LOG).err
    before = LOG.read_text()
    elsewhere = cli("resume --max-evaluations 300 --json --log new.jsonl", LOG)
    assert LOG.read_text() == before
    LOG.chmod(0o600)
    mode = LOG.stat().st_mode
    in_place = cli("resume --max-evaluations 300 --json", LOG)
    assert LOG.stat().st_mode == mode
    assert elsewhere == in_place == cli(command, "--max-evaluations", 300)
    assert LOG.read_text() == Path("new.jsonl").read_text()
    assert sorted(os.listdir()) == ["new.jsonl", "run.jsonl"]


def test_a_resume_that_fails_leaves_the_log_as_it_was(cli, mine, monkeypatch):
    cli(RUN_MINE, "--max-evaluations", 30, "--log", LOG)
    before, resume = LOG.read_text(), "resume run.jsonl -p mine.py:f --max-evaluations 60"
    monkeypatch.setenv("FAIL_AT", "31")
    assert cli(resume).status == 1

    class Full(io.FileIO):
        def write(self, data):
            if self.tell():
                raise OSError(28, "No space left on device")
            return super().write(data)

    monkeypatch.setattr(writer.io, "FileIO", Full)
    done = cli(resume)
    assert done.status == 1
    assert "run.jsonl: no space left" in done.err
    assert "best f" in done.out
    assert LOG.read_text() == before
    assert sorted(os.listdir()) == ["calls", "mine.py", "run.jsonl"]


def test_a_resume_that_takes_other_steps_says_so_and_keeps_the_old_log(cli):
    cli("run -p G6 -a fsa --seed 1 --max-evaluations 200 --log", LOG)
    before = LOG.read_text()
    done = cli("resume --max-evaluations 900", LOG)
    assert "takes other steps" in done.err
    assert "kept as" in done.err
    assert Path("run.1.jsonl").read_text() == before
    assert cli("replay", LOG).status == 0


def test_a_damaged_log_resumes_from_the_damage_and_is_kept(cli):
    cli("run -p FM1 -a hsaps --seed 1 --max-evaluations 50 --log", LOG)
    whole = read_log(LOG)
    damaged = LOG.read_text().replace('"n":20,', '"n":20,,')
    LOG.write_text(damaged)
    assert cli("replay", LOG).status == 1
    assert "is damaged" in cli("resume", LOG).err
    assert trace(read_log(LOG)) == trace(whole)
    assert Path("run.1.jsonl").read_text() == damaged


def test_replay_reports_a_changed_objective(cli, mine, monkeypatch):
    cli(RUN_MINE, "--max-evaluations", 30, "--log", LOG)
    Path("mine.py").write_text(MINE.replace("1.3", "1.4"))
    done = cli("replay -p mine.py:f", LOG)
    assert (done.status, mine()) == (1, 31)
    assert done.out.startswith("Evaluation 1 differs: f was ")
    monkeypatch.setenv("FAIL_AT", "32")
    assert "the rig broke" in cli("replay -p mine.py:f", LOG).out


def test_run_keeps_an_earlier_log(cli):
    cli("run -p FI1 --max-evaluations 3 --log", LOG)
    assert "kept as run.1.jsonl" in cli("run -p FI1 --max-evaluations 4 --log", LOG).err
    assert len(read_log("run.1.jsonl").record.tape) == 3


@pytest.mark.parametrize(
    ("steps", "expected"), [("2:4", "2 3 4"), ("3", "3"), (":1", "0 1"), ("9-", "9 10")]
)
def test_export_takes_a_range_with_both_ends(cli, steps, expected):
    cli("run -p FM1 -a annealing --seed 1 --max-evaluations 10 --set remember=off --log", LOG)
    assert cli("export run.jsonl out.csv --steps", steps).status == 0
    rows = Path("out.csv").read_text().splitlines()[1:]
    assert [row.split(",")[0] for row in rows] == expected.split()


def test_export_replaces_a_file_only_when_told_and_never_the_log(cli):
    cli("run -p FM1 --max-evaluations 10 --log", LOG)
    Path("out.csv").write_text("mine")
    for words, cause in {
        "out.csv": "--force",
        "./run.jsonl --force --kind html": "the log itself",
        "out.pdf": ".csv, .md",
        "out.md --steps 500:600": "steps 0 to",
        "out.md --steps a": "FIRST:LAST",
        "part.jsonl --steps 1:2": "always whole",
        "nowhere/out.md": "nowhere/out.md",
    }.items():
        done = cli(f"export run.jsonl {words}")
        assert done.status == 2
        assert cause in done.err
    assert Path("out.csv").read_text() == "mine"
    cli("export run.jsonl out.csv --force --kind evaluations")
    assert len(Path("out.csv").read_text().splitlines()) == 11


def test_resuming_with_another_function_says_so_and_keeps_the_old_log(cli):
    Path("two.py").write_text("bounds = [(-5, 5)] * 2\ndef f(x): return x[0]\ndef g(x): return 9")
    cli("run -p two.py:f -a hsaps --seed 1 --max-evaluations 20 --log two.jsonl")
    before = Path("two.jsonl").read_bytes()
    resume = "resume two.jsonl -p two.py:g --max-evaluations 40"
    assert "those of f" in cli(resume, "--no-check").err
    assert Path("two.1.jsonl").read_bytes() == before


def test_a_name_that_only_a_constraint_uses_is_pointed_out(cli):
    result = cli("run --formula width*height --bounds 1:9 --constraint widht>=3 -a sqp")
    assert "widht is a variable that only the constraints use" in result.err


def test_resume_takes_known_points_by_name(cli):
    cli("run --formula a+2b --bounds 0:9 -a pso --max-evaluations 5 --log", LOG)
    Path("known.csv").write_text("b,f,a\n0,0.001,0.001\n")
    done = cli("resume --known known.csv --json", LOG).json
    assert (done["x"], done["evaluations"]) == ([0.001, 0], 5)


def test_a_programs_known_points_need_all_of_its_constraints(cli):
    Path("sim.py").write_text("import sys; x = float(sys.argv[1]); print(x, 3 - x)")
    Path("known.csv").write_text("x,f\n0,0\n")
    command = ("--command", f'"{sys.executable}" sim.py {{x}}')
    done = cli("run --bounds x=0:9 --target 1 --known known.csv --json", *command)
    assert (done.status, done.json["success"], done.json["evaluations"]) == (2, False, 1)
    assert done.json["x"] != [0]
    assert "values for 0 inequality constraints, but a call gives 1" in done.err
    cli("run --bounds x=0:9 --max-evaluations 1 --log", LOG, *command)
    before = LOG.read_text()
    assert cli("resume --known known.csv --no-check", LOG, *command).status == 2
    assert LOG.read_text() == before


def test_an_outage_is_a_failure_of_the_command(cli):
    Path("mine.py").write_text(
        "n = []\ndef f(x):\n    n.append(1)\n    return float(x[0]) / (len(n) < 5)"
    )
    done = cli("run -p mine.py:f --x0 1.5 -a pso --on-error skip --json --log", LOG)
    assert (done.json["stop_reason"], done.json["success"], done.status) == ("outage", False, 1)
