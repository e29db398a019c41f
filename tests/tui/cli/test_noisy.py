"""What `run` says of noise, and of the starts that it made."""

from pathlib import Path

import pytest

RIG = """
import random
draws = random.Random(1)
def yield_loss(x): return 1 + x**2 + draws.gauss(0, 0.1)
"""


def test_the_result_is_an_estimate_and_a_resumed_run_stays_noisy(cli):
    Path("rig.py").write_text(RIG)
    command = "run -p rig.py:yield_loss --bounds x=-2:2 --noisy --seed 1 --max-evaluations 60"
    result = cli(f"{command} --log a.jsonl --json").json
    assert result["f"] == pytest.approx(1 + result["x"][0] ** 2, abs=5 * result["f_error"])
    assert "standard error" in cli(command).out
    again = cli("resume a.jsonl -p rig.py:yield_loss --max-evaluations 90 --json").json
    assert (again["evaluations"], again["f_error"] > 0) == (90, True)


def test_a_problem_file_can_say_it(cli):
    Path("a.toml").write_text('minimize = "x^2"\nnoisy = true\n[variables]\nx = [-1, 2]')
    assert cli("run -p a.toml --max-evaluations 40 --json").json["f_error"] == 0


def test_the_result_has_the_starts_and_the_minima(cli):
    result = cli("run -p branin --seed 1 --no-target --json").json
    assert result["minima"][0]["x"] == result["x"]
    assert result["starts"] > 1
    assert all(each["descents"] >= 1 for each in result["minima"])
    place = ", ".join(f"{each:.4g}" for each in result["x"])
    assert f"at ({place}), by" in cli("run -p branin --seed 1 --no-target").out
