"""Runs kept in the state folder."""

import os

from hybrid_engine import Run
from hybrid_problems import get_problem
from hybrid_tui import saved_runs
from hybrid_tui.saved_runs import new_log_path, recent_runs, save_as_it_goes
from tests.support import bowl_problem


def save(seed, steps=10**6, problem=None):
    run = Run(problem or get_problem("FI2"), "hsaps", rng=seed, max_evaluations=500)
    writer = save_as_it_goes(run.record)
    run.watch(writer.sync)
    for _ in zip(range(steps), run, strict=False):
        pass
    writer.close()
    if writer.path.exists():
        os.utime(writer.path, (1000 + seed, 1000 + seed))
    return run, writer


def test_recent_runs_come_newest_first_with_a_summary(state_folder):
    assert recent_runs() == []
    ended, _ = save(1)
    _, writer = save(2, steps=1)
    save(3, steps=0)
    (state_folder / "runs" / "run-junk.jsonl").write_text("junk")
    assert [run.summary for run in recent_runs()] == [
        "FI2 · hsaps · seed 2 · 1 evaluation · unfinished",
        f"FI2 · hsaps · seed 1 · {ended.evaluations} evaluations · best 0 · target",
    ]
    (newest,) = recent_runs(1)
    assert (newest.path, newest.time.timestamp()) == (writer.path, 1002)


def test_any_name_makes_a_safe_and_fresh_path(state_folder):
    record = Run(bowl_problem(name="../../é/\0" + "a" * 500), "hsaps").record
    one, two = new_log_path(record), new_log_path(record)
    assert one != two
    assert one.parent == state_folder / "runs"
    assert len(one.name) < 100


def test_the_oldest_go_first_and_other_files_stay(state_folder, monkeypatch):
    monkeypatch.setattr(saved_runs, "MAX_RUNS", 3)
    save(0, steps=1)
    (notes := state_folder / "runs" / "notes.jsonl").write_text("mine")
    paths = [save(seed, steps=1)[1].path for seed in range(1, 6)]
    assert set(notes.parent.iterdir()) == {notes, *paths[-3:]}


def test_the_locks_of_killed_explorers_go_and_that_of_a_live_one_stays(state_folder):
    live = save_as_it_goes(Run(bowl_problem(), "hsaps").record)
    (state_folder / "runs" / ".run-killed.jsonl.lock").touch()
    save(1, steps=1)
    assert [path.name for path in live.path.parent.glob(".*")] == [f".{live.path.name}.lock"]
    live.close()


def test_the_folder_stays_within_its_bytes_even_for_one_huge_run(state_folder, monkeypatch):
    monkeypatch.setattr(saved_runs, "MAX_RUN_BYTES", 20_000)
    monkeypatch.setattr(saved_runs, "MAX_TOTAL_BYTES", 50_000)
    for seed in range(5):
        run, writer = save(seed, problem=bowl_problem(5))
        assert run.finished
        assert "limit" in str(writer.error)
        assert sum(path.stat().st_size for path in writer.path.parent.iterdir()) <= 50_000


def test_a_folder_that_cannot_be_made_does_not_stop_the_run(state_folder):
    state_folder.write_text("a file in the way")
    run, writer = save(1)
    assert run.record.outcome.reached_target
    assert "Cannot write" in str(writer.error)
    assert recent_runs() == []
