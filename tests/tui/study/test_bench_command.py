import contextlib
import io
import json
import os
import signal
import subprocess
import sys

import pandas
import psutil
import pytest

from hybrid_tui.cli import main
from tests.engine.studies.support import (
    alive,
    noted_pids,
    python_problem,
    second_run_hangs,
    wait_for,
)
from tests.support import posix_only

COMMAND = [sys.executable, "-m", "hybrid_tui"]


@pytest.fixture
def cli(capfd):
    def call(line, *more):
        status = 0
        try:
            main([*line.split(), *map(str, more)])
        except SystemExit as ending:
            status = ending.code
        return status, *capfd.readouterr()

    return call


@pytest.fixture
def launch():
    """Start the command as a shell would, in a process group of its own."""
    started = []

    def call(line, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
        started.append(
            subprocess.Popen(
                [*COMMAND, *line.split()],
                text=True,
                start_new_session=True,
                # Tests run in the background inherit a deaf ear for Ctrl+C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
                **streams,
            )
        )
        return started[-1]

    yield call
    for process in started:
        with process:
            process.kill()


def stored_seeds(path):
    lines = path.read_text("utf-8").splitlines(keepends=True) if path.exists() else []
    return [json.loads(line)["seed"] for line in lines if '"run"' in line and line.endswith("\n")]


def test_json_has_an_object_for_each_pair_whose_runs_run_repeats(cli):
    limit = "--max-evaluations 150 --json"
    status, out, _ = cli(f"bench -p fi6,FI3 -a hsaps,hbds:final=none -n 2 --seed 5 -j 1 {limit}")
    pairs = json.loads(out)
    assert status == 0
    assert [(each["problem"], each["algorithm"], each["runs"]) for each in pairs] == [
        (problem, algorithm, 2)
        for problem in ("FI6", "FI3")
        for algorithm in ("hsaps", "hbds:final=none")
    ]
    alone = [json.loads(cli(f"run -p FI6 -a hsaps --seed {seed} {limit}")[1]) for seed in (5, 6)]
    assert pairs[0]["success_rate"] == 1
    assert pairs[0]["mean_evaluations"] == sum(run["evaluations"] for run in alone) / 2
    assert (pairs[2]["success_rate"], pairs[2]["ert"]) == (0, None)


@pytest.mark.slow
def test_run_repeats_a_shifted_run(cli):
    same = "-p FI2 -a hbds --seed 4 --shift --json"
    (pair,), alone = (json.loads(cli(f"{line} {same}")[1]) for line in ("bench -n 1", "run"))
    assert pair["shifted"]
    assert pair["ert"] == alone["evaluations"]
    assert any(alone["x"])


def test_the_table_says_what_is_noise_and_every_format_agrees(cli, tmp_path):
    exports = " ".join(f"--export {tmp_path}/t.{kind}" for kind in ("csv", "json", "md", "tex"))
    twin = "hsaps:remember=on"  # Its runs are those of hsaps.
    _, out, _ = cli(f"bench -p FI6 -a hsaps,{twin},cuckoo -n 8 -j 1 {exports}")
    standings = {line.split()[1]: line for line in out.splitlines() if line.startswith("FI6")}
    assert " best " in standings["hsaps"]
    assert " within noise " in standings[twin]
    assert " worse " in standings["cuckoo"]
    erts = [pair["ert"] for pair in json.loads((tmp_path / "t.json").read_text("utf-8"))]
    assert pandas.read_csv(tmp_path / "t.csv").ert.tolist() == pytest.approx(erts)
    assert f"| FI6 | {twin} | 100% | {erts[1]:.0f} |" in (tmp_path / "t.md").read_text("utf-8")
    assert rf"FI6 & {twin} & 100\% & {erts[1]:.0f} &" in (tmp_path / "t.tex").read_text("utf-8")


@pytest.mark.slow
def test_what_an_objective_prints_stays_out_of_the_results(cli, tmp_path):
    noisy = python_problem(tmp_path, "print('chatter'); os.write(1, b'from C')")
    status, out, err = cli(f"bench -p {noisy} -a hsaps -n 1 --max-evaluations 2 --json")
    assert (status, json.loads(out)[0]["failed_runs"]) == (0, 0)
    assert "chatter" in err


@pytest.mark.slow
def test_a_study_in_which_every_run_fails_is_a_failure(cli, tmp_path):
    status, out, err = cli(f"bench -p {python_problem(tmp_path, '1 / 0')} -a hsaps -n 3 -j 1")
    assert status == 1
    assert err.count("ZeroDivisionError") == 1
    assert "3 failed" in err
    assert "failed" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bench -p , -a hsaps", "at least one problem"),
        ("bench -p FI1 -a ,", "at least one algorithm"),
        ("bench -p nothing.toml -a hsaps", "nothing.toml"),
        ("bench -p FI1 -a hsaps -n 0", "runs must number"),
        ("bench -p all -a all -n 100000", "at most 10,000,000"),
        ("bench -p FI1 -a hsaps -j 0", "jobs must number"),
        ("bench -p FI1 -a hsaps -j 2 --scheduler=", "not both"),
        ("bench -p FI1 -a hsaps --set colling=1", "Did you mean cooling"),
        ("bench -p FI1 -a hsaps --export t.xlsx", "must end in .csv"),
        ("bench -p FI1 -a hsaps --export missing/t.csv", "no such place"),
        ("bench -p FI1 -a hsaps --out t.csv", "use --export t.csv"),
        ("bench -p FI1 -a hsaps --out t.json --export ./t.json", "cannot both be"),
        ("bench -p FI1 -a hsaps --out missing/t.jsonl", "Cannot keep runs"),
        ("bench -p FI1 -a hsaps --out .", "not an ordinary file"),
        ("reproduce hsaps 99", "Choose from 4, 5"),
        ("reproduce hsaps 5 -a cuckoo", "no row to rerun for cuckoo"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli(line)
    assert (status, out) == (2, "")
    assert message in err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("sign", ["SIGINT", "SIGKILL"])
def test_a_stopped_study_loses_no_run_and_leaves_no_worker(cli, launch, tmp_path, sign):
    # A worker's third run hangs until the file `go` appears: in C, with the interpreter locked.
    body = (
        "import builtins, ctypes\n"
        "builtins.begun = getattr(builtins, 'begun', 0) + (len(calls) == 1)\n"
        "if builtins.begun == 3 and not (here / 'go').exists():\n"
        "    (here / f'{os.getpid()}.pid').touch()\n"
        "    ctypes.PyDLL(None).sleep(600)"
    )
    out = tmp_path / "study.jsonl"
    line = f"bench -p {python_problem(tmp_path, body)} -a nelder-mead -n 12 -j 2 --json"
    process = launch(f"{line} --out {out}")
    pids = noted_pids(tmp_path, 2)
    wait_for(lambda: len(stored_seeds(out)) == 4)
    assert {child.pid for child in psutil.Process(process.pid).children(True)} == set(pids)
    os.killpg(process.pid, signal.Signals[sign])
    printed, said = process.communicate(timeout=60)
    wait_for(lambda: not any(map(alive, pids)), 10)
    if sign == "SIGINT":
        assert (process.returncode, json.loads(printed)[0]["runs"]) == (130, 4)
        assert said == "Stopped after 4 of 12 runs. The same command resumes it.\n"
    (tmp_path / "go").touch()
    assert cli(f"{line} --out {out}")[1] == cli(line)[1]
    assert sorted(stored_seeds(out)) == list(range(1, 13))


@pytest.mark.slow
@posix_only
def test_a_terminal_gets_a_bar_with_the_time_left(launch, tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = os.openpty()
    problem = python_problem(tmp_path, second_run_hangs())
    launch(f"bench -p {problem} -a nelder-mead -n 4 -j 1", stderr=theirs)
    os.close(theirs)
    shown = io.BytesIO()
    with contextlib.closing(os.fdopen(ours, "rb", buffering=0)) as terminal:
        wait_for(lambda: shown.write(terminal.read(4096)) and b" left" in shown.getvalue())
    assert b"1 of 4 runs, about " in shown.getvalue()


def test_reproduce_lists_its_tables(cli):
    assert "thesis  6.2    30    FSA, G1 to G13" in cli("reproduce")[1]
    assert json.loads(cli("reproduce --json")[1])[0]["table"] == "4"


def test_reproduce_sets_ours_beside_theirs_and_marks_what_cannot_be_compared(cli, tmp_path):
    _, out, _ = cli(f"reproduce HCSNM 12 -n 1 -a hcsnm --no-additions --export {tmp_path}/t.json")
    rows = json.loads((tmp_path / "t.json").read_text("utf-8"))
    by_name = {(row["problem"], row["published_algorithm"]): row for row in rows}
    fm1 = by_name["FM1", "hcsnm"]
    assert (fm1["algorithm"], fm1["runs"]) == ("hcsnm:additions=off", 1)
    assert fm1["evaluations_ratio"] == fm1["mean_evaluations"] / 705.62
    assert by_name["FM4", "hcsnm"]["verdict"] == "not comparable"
    assert by_name["FM1", "hps2"]["verdict"] == "not implemented"
    assert "Not comparable: FM4, FM9: its goal lies below the true optimum." in out
    assert "do not implement: hps2, upsom, rwmpso-g." in out
    assert "Runs of each: 1 (the paper: 100), with our additions off." in out
