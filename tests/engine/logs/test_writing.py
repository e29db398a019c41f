"""The log as it is written: its lines, and what it survives."""

import gc
import io
import itertools
import math
import os
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.logs import LogWriter, read_log, resume, write_log, writer
from hybrid_problems import InputError, Problem, get_problem
from hybrid_problems.returns import residual_array
from tests.records import contents, lines_of
from tests.support import bowl, bowl_problem, finished, trace


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def test_lines_can_be_read_without_this_program(path):
    run = Run(get_problem("FI3"), "hsaps", rng=1, max_evaluations=60, log=path)
    for step in run:
        if step.index == 2:
            run.swap_refiner("nelder-mead")
    header, *body, result = lines_of(path)
    assert (header["type"], header["version"], header["settings"]["seed"]) == ("header", 3, 1)
    evaluations = [(line["x"], line["f"]) for line in body if line["type"] == "evaluation"]
    assert evaluations == [(point.at.tolist(), point.f) for point in run.record.tape]
    (place,) = [i for i, line in enumerate(body) if line["type"] == "intervention"]
    assert (body[place]["kind"], body[place]["value"]) == ("swap", "nelder-mead")
    assert body[place - 1]["index"] == 2
    assert (result["type"], result["f"], result["reason"]) == ("result", run.best.f, "budget")


def test_values_that_json_lacks_survive(path):
    values = itertools.cycle([1e-320, math.nan, math.inf, -0.0, -math.inf, 1e308, 0.1 + 0.2])
    problem = Problem(lambda x: next(values), [(0, 1)] * 2, eq=lambda x: [next(values)])
    run = finished(problem, "annealing", max_evaluations=30, log=path)
    assert {"nan", "inf", "-inf"} <= {line.get("f") for line in lines_of(path)}
    assert contents(read_log(path).record) == contents(run.record)


@pytest.mark.parametrize("bounds", [[(2, 2)], [(-1e150, 1e150), (0, 2**53)], [(0, 1)] * 1000])
def test_the_most_extreme_boxes_survive(bounds, path):
    mask = [high == 2**53 for _, high in bounds]
    problem = Problem(lambda x: x[0], bounds, integrality=mask, maximize=True)
    run = finished(problem, "hsaps", max_evaluations=12, log=path)
    assert contents(read_log(path).record) == contents(run.record)


@pytest.mark.parametrize("kind", [float, complex])
def test_residuals_come_back_real_or_complex_as_they_were(path, kind):
    problem = Problem(lambda x: x.astype(kind), [(0, 1)] * 2, squares=True)
    best = finished(problem, "pso", max_evaluations=1, log=path).best
    residuals = residual_array(read_log(path).record.best.parts)
    assert (residuals.dtype, residuals.tolist()) == (kind, best.at.tolist())


def test_every_kind_of_fact_survives_every_change(path):
    record = finished(bowl_problem(), "annealing", max_evaluations=30).record
    a, b, c = record.tape[:3]
    moved, ranked = a.placed(a.x + 0.25), b.ranked((math.inf, -1.5))
    rows = np.arange(8.0).reshape(4, 2)
    facts = [
        *(0.0, -0.0, 0, False, math.nan, -math.inf, "#1", "#nan", "é", "", a, moved, ranked),
        *((a, b, c), (c, a, b, a, moved), (), ((a, b), (b, ranked)), ((b, ranked), (a, c, b))),
        *(rows, rows[[3, 0, 1, 1]], np.empty((0, 2)), np.array([1.0, math.inf]), (rows, rows[0])),
        *(((0, "root", -math.inf, "open"),), ((0, "root", 1.5, "split"), (1, "x ≤ 2", 2.0, ""))),
    ]
    for i, fact in enumerate(facts):
        record.steps[i] = replace(record.steps[i], facts={"any": fact})
    write_log(record, path)
    assert contents(read_log(path).record) == contents(record)


def test_a_fact_that_has_not_changed_is_not_written_again(path):
    finished(bowl_problem(10), "nelder-mead", max_evaluations=99, log=path)
    reflections = [line for line in lines_of(path) if line.get("move", "").endswith("/reflect")]
    assert any("best_vertex" not in line["facts"] for line in reflections)
    for line in reflections:
        assert len(line["facts"]["simplex"]) <= 3
        assert not {"best", "phase", "refiners"} & set(line)


def test_steps_on_remembered_points_are_kept_exactly(path):
    problem = Problem(bowl, [(0, 3)] * 10, integrality=True)
    runs = (finished(problem, "annealing", max_evaluations=15, rng=i, log=path) for i in range(50))
    run = next(each for each in runs if len(each.record.steps) > 2 * each.evaluations)
    assert contents(read_log(path).record) == contents(run.record)


class Clock:
    now = 0.0

    def perf_counter(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(writer, "time", clock := Clock())
    return clock


@pytest.mark.parametrize("name", ["run.jsonl", "run.jsonl.gz"])
def test_a_slow_evaluation_is_in_the_file_before_the_next_begins(tmp_path, name, clock):
    path, logged = tmp_path / name, []

    def slow(x):
        logged.append(len(read_log(path).record.tape))
        clock.now += 0.002
        return bowl(x)

    finished(Problem(slow, [(-5, 5)] * 2), "cuckoo", max_evaluations=30, log=path)
    assert logged == list(range(30))


def test_cheap_evaluations_share_a_write(path, clock):
    sizes = set()

    def cheap(x):
        sizes.add(path.stat().st_size)
        clock.now += 1e-5
        return bowl(x)

    finished(Problem(cheap, [(-5, 5)] * 2), "cuckoo", max_evaluations=300, log=path)
    assert 2 <= len(sizes) <= 5


def test_a_full_disk_ends_the_log_but_not_the_run(path, monkeypatch):
    class Filling(io.FileIO):
        def write(self, data):
            if self.tell() >= 9000:
                raise OSError(28, "No space left on device")
            return super().write(data[: 9000 - self.tell()])

    monkeypatch.setattr(writer.io, "FileIO", Filling)
    run = finished("FM1", "hsaps", max_evaluations=100, log=path)
    assert run.record.outcome.reason == "budget"
    assert str(run.log_writer.error) == f"Cannot write {path}: no space left on device."
    log = read_log(path)
    assert "cut off" in log.notice
    assert 0 < len(log.record.tape) < 100


def test_a_run_that_is_left_half_way_still_leaves_its_log(path, clock):
    run = Run(get_problem("FM1"), "annealing", rng=1, log=path)
    for _ in range(5):
        next(run)
    del run
    gc.collect()
    assert len(read_log(path).record.steps) == 5


def test_a_limit_is_kept_to(path):
    run = Run(get_problem("FM1"), "annealing", rng=1, max_evaluations=1000)
    log_writer = LogWriter(run.record, path, limit=200_000)
    run.watch(log_writer.sync)
    run.finish()
    assert "limit of 0.2 megabytes" in str(log_writer.error)
    assert 0 < path.stat().st_size <= 200_000


def test_an_earlier_log_is_renamed_and_another_file_is_refused(path):
    first = finished("FM1", "hsaps", max_evaluations=5, log=path)
    for name in ("run.1.jsonl", "run.2.jsonl"):
        again = finished("FM2", "hsaps", max_evaluations=5, log=path)
        assert again.log_writer.earlier == path.with_name(name)
    assert contents(read_log(path.with_name("run.1.jsonl")).record) == contents(first.record)
    path.write_text("my notes")
    with pytest.raises(InputError, match="is not a run log"):
        Run(get_problem("FM1"), "hsaps", log=path)
    assert path.read_text() == "my notes"


def test_a_missing_folder_is_refused_before_any_evaluation(tmp_path):
    with pytest.raises(InputError, match=r"Cannot write .*nowhere"):
        Run(Problem(pytest.fail, [(0, 1)]), "hsaps", log=tmp_path / "nowhere" / "run.jsonl")


def test_a_failed_snapshot_leaves_the_old_file_alone(path):
    path.write_text("before")
    record = finished("FM1", "hsaps", max_evaluations=20).record
    record.tape.pop()
    with pytest.raises(IndexError):
        write_log(record, path)
    assert (path.read_text(), os.listdir(path.parent)) == ("before", [path.name])


def test_snapshots_of_a_growing_record_all_open(path):
    run = Run(get_problem("FI3"), "hsaps", rng=1, target=None, max_evaluations=600)

    def work():
        for step in run:
            if step.index % 7 == 0:
                run.swap_refiner(("hooke-jeeves", "nelder-mead")[step.index % 2])

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        (worker := threading.Thread(target=work)).start()
        while True:
            done = not worker.is_alive()
            write_log(run.record, path)
            log = read_log(path)
            assert not log.damaged
            if done:
                break
    finally:
        sys.setswitchinterval(interval)
    assert trace(log) == trace(run)


def test_an_error_keeps_the_log_and_the_point_to_blame(path):
    def fragile(x):
        return 1 / 0 if x[0] > 3 else bowl(x)

    run = Run(Problem(fragile, [(-5, 5)] * 2), "cuckoo", rng=1, x0=[0, 0], log=path)
    with pytest.raises(ZeroDivisionError):
        run.finish()
    record = read_log(path).record
    assert contents(record) == contents(run.record)
    assert record.outcome.failed_at[0] > 3
    assert "ZeroDivisionError" in record.outcome.message


def interrupt_at(count):
    """A tracer that acts as Ctrl+C does, before that line of the engine."""
    lines = itertools.count()

    def tracer(frame, event, _):
        if "hybrid_engine" not in frame.f_code.co_filename:
            return None
        if event == "line" and next(lines) == count:
            raise KeyboardInterrupt
        return tracer

    return tracer


@pytest.mark.parametrize(
    ("name", "every"),
    [("run.jsonl", 23), pytest.param("run.jsonl.gz", 29, marks=pytest.mark.slow)],
)
def test_ctrl_c_may_land_on_any_line(tmp_path, name, every):
    path = tmp_path / name

    def start(**more):
        return Run(bowl_problem(1), "hsaps", rng=1, max_evaluations=4, **more)

    unbroken = finished(bowl_problem(1), "hsaps", max_evaluations=4)
    for count in itertools.count(0, every):
        path.unlink(missing_ok=True)
        run, before = start(log=path), sys.gettrace()
        sys.settrace(interrupt_at(count))
        try:
            run.finish()
            break
        except KeyboardInterrupt as interrupt:
            run.abort(interrupt)
        finally:
            sys.settrace(before)
        log = read_log(path)
        assert log.notice is None, count
        assert contents(log.record) == contents(run.record), count
        assert run.best is min(run.record.tape, default=None), count
        assert [step.move.name for step in log.record.steps].count("end") == bool(run.best), count
        resumed = resume(log.record, bowl_problem(1))
        resumed.finish()
        assert trace(resumed) == trace(unbroken), count
    assert count > 500
