import threading
import time

from hybrid_problems import InputError
from hybrid_tui.background import BackgroundWorker

PATIENCE = 30


def final_report(worker):
    deadline = time.monotonic() + PATIENCE
    while worker.working:
        assert time.monotonic() < deadline
        time.sleep(0.001)
    return worker.report


def quick(checkpoint):
    checkpoint()
    yield "fresh"


class Paused:
    """A job of two results, which waits for the test before its first checkpoint."""

    def __init__(self):
        self.begun, self.released, self.results = threading.Event(), threading.Event(), []

    def __call__(self, checkpoint):
        self.begun.set()
        self.released.wait(PATIENCE)
        for result in ("coarse", "fine"):
            checkpoint()
            self.results.append(result)
            yield result


def interrupted(worker, interrupt):
    """The results that a job still gives."""
    job = Paused()
    worker.request("old", job)
    job.begun.wait(PATIENCE)
    interrupt()
    job.released.set()
    final_report(worker)
    return job.results


def test_a_superseded_job_is_dropped():
    worker = BackgroundWorker()
    assert interrupted(worker, lambda: worker.request("new", quick)) == []
    assert (worker.report.key, worker.report.result, worker.report.done) == ("new", "fresh", True)


def test_grace_lets_a_superseded_job_reach_its_first_result_and_no_other():
    worker = BackgroundWorker(grace=10 * PATIENCE)
    assert interrupted(worker, lambda: worker.request("new", quick)) == ["coarse"]
    assert worker.report.result == "fresh"


def test_a_cancelled_job_has_no_grace():
    worker = BackgroundWorker(grace=10 * PATIENCE)
    assert interrupted(worker, worker.cancel) == []
    assert worker.report.result is None


def test_a_fault_is_reported_and_a_finished_job_is_not_run_again():
    def faulty(checkpoint):
        raise InputError("No.")

    worker = BackgroundWorker()
    worker.request(1, quick)
    final_report(worker)
    worker.request(2, faulty)
    assert final_report(worker).fault == "No."
    assert worker.request(1, faulty).result == "fresh"
    assert not worker.working


def test_a_job_without_a_result_in_time_fails():
    def endless(checkpoint):
        while True:
            checkpoint()

    worker = BackgroundWorker(timeout=0.01)
    worker.request(1, endless)
    assert "over 0.01 seconds" in final_report(worker).fault


def test_a_worker_waits_for_the_one_that_goes_first():
    first, urgent, later = BackgroundWorker(), Paused(), Paused()
    second = BackgroundWorker(after=first)
    first.request(1, urgent)
    later.released.set()
    second.request(1, later)
    later.begun.wait(PATIENCE)
    time.sleep(0.02)
    assert later.results == []
    urgent.released.set()
    assert final_report(second).result == "fine"
