"""The options for costly objectives."""

from pathlib import Path

WING = """
bounds = [(-5, 5)] * 2
def f(x):
    if x[0] > 2:
        raise OSError("the mesh folded")
    return {scale} * float(x @ x)
"""
RUN = "run -p wing.py:f -a pso --seed 1 --max-evaluations 30 --on-error skip --json"


def test_jobs_give_the_same_result_and_another_function_may_not_resume_it(cli):
    Path("wing.py").write_text(WING.format(scale=1))
    Path("hull.py").write_text(WING.format(scale=2))
    assert cli(RUN, "--jobs", 2, "--log", "run.jsonl").json == cli(RUN).json
    before = Path("run.jsonl").read_bytes()
    refused = cli("resume run.jsonl -p hull.py:f --max-evaluations 40")
    assert (refused.status, Path("run.jsonl").read_bytes()) == (2, before)
    assert "does not give the values of this log" in refused.err
    resumed = cli("resume run.jsonl -p wing.py:f --max-evaluations 40 --json")
    assert resumed.json == cli(RUN.replace("30", "40")).json


def test_the_result_counts_the_failures_and_gives_a_cause(cli):
    Path("wing.py").write_text(WING.format(scale=1))
    failed = cli(RUN).json["failed"]
    said = " ".join(cli(RUN.removesuffix(" --json")).out.split())
    assert f"{failed} of 30 calls failed" in said
    assert "OSError: the mesh folded" in said


def test_a_run_starts_from_the_export_of_another(cli):
    first = cli(
        "run -p branin -a pso --seed 1 --max-evaluations 200 --no-target --log a.jsonl --json"
    ).json
    cli("export a.jsonl a.csv --kind evaluations")
    second = cli("run -p branin --no-target --known a.csv --max-evaluations 1 --json").json
    assert second["evaluations"] == 1
    assert second["f"] <= first["f"]


def test_the_time_limit_ends_a_run_in_good_order(cli):
    ended = cli("run -p G6 --max-time 1e-9 --json")
    assert (ended.status, ended.json["stop_reason"], ended.json["evaluations"]) == (0, "time", 1)


def test_jobs_and_a_scheduler_exclude_each_other(cli):
    assert "not both" in cli("run -p G6 --jobs 2 --scheduler nowhere").err


def test_the_timeout_cuts_off_a_python_function_in_a_run_and_on_resuming(cli):
    Path("slow.py").write_text("import time\nbounds = [(0, 1)]\ndef f(x): time.sleep(100)")
    words = "-p slow.py:f --timeout 0.05 --on-error skip --json --max-evaluations"
    assert cli(f"run --log a.jsonl {words} 1").json["failed"] == 1
    assert cli(f"resume a.jsonl {words} 2").json["failed"] == 2
