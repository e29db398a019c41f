"""Features in combination, checked from outside: only by the calls made and the result."""

import math
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from hybrid_engine import EvaluationFailed, Optimizer, minimize, registry
from hybrid_engine.logs import read_log
from hybrid_problems import Choice, Integer, Real

KINDS = {
    "real": (Real(-3, 4), lambda v: -3 <= v <= 4, [1.0, -2.0, 3.5]),
    "open": (Real(0, None), lambda v: v >= 0, [1.0, 2.0, 0.5]),
    "log": (Real(1e-3, 10, log=True), lambda v: 1e-3 <= v <= 10, [1.0, 0.01, 7.0]),
    "stepped": (Real(0, 4, step=0.5), lambda v: v in np.arange(0, 4.1, 0.5), [1.0, 0.5, 3.0]),
    "integer": (Integer(-4, 6), lambda v: v in range(-4, 7), [1, -3, 5]),
    "ordered": (Choice([1, 2.5, 4]), lambda v: v in (1, 2.5, 4), [1, 4, 2.5]),
    "category": (Choice(["a", "bb", "ccc"]), lambda v: v in ("a", "bb", "ccc"), ["a", "ccc", "bb"]),
    "fixed": (Real(1, 1), lambda v: v == 1, [1.0, 1.0, 1.0]),
}
"""Each with a test of its values, and three of them: the start, and two for known points."""


def numbers(x):
    return np.array([len(v) if isinstance(v, str) else v for _, v in sorted(x.items())], float)


def slack(**x):
    return numbers(x).sum() - 0.5 * len(x)


@dataclass
class Case:
    algorithm: str
    kinds: list
    goal: str
    constraint: str | None
    noisy: bool
    failing: bool
    known: int
    batch: int
    way: str
    budget: int
    seed: int
    calls: list = field(default_factory=list, repr=False)

    def point(self, which):
        return {name: KINDS[name][2][which] for name in self.kinds}

    def returned(self, x):
        offsets = numbers(x) - 0.3
        if self.noisy:
            offsets = offsets + 0.01 * np.random.default_rng(len(self.calls)).normal()
        value = float(offsets @ offsets) + 1
        parts = {"squares": [*offsets, 1], "minimax": [*abs(offsets) + 1]}
        return {"minimize": value, "maximize": -value, **parts}[self.goal]

    def cost(self, x):
        value = self.returned(x)
        reduce = {"squares": lambda r: sum(v * v for v in r), "minimax": max}
        return abs(reduce.get(self.goal, float)(value))

    def fails(self, x):
        return self.failing and x != self.point(0) and math.sin(40 * numbers(x).sum()) > 0.6

    def objective(self, **x):
        self.calls.append(x)
        if self.fails(x):
            raise OSError("the mesh folded")
        return self.returned(x)

    def keywords(self):
        known = [self.point(which) for which in range(1, self.known + 1)]
        constraint = {"type": "eq" if self.constraint == "eq" else "ineq", "fun": slack}
        constraint["keep_feasible"] = self.constraint == "kept"
        return {
            "bounds": {name: KINDS[name][0] for name in self.kinds},
            "algorithm": self.algorithm,
            "x0": self.point(0),
            "constraints": constraint if self.constraint else (),
            **({self.goal: True} if self.goal != "minimize" else {}),
            "noisy": self.noisy,
            "on_error": "skip",
            "known": (known, list(map(self.returned, known))) if known else None,
            "batch": self.batch,
            "max_evaluations": self.budget,
            "rng": self.seed,
        }

    def solve(self, stop_after=math.inf, **more):
        """Returns None if it was interrupted, as by Ctrl+C or by going home."""
        keywords = self.keywords() | more
        if self.way == "by hand":
            with Optimizer(**keywords) as opt:
                while not opt.finished and len(self.calls) < stop_after:
                    x = opt.ask()[-1]
                    try:
                        value = self.objective(**x)
                    except OSError as error:
                        value = error
                    opt.tell(x, value)
                return opt.result if opt.finished else None

        def objective(**x):
            if len(self.calls) >= stop_after:
                raise KeyboardInterrupt
            return self.objective(**x)

        # An interrupt in a thread would drop the calls beside it, as Ctrl+C may.
        threads = self.way == "threads" and stop_after == math.inf
        with ThreadPoolExecutor(3) if threads else nullcontext() as workers:
            try:
                return minimize(objective, workers=workers, **keywords)
            except KeyboardInterrupt:
                return None


CASES = st.builds(
    Case,
    algorithm=st.just("auto")
    | st.sampled_from(sorted({*registry.algorithms()} - {"branch-and-bound"})),
    kinds=st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=3, unique=True),
    goal=st.sampled_from(["minimize", "maximize", "squares", "minimax"]),
    constraint=st.sampled_from([None, "ineq", "kept", "eq"]),
    noisy=st.sampled_from([False, False, True]),
    failing=st.booleans(),
    known=st.integers(0, 2),
    batch=st.sampled_from([1, 3]),
    way=st.sampled_from(["in turn", "threads", "by hand"]),
    budget=st.integers(1, 60),
    seed=st.integers(0, 99),
)


def check_calls(case, r):
    assert r.nfev == len(case.calls) <= case.budget
    assert r.nfailed == sum(map(case.fails, case.calls))
    assert r.nfailed == 0 or f"{r.nfailed} of {r.nfev} calls failed" in r.message
    assert all(KINDS[name][1](v) for x in case.calls for name, v in x.items())
    assert case.constraint != "kept" or all(slack(**x) >= 0 for x in case.calls)
    known = [case.point(which) for which in range(1, case.known + 1)]
    assert r.named in case.calls + known
    if not (case.noisy or case.failing):  # After many failures, the best point is called again.
        places = [tuple(x.values()) for x in case.calls]
        assert len(set(places)) == len(places)
        assert not any(x in known for x in case.calls)


def check_answer(case, r):
    breach = {None: lambda g: 0, "eq": abs}.get(case.constraint, lambda g: max(-g, 0))
    assert r.maxcv == pytest.approx(breach(slack(**r.named)), abs=1e-12)
    assert r.success == (r.status == 0)
    assert not r.success or r.maxcv < 1e-4
    if not case.noisy:
        assert abs(r.fun) == pytest.approx(case.cost(r.named))
        seen = case.calls + [case.point(which) for which in range(1, case.known + 1)]
        costs = [
            case.cost(x)
            for x in seen
            if breach(slack(**x)) == 0 and not (x in case.calls and case.fails(x))
        ]
        assert not costs or (r.maxcv < 1e-4 and abs(r.fun) <= min(costs) * (1 + 1e-8))


def check_promises(case, stop_after):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("error")  # Such as that a resumed run has left its log's path.
        logged = {"log": Path(folder) / "run.jsonl", "resume": "unchecked"}
        try:
            r = case.solve(stop_after, **logged) or case.solve(**logged)
        except EvaluationFailed:
            reject()
        check_calls(case, r)
        check_answer(case, r)
        log = read_log(logged["log"])
        assert (log.notice, log.record.calls) == (None, r.nfev)
        assert (log.record.outcome.success, log.record.outcome.message) == (r.success, r.message)
        assert [path.name for path in Path(folder).iterdir()] == ["run.jsonl"]
    if not case.noisy:
        case.way = "in turn"
        unbroken = case.solve()
        assert (r.named, r.nfev, r.message) == (unbroken.named, unbroken.nfev, unbroken.message)


@given(CASES, st.integers(0, 40))
def test_any_combination_keeps_the_promises(case, stop_after):
    check_promises(case, stop_after)


@pytest.mark.slow
@settings(max_examples=300)
@given(CASES, st.integers(0, 40))
def test_many_more_combinations(case, stop_after):
    check_promises(case, stop_after)
