import os
import subprocess
import sys
from pathlib import Path

import pytest

from hybrid_engine.logs import read_log
from tests.engine.studies.support import alive, noted_pids, wait_for
from tests.support import slow_except

needs_sh = pytest.mark.skipif(os.name != "posix", reason="the programs are sh scripts")
EXAMPLE = Path(__file__).parents[3] / "examples" / "beam" / "beam.toml"
COMMAND = "sh sim.sh {x} {y}"


@pytest.fixture
def calls(tmp_path):
    """The least x + y in the unit disc. The file that is returned gains a line for each call."""
    awk = "awk -v OFMT=%.17g -v x=$1 -v y=$2 'BEGIN {print x+y, x*x+y*y-1}'"
    (tmp_path / "sim.sh").write_text(f"echo >> {tmp_path}/calls; {awk}")
    return lambda: (tmp_path / "calls").read_text().count("\n")


@needs_sh
def test_a_programs_constraints_are_kept_without_being_declared(cli, calls):
    result = cli("run --bounds -2:2 --seed 1 --max-evaluations 60 --json --command", COMMAND).json
    assert result["variables"] == ["x", "y"]
    assert result["f"] == pytest.approx(-(2**0.5), abs=1e-4)
    assert result["evaluations"] == calls()


@needs_sh
def test_resuming_needs_the_command_again_but_not_its_bounds(cli, calls):
    cli(
        "run --bounds x=-2:2,y=0:3 --integer y --max-evaluations 6 --log a.jsonl --command", COMMAND
    )
    refused = cli("resume a.jsonl --max-evaluations 9")
    assert (refused.status, calls()) == (2, 6)
    assert "--command" in refused.err
    assert (
        cli("resume a.jsonl --max-evaluations 9 --json --command", COMMAND).json["evaluations"] == 9
    )
    assert calls() <= 10


def test_a_lesson_refuses_a_command(cli, calls, tmp_path):
    (tmp_path / "p.toml").write_text('command = "sh sim.sh {x} 1"\n[variables]\nx = [0, 1]')
    run = 'problem = "p.toml"\nalgorithm = "gps"\nseed = 1'
    (tmp_path / "l.toml").write_text(f'title = "t"\n[run]\n{run}\n[[stop]]\nat = "end"\nsay = "s"')
    assert "A lesson runs no program" in cli("lesson l.toml --check").err
    assert not (tmp_path / "calls").exists()


def test_the_example_gives_a_beams_mass_and_constraints(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")  # No name for Python is on every system's.
    values = cli("eval --json", EXAMPLE, "width=40,depth=150,material=aluminium").json
    assert values["f"] == pytest.approx(2700 * 2 * 0.04 * 0.15)
    assert len(values["ineq"]) == 3
    assert max(values["ineq"]) < 0


def test_a_log_remembers_what_to_read_and_where(cli):
    Path("sim.py").write_text(
        "import sys; x = float(sys.argv[1]); print(5)\n"
        "with open('f.txt', 'w') as file: print(f'lift = {1 - x}\\ndrag = {x} N', file=file)"
    )
    command = ("--command", "sim.py {x}")
    cli("run --bounds 0:3 --read drag,lift --output f.txt --max-evaluations 2 --log a", *command)
    assert cli("resume a --max-evaluations 3", *command).status == 0
    assert cli("replay a", *command).status == 0
    tape = read_log("a").record.tape
    assert len(tape) == 3
    assert [(p.f, *p.ineq) for p in tape] == [(p.at[0], 1 - p.at[0]) for p in tape]
    assert "--read needs a --command" in cli("run -p branin --read drag").err


@needs_sh
def test_jobs_do_not_share_an_output_file_that_is_left_from_a_try(cli):
    Path("sim.sh").write_text("echo $1 > $2; sleep 0.05; cat $2")
    Path("result.txt").write_text("0")
    words = "run --bounds 1:9 -a pso --jobs 2 --max-evaluations 7 --log a --command"
    assert cli(words, "sh sim.sh {x} result.txt").status == 0
    assert [p.f - p.at[0] for p in read_log("a").record.tape] == [0] * 7
    assert Path("result.txt").read_text() == "0"


@pytest.mark.parametrize("jobs", slow_except([1, 2], 1))
def test_a_killed_run_leaves_no_program_and_no_folder(tmp_path, jobs):
    (tmp_path / "sim.py").write_text(
        "import os, pathlib, subprocess, sys, time\n"
        "pathlib.Path(__file__).with_name(f'{os.getpid()}.pid').touch()\n"
        "subprocess.run([sys.executable, __file__]) if sys.argv[1:] else time.sleep(100)"
    )
    (temporary := tmp_path / "tmp").mkdir()
    words = [*f"-m hybrid_tui run --bounds 0:1 --jobs {jobs} --command".split(), "sim.py {x}"]
    environment = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen([sys.executable, *words], cwd=tmp_path, env=environment) as run:
        try:
            pids = noted_pids(tmp_path, 2)
            assert list(temporary.iterdir())
        finally:
            run.kill()
    wait_for(lambda: not any(map(alive, pids)) and not list(temporary.iterdir()))
