"""Run a record again: to carry on from it, or to check it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid_engine.core.endings import BROKEN_OFF, is_ending
from hybrid_engine.core.known import Known
from hybrid_engine.core.point import Point
from hybrid_engine.core.record import Record
from hybrid_engine.core.settings import read_budget
from hybrid_engine.core.step import Step
from hybrid_engine.logs.spot_check import spot_check
from hybrid_engine.method import Given
from hybrid_engine.registry import Methods
from hybrid_engine.run import Run
from hybrid_problems import InputError, Problem
from hybrid_problems.storage import describe, is_callable

_SO_FAR_SO_GOOD = "so far so good"
_MUST_MATCH = {
    "lower": "bounds",
    "upper": "bounds",
    "integrality": "integer variables",
    "kinds": "kinds of variable",
    "keep_feasible": "constraints",
    "minimax": "kind of objective",
    "squares": "kind of objective",
    "maximize": "kind of objective",
    "noisy": "noise",
    "has_ineq": "constraints",
    "has_eq": "constraints",
}


def resume(
    record: Record,
    problem: Problem | None = None,
    max_evaluations: int | None = None,
    methods: Iterable[Given] = (),
    *,
    check: bool | None = None,
    **changes: Any,
) -> Run:
    """A run that repeats the record's steps at no cost in evaluations, and then carries on.

    It has made no step yet. `problem` is needed where the objective is Python code, and
    `methods` where the run had an algorithm or refiners of the user's own. With `check`, the
    problem is called at one logged point, and refused if it disagrees. By default that is done for
    one that was loaded from a file or runs a command. `changes` may be `workers`, `batch`,
    `on_error`, `retries` and `max_time`.
    """
    budget = record.settings.max_evaluations if max_evaluations is None else max_evaluations
    if changes.get("workers") is not None:
        changes.setdefault("batch", None)
    run = _again(record, problem, budget, owed(record, budget), methods, **changes)
    if check is None and problem is not None and problem is not record.problem:
        check = bool(problem.origin.keys() & {"reference", "command"})
    if check:
        spot_check(record, run)
    return run


def owed(record: Record, budget: int) -> Known:
    """All that the record paid for. It counts against the budget, whichever path a run takes."""
    known = Known(record.tape, record.early, owed=True)
    if read_budget(budget) < known.calls:
        raise InputError(
            f"The run has already made {known.calls:,} evaluations, "
            f"so its budget cannot be {budget:,}."
        )
    return known


def on_parting(run: Run, tell: Callable[[str], object]) -> None:
    """Have it said at once if a resumed run leaves its log's path."""
    told = False

    def look() -> None:
        nonlocal told
        if run.record.parted is not None and not told:
            told = True
            tell(
                f"From evaluation {run.record.parted} on, this run takes other steps than the "
                "log: its method plans by the budget, or has other settings, code or rounding. "
                "It keeps every logged point, and goes on from the best."
            )

    run.watch(look)


def parting(old: Record, resumed: Record) -> int | None:
    """The first of the old evaluations that a resumed run did not repeat in its turn, if any."""
    for logged, new in zip(old.tape, resumed.tape, strict=False):
        if logged is not new and "early" not in (logged.source, new.source):
            return logged.number
    return resumed.parted


def replay(
    record: Record, problem: Problem | None = None, methods: Iterable[Given] = ()
) -> str | None:
    """Run again, calling the objective afresh. Returns the first difference, or None."""
    tape = Known(record.tape).tape
    unasked = Known(point for point in tape if point.source != "asked")
    run = _again(record, problem, record.settings.max_evaluations, unasked, methods)
    broken_off = record.outcome is None or record.outcome.reason in BROKEN_OFF
    steps = record.steps
    if broken_off and steps and is_ending(steps[-1]):
        steps = steps[:-1]
    verdicts = _differences(tape, steps, run.record)

    def compare() -> None:
        if not run.finished and (verdict := next(verdicts)) is not _SO_FAR_SO_GOOD:
            raise _Verdict(verdict)

    # Watching ends the run in mid-step, so nothing past a difference or the log is paid for.
    run.watch(compare)
    try:
        compare()
        run.finish()
    except _Verdict as verdict:
        difference: str | None = verdict.args[0]
        return difference
    return next(verdicts)


class _Verdict(Exception):
    pass


def _again(
    record: Record,
    problem: Problem | None,
    budget: int,
    known: Known,
    methods: Iterable[Given],
    **changes: Any,
) -> Run:
    if problem is None:
        problem = record.problem
        if not is_callable(problem):
            typed = "command" in problem.origin and "reference" not in problem.origin
            option = "--command" if typed else "--problem"
            raise InputError(
                f"The log does not hold the code of {problem.name}: name it again with {option}."
            )
    else:
        check_same(record.problem, problem)
    planned = list(record.settings.plan)
    for made in record.interventions:
        if made in planned:
            planned.remove(made)
    plan = (*record.interventions, *planned)
    at_hand = Methods(record.settings.methods.own)
    for method in methods:
        at_hand.algorithm(method)  # A refiner is kept too, as the algorithm that runs it alone.
    settings = replace(record.settings, max_evaluations=budget, plan=plan, methods=at_hand)
    sitting = {"workers": None, "max_time": None}
    return Run.from_settings(problem, settings, known=known, **sitting | changes)


def check_same(logged: Problem, given: Problem) -> None:
    old, new = describe(logged), describe(given)
    for each in (old, new):  # A log holds a category's name, and its value only if a number.
        each["kinds"] = [kind and kind.get("names", kind) for kind in each["kinds"]]
    differing = [what for key, what in _MUST_MATCH.items() if old[key] != new[key]]
    # Python code cannot be compared, and may well have been mended or moved since.
    if logged.pure and given.pure and old["formula"] != new["formula"]:
        differing.append("formula")
    if logged.fit and given.fit and logged.fit.data.columns != given.fit.data.columns:
        differing.append("data")
    if differing:
        raise InputError(
            f"{given.name} is not the problem of this log, {logged.name}: "
            f"they differ in their {differing[0]}."
        )


def _differences(tape: list[Point], steps: list[Step], again: Record) -> Iterator[str | None]:
    """Follows a growing record, and says after each look whether it has left the old one."""
    evaluations = made = 0
    while True:
        for old, new in zip(
            tape[evaluations : len(again.tape)], again.tape[evaluations:], strict=False
        ):
            evaluations += 1
            if difference := _evaluation_difference(old, new):
                yield f"Evaluation {old.number} differs: {difference}."
        for logged, step in zip(steps[made : len(again.steps)], again.steps[made:], strict=False):
            made += 1
            if difference := _step_difference(logged, step):
                yield f"Step {step.index} differs: {difference}."
        if evaluations == len(tape) and made == len(steps):
            yield None
        elif len(again.tape) > len(tape) and made < len(steps):
            yield f"Step {made} differs: it makes an evaluation that the log lacks."
        elif again.outcome:
            yield f"Step {len(again.steps) - 1} differs: the run now ends there."
        yield _SO_FAR_SO_GOOD


def _evaluation_difference(old: Point, new: Point) -> str | None:
    for name in ("at", "f", "parts", "ineq", "eq"):
        logged, now = getattr(old, name), getattr(new, name)
        if not _equal(logged, now):
            label = "x" if name == "at" else name
            return f"{label} was {_shown(logged)} and is now {_shown(now)}"
    return None


def _step_difference(old: Step, new: Step) -> str | None:
    if (old.method, old.move.name) != (new.method, new.move.name):
        return f"it was {old.method} {old.move.name} and is now {new.method} {new.move.name}"
    names = ("evaluations", "iteration", "phase", "refiners", "best", "trials")
    pairs = [(name, getattr(old, name), getattr(new, name)) for name in names]
    pairs += [
        (name, fact, new.facts[name]) for name, fact in old.facts.items() if name in new.facts
    ]
    for name, logged, now in pairs:
        if not _equal(logged, now):
            return f"{name} was {_shown(logged)} and is now {_shown(now)}"
    return None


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
