"""What a dispatcher promises, on workers that answer in any order that a seed dictates."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hybrid_engine import Run, least_squares, minimize, registry
from hybrid_engine.evaluation.dispatch import Dispatcher, attempt
from hybrid_engine.logs import read_log, replay, resume
from hybrid_problems import Choice, InputError, Problem, get_problem
from tests.support import Spy, bowl, finished, slow_except, trace

BOX = [(-5, 5)] * 2
USE_THE_BATCH_SIZE = {"auto", "model", "secant", "sqp"}


class Shuffled(Dispatcher):
    """It presses Ctrl+C in place of answer number `patience`."""

    remote = True

    def __init__(self, batch, seed=0, patience=None):
        self.batch, self.rng, self.patience = batch, np.random.default_rng(seed), patience
        self.under_way, self.begun, self.widest = [], 0, 0

    def attach(self, record):
        self.problem = record.problem

    def capacity(self):
        return self.batch

    def start(self, requests):
        self.under_way += requests
        self.begun += len(requests)
        self.widest = max(self.widest, len(self.under_way))

    def collect(self):
        if self.begun - len(self.under_way) == self.patience:
            raise KeyboardInterrupt
        number, at = self.under_way.pop(self.rng.integers(len(self.under_way)))
        return [(number, attempt(self.problem.evaluate, at))]


@pytest.mark.parametrize("algorithm", registry.algorithms())
def test_no_run_depends_on_timing_and_no_classic_one_on_the_workers(algorithm):
    problem = "FI3" if algorithm == "branch-and-bound" else "FM1"
    setup = {"max_evaluations": 90, "target": None}
    run = finished(problem, algorithm, workers=Shuffled(4), **setup)
    if algorithm in USE_THE_BATCH_SIZE:
        setup["workers"] = Shuffled(4, seed=1)
    assert trace(run) == trace(finished(problem, algorithm, **setup))


@pytest.mark.parametrize(
    ("algorithm", "size"), [("pso", 8), ("hcsnm", 8), ("nelder-mead", 5), ("gps", 8)]
)
def test_independent_points_are_under_way_together(algorithm, size):
    finished("FI3", algorithm, workers=(workers := Shuffled(8)), max_evaluations=60)
    assert workers.widest == size


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    slow_except(
        [("FI5", "auto"), ("G9", "auto"), ("zakharov-5", "model"), ("zakharov-5", "sqp")],
        ("zakharov-5", "sqp"),
    ),
)
def test_batches_of_eight_save_at_least_a_third_of_the_rounds(problem, algorithm):
    rounds = []

    def mapper(function, points):
        rounds.append(math.ceil(len(points) / 8))
        return map(function, points)

    alone = [finished(problem, algorithm, rng=seed) for seed in range(4)]
    together = [
        finished(problem, algorithm, rng=seed, workers=mapper, batch=8) for seed in range(4)
    ]
    assert all(run.record.outcome.reached_target for run in together)
    assert 1.5 * sum(rounds) < sum(run.evaluations for run in alone)


def test_a_batch_drops_repeats_and_keeps_to_the_budget():
    def grid(search):
        points = search.evaluate_many([[0, 0], [1, 0], [0, 0], [9, 0], [5, 0]])
        assert [point.number for point in points] == [1, 2, 1, 3, 3]
        yield
        search.evaluate_many([[x, 1] for x in range(5)])

    run = Run(Problem(spy := Spy(bowl), BOX), grid, max_evaluations=5, workers=Shuffled(3))
    run.finish()
    assert (len(spy.points), run.record.outcome.reason) == (5, "budget")


def test_the_round_that_reaches_the_target_is_finished_and_counted(tmp_path):
    alone = finished("branin", "pso", target=0.5)
    for seed in (0, 1):
        path, workers = tmp_path / f"{seed}.jsonl", Shuffled(8, seed)
        run = finished("branin", "pso", target=0.5, workers=workers, log=path)
        assert alone.evaluations <= run.evaluations == workers.begun < alone.evaluations + 8
        assert replay(read_log(path).record) is None


@pytest.mark.parametrize("patience", range(3, 40, 6))
def test_an_interrupted_batch_counts_every_call_and_keeps_every_result(tmp_path, patience):
    path, spy, workers = tmp_path / "run.jsonl", Spy(bowl), Shuffled(4, patience, patience)
    setup = {"algorithm": "pso", "rng": 1, "max_evaluations": 50}
    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(spy, BOX, workers=workers, log=path, **setup)
    assert caught.value.result.nfev == workers.begun > patience
    assert caught.value.result.fun == min(map(bowl, spy.points))
    run = resume(read_log(path).record, Problem(spy, BOX))
    run.finish()
    assert len(spy.points) == 50
    assert trace(run) == trace(finished(Problem(bowl, BOX), "pso", max_evaluations=50))


def test_an_error_waits_for_the_calls_under_way():
    spy = Spy(lambda x: bowl(x) if len(spy.points) != 6 else 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(spy, BOX, algorithm="pso", rng=1, workers=(workers := Shuffled(4)))
    assert len(spy.points) == workers.begun == 9
    assert caught.value.result.nfev == 8


def test_threads_share_no_constraint_values():
    both = threading.Barrier(2)

    def on_the_line(x):
        return x[0] - x[1]

    def meeting(x):
        if calls.append(x) or len(calls) > 1:
            both.wait(5)
        return 1.0

    calls = []
    constraints = [{"type": "eq", "fun": on_the_line}, {"type": "ineq", "fun": meeting}]
    with ThreadPoolExecutor(2) as threads:
        r = minimize(
            bowl, BOX, algorithm="pso", rng=1, constraints=constraints, workers=threads,
            max_evaluations=9,
        )  # fmt: skip
    assert r.maxcv == min(abs(on_the_line(x)) for x in calls)


def test_a_function_like_map_gets_whole_populations():
    sizes = []

    def mapper(function, points):
        sizes.append(len(points))
        return list(map(function, points))

    minimize(bowl, BOX, algorithm="pso", rng=1, max_evaluations=50, workers=mapper)
    assert sizes[:2] == [1, 19]
    with pytest.raises(InputError, match="as `map` does"):
        minimize(bowl, BOX, workers=lambda function, points: [1.0])


@pytest.mark.parametrize("workers", [0, -2, 2.5, "four", True, 10**6])
def test_other_workers_are_refused(workers):
    with pytest.raises(InputError, match="workers"):
        minimize(bowl, BOX, workers=workers)


def test_one_worker_is_this_process():
    assert minimize(spy := Spy(bowl), BOX, workers=1, max_evaluations=3).nfev == len(spy.points)


def test_a_vectorized_problem_can_still_be_called_at_one_point():
    problem = Run(Problem(lambda x: x[0, :] - x[1, :], BOX), "pso", vectorized=True).problem
    assert problem([3, 1]) == 2


def test_a_vectorized_objective_gets_a_column_for_each_point():
    shapes = []

    def columns(x):
        shapes.append(x.shape)
        return x[0, :] ** 2 + x[1, :] ** 4

    setup = {"algorithm": "de", "rng": 1, "max_evaluations": 100}
    r = minimize(columns, BOX, vectorized=True, **setup)
    assert r.x.tolist() == minimize(lambda x: columns(x[:, None]), BOX, **setup).x.tolist()
    assert shapes[:3] == [(2, 1), (2, 19), (2, 20)]
    with pytest.raises(InputError, match=r"the shape \(19,\), not \(\)"):
        minimize(lambda x: (x**2).sum(), BOX, vectorized=True, **setup)


def test_vectorized_names_and_residuals():
    def named(a, metal):
        return (a - 1) ** 2 + (metal != "tin")

    r = minimize(named, {"a": (0, 3), "metal": Choice(["zinc", "tin"])}, vectorized=True, rng=1)
    assert r.named == {"a": pytest.approx(1, abs=1e-4), "metal": "tin"}
    t = np.arange(5.0)[:, np.newaxis]
    r = least_squares(lambda p: p[0] * t + p[1] - (2 * t + 1), [0, 0], vectorized=True)
    assert r.x == pytest.approx([2, 1])
    assert r.fun.shape == (5,)


def test_a_fork_of_a_parallel_run_repeats_it_at_no_cost():
    run = finished(get_problem("FM1"), "hcsnm", workers=Shuffled(4), max_evaluations=80)
    begun = run.settings.workers.begun
    assert run.fork(4).best.f == run.record.steps[4].best.f
    assert run.settings.workers.begun == begun
