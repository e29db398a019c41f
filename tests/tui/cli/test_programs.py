import os
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the programs are sh scripts")
EXAMPLE = Path(__file__).parents[3] / "examples" / "beam" / "beam.toml"
COMMAND = "sh sim.sh {x} {y}"


@pytest.fixture
def calls(tmp_path):
    """The least x + y in the unit disc. The file that is returned gains a line for each call."""
    awk = "awk -v OFMT=%.17g -v x=$1 -v y=$2 'BEGIN {print x+y, x*x+y*y-1}'"
    (tmp_path / "sim.sh").write_text(f"echo >> {tmp_path}/calls; {awk}")
    return lambda: (tmp_path / "calls").read_text().count("\n")


def test_a_programs_constraints_are_kept_without_being_declared(cli, calls):
    result = cli("run --bounds -2:2 --seed 1 --max-evaluations 60 --json --command", COMMAND).json
    assert result["variables"] == ["x", "y"]
    assert result["f"] == pytest.approx(-(2**0.5), abs=1e-4)
    assert result["evaluations"] == calls()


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


def test_the_example_gives_a_beams_mass_and_constraints(cli):
    values = cli("eval --json", EXAMPLE, "width=40,depth=150,material=aluminium").json
    assert values["f"] == pytest.approx(2700 * 2 * 0.04 * 0.15)
    assert len(values["ineq"]) == 3
    assert max(values["ineq"]) < 0
