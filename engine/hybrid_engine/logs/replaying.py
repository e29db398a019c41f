"""Replay a record: run it again with fresh calls of the objective, and compare the two."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hybrid_engine.core.endings import BROKEN_OFF
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step, is_ending
from hybrid_engine.evaluation.known import Known
from hybrid_engine.evaluation.record import Record
from hybrid_engine.logs.resuming import run_again
from hybrid_engine.logs.same_problem import matched
from hybrid_engine.method import Given
from hybrid_problems import Problem


class _ReplayEnded(Exception):
    """Its argument is the first difference, or None if the whole record has been matched."""


def replay(
    record: Record,
    problem: Problem | None = None,
    methods: Iterable[Given] = (),
    *,
    timeout: float | None = None,
) -> str | None:
    """Run again, calling the objective afresh. Returns the first difference, or None."""
    record, problem = matched(record, problem)
    broken_off = record.outcome is None or record.outcome.reason in BROKEN_OFF
    tape = Known(record.binding if broken_off else record.tape).tape
    unasked = [point for point in tape if point.source != "asked" or point.asked is not None]
    run = run_again(record, problem, Known(unasked, added=record.added), methods, timeout=timeout)
    steps, again = record.steps, run.record
    if broken_off and steps and is_ending(steps[-1]):
        steps = [step for step in steps[:-1] if step.evaluations <= len(tape)]
    points_seen = steps_seen = 0

    def compare() -> None:
        nonlocal points_seen, steps_seen
        while points_seen < min(len(tape), len(again.tape)):
            _compare_points(tape[points_seen], again.tape[points_seen])
            points_seen += 1
        while steps_seen < min(len(steps), len(again.steps)):
            _compare_steps(steps[steps_seen], again.steps[steps_seen])
            steps_seen += 1
        if points_seen == len(tape) and steps_seen == len(steps):
            raise _ReplayEnded(None)
        if len(again.tape) > len(tape):
            raise _ReplayEnded(
                f"Step {steps_seen} differs: it makes an evaluation that the log lacks."
            )

    # A watcher ends the run in mid-step, so no call is made past a difference or the log's end.
    run.watch(lambda: None if run.finished else compare())
    try:
        compare()
        run.finish()
        compare()
    except _ReplayEnded as ended:
        difference: str | None = ended.args[0]
        return difference
    return f"Step {len(again.steps) - 1} differs: the run now ends there."


def _compare_points(old: Point, new: Point) -> None:
    _compare(f"Evaluation {old.number}", "x", old.at, new.at)
    for name in ("f", "parts", "ineq", "eq"):
        _compare(f"Evaluation {old.number}", name, getattr(old, name), getattr(new, name))


def _compare_steps(old: Step, new: Step) -> None:
    where = f"Step {new.index}"
    _compare(where, "it", f"{old.method} {old.move.name}", f"{new.method} {new.move.name}")
    for name in ("evaluations", "iteration", "phase", "refiners", "best", "trials"):
        _compare(where, name, getattr(old, name), getattr(new, name))
    for name, fact in old.facts.items():
        if name in new.facts:
            _compare(where, name, _without_words(fact), _without_words(new.facts[name]))


def _without_words(fact: Any) -> Any:
    """Text is only shown, and another release may word it differently."""
    if isinstance(fact, tuple):
        return tuple(map(_without_words, fact))
    return "…" if isinstance(fact, str) else fact


def _compare(where: str, name: str, old: Any, new: Any) -> None:
    if not _equal(old, new):
        raise _ReplayEnded(f"{where} differs: {name} was {_shown(old)} and is now {_shown(new)}.")


def _equal(old: Any, new: Any) -> bool:
    if isinstance(old, Point):
        return isinstance(new, Point) and old.number == new.number
    if isinstance(old, tuple):
        return isinstance(new, tuple) and len(old) == len(new) and all(map(_equal, old, new))
    if isinstance(old, np.ndarray) or isinstance(new, np.ndarray):
        return type(old) is type(new) and np.array_equal(old, new, equal_nan=True)
    return bool(old == new or (old != old and new != new))


def _shown(value: Any) -> str:
    if isinstance(value, Point):
        return f"evaluation {value.number}"
    if isinstance(value, np.ndarray):
        value = tuple(value.ravel().tolist())
    if isinstance(value, tuple):
        return f"({', '.join(map(_shown, value[:30]))}{', …' if len(value) > 30 else ''})"
    return str(value)
