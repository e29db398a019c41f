import random
import threading
from pathlib import Path

import numpy as np
import pytest

from hybrid_engine import load_algorithm, registry
from hybrid_engine.own import checking
from hybrid_engine.own.checking import check
from tests.support import slow_except

EXAMPLES = Path(__file__).parents[3] / "examples" / "my_methods.py"


def faults(function):
    findings = check(registry.Methods().algorithm(function))
    return [(each.verdict, each.reason) for each in findings if each.verdict != "kept"]


@pytest.mark.slow
def test_the_examples_keep_every_promise_that_so_plain_a_search_can():
    assert faults(load_algorithm(f"{EXAMPLES}:hopping")) == []
    # Steps along the axes alone cannot follow an edge that lies oblique to them.
    ((verdict, reason),) = faults(load_algorithm(f"{EXAMPLES}:compass"))
    assert verdict == "advice"
    assert "beside infinite values" in reason


def unseeded(search):
    while True:
        yield search.evaluate([random.uniform(-5, 5) for _ in range(search.n)])


def global_numpy(search):
    while True:
        yield search.evaluate(np.random.uniform(search.lower, search.upper))


def two_variables(search):
    while True:
        x = search.random_x()
        yield search.evaluate(x * 0 + x[1])


def by_value(search):
    current = search.start()
    while True:
        trial = search.evaluate(current.x + 0.1 * search.width * search.rng.normal(size=search.n))
        current = trial if trial.f < current.f else current
        yield current


def unexplained(search):
    while True:
        search.evaluate(search.random_x())
        yield "The size is {size}."


def greedy(search, task):
    while True:
        yield search.evaluate(search.random_x())


UNSEEDED = (unseeded, "broken", "Two runs with one seed differ")


@pytest.mark.parametrize(
    ("function", "verdict", "words"),
    slow_except(
        [
            UNSEEDED,
            (global_numpy, "broken", "NumPy's global generator"),
            (two_variables, "broken", "IndexError: index 1 is out of bounds"),
            (by_value, "advice", "It does not climb a hill"),
            (unexplained, "broken", "has {size}, but its step has no such fact"),
            (greedy, "broken", "In the inner slot: Given task.rounds = 1"),
        ],
        UNSEEDED,
    ),
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_says_what_is_broken(function, verdict, words):
    assert [found for found, reason in faults(function) if words in reason][:1] == [verdict]


def test_an_endless_loop_is_found_and_ends_the_check(monkeypatch):
    monkeypatch.setattr(checking, "TIMEOUT_SECONDS", 0.2)
    released = threading.Event()

    def endless(search):
        yield search.start()
        released.wait()

    [(verdict, reason)] = faults(endless)
    released.set()
    assert verdict == "broken"
    assert f"test_checking.py, line {endless.__code__.co_firstlineno + 2}" in reason
