from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[3] / "examples" / "my_methods.py"


@pytest.fixture(autouse=True)
def file(cli):
    Path("m.py").write_text(EXAMPLES.read_text())


def test_run_replay_and_resume(cli):
    own = "-a m.py:hopping --refiner m.py:compass"
    done = cli(f"run -p FM1 {own} --seed 1 --max-evaluations 40 --log a.jsonl --json")
    assert (done.status, done.json["algorithm"]) == (0, "hopping")
    assert "does not hold the code of hopping" in cli("replay a.jsonl").err
    assert "matches the log" in cli(f"replay a.jsonl {own}").out
    assert cli(f"resume a.jsonl {own} --max-evaluations 50 --json").json["evaluations"] == 50


def test_a_planned_swap(cli):
    done = cli("run -p FM1 -a hsaps --seed 1 --swap 3:inner:m.py:compass --max-evaluations 60")
    assert "inner refiner → compass" in done.out


def test_bench_compares_it_and_notices_an_edit(cli):
    command = "bench -p FI6 -a m.py:hopping,hsaps --refiner m.py:compass -n 2 -j 1 --out s.jsonl"
    done = cli(command)
    assert done.status == 0
    assert "m.py:hopping:inner=m.py:compass" in done.out
    Path("m.py").write_text(EXAMPLES.read_text() + "\n")
    assert "your method has changed" in cli(command).err


def test_a_fault_gives_its_line(cli):
    Path("m.py").write_text("def mine(search):\n    yield search.start()\n    search.stop()\n")
    done = cli("run -p branin -a m.py")
    assert done.status == 1
    assert "(m.py, line 3)" in done.err
    assert "best f" in done.out
    checked = cli("check m.py:mine")
    assert checked.status == 1
    assert "BROKEN  It runs on a plain problem" in checked.out
    assert "mine breaks 1 rule." in checked.out


def test_check_passes_a_sound_method_and_list_shows_it(cli):
    done = cli("check m.py:hopping --json")
    assert (done.status, {each["verdict"] for each in done.json}) == (0, {"kept"})
    assert "reach=0.2" in cli("list algorithms m.py:hopping").out
