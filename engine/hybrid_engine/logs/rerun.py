"""Run a record again: to carry on from it, or to check it."""

import math
import numbers
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid_engine.core.endings import BROKEN_OFF, is_ending
from hybrid_engine.core.point import Point
from hybrid_engine.core.record import Record
from hybrid_engine.core.settings import Settings, read_budget
from hybrid_engine.core.slots import NO_REFINER
from hybrid_engine.core.step import Step
from hybrid_engine.evaluation.dispatch import ByHand
from hybrid_engine.evaluation.known import Known, constraint_mismatch
from hybrid_engine.logs.matching import matched, with_present_constraints
from hybrid_engine.logs.spot_check import spot_check
from hybrid_engine.method import Given
from hybrid_engine.registry import Methods
from hybrid_engine.run import Run, read_known
from hybrid_problems import InputError, Problem
from hybrid_problems.storage import is_callable

_SO_FAR_SO_GOOD = "so far so good"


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
    one that was loaded from a file or runs a command. `changes` are keywords of `Run`, and the
    record supplies the others. `known` points that it lacks are taken in once it is repeated.
    """
    workers = changes.get("workers")
    by_hand = isinstance(workers, ByHand)
    if check is None and problem is not None and problem is not record.problem:
        check = bool(problem.origin.keys() & {"reference", "command"})
    record, problem = _with_problem(record, problem)
    if by_hand:
        record = with_present_constraints(record, problem)
    elif workers is not None:
        changes.setdefault("batch", None)
    if not isinstance(changes.get("rng"), numbers.Integral):
        changes.pop("rng", None)  # A generator would give another seed each time.
    given = changes.pop("known", None)
    known = _owed(record, [] if given is None else _lacking(record, problem, given))
    budget = record.settings.max_evaluations if max_evaluations is None else max_evaluations
    if read_budget(budget) < known.calls:
        raise InputError(
            f"The run has already made {known.calls:,} evaluations, "
            f"so its budget cannot be {budget:,}."
        )
    run = _again(record, problem, known, methods, max_evaluations=budget, **changes)
    if by_hand:
        run.record.asked += record.asked
    elif check:
        spot_check(record, run)
    return run


def _owed(record: Record, new: list[Point]) -> Known:
    """All that the record paid for. It counts against the budget, whichever path a run takes."""
    tape, early = record.binding, record.early
    if record.outcome and record.outcome.reason == "outage":
        early = [point for point in early if not math.isnan(point.f)]
    # Requests that are with a person come first, so that they stay the same from day to day.
    waiting = any(at is not None for at in record.asked)
    due = sum(point.source != "early" for point in tape) + 1 + waiting
    added = [*record.added, *(replace(point, number=due) for point in new)]
    return Known(tape, early, added, owed=True)


def _lacking(record: Record, problem: Problem, given: Any) -> list[Point]:
    """The known points that the record does not have yet."""
    points = read_known(problem, given)
    logged = [*record.binding, *record.early, *record.added]
    counts = Counter((point.at.tobytes(), repr(point.f)) for point in logged)
    new = []
    for point in points:
        counts[key := (point.at.tobytes(), repr(point.f))] -= 1
        if counts[key] < 0:
            new.append(replace(point, source="given"))
    called = next((p for p in logged if p.source != "given" and math.isfinite(p.f)), None)
    if called and (mismatch := constraint_mismatch(new, called)):
        raise mismatch
    places = {point.at.tobytes() for point in logged if point.source == "given"}
    changed = [point for point in new if point.at.tobytes() in places]
    if changed and not problem.noisy:
        warnings.warn(
            f"The log has another value at {len(changed)} of the known points, such as "
            f"{list(changed[0].shown)}. Both are kept. To drop a wrong one, start a new log.",
            stacklevel=1,
        )
    return new


def on_parting(run: Run, tell: Callable[[str], object]) -> None:
    """Have it said at once if a resumed run leaves its log's path."""
    told = False

    def look() -> None:
        nonlocal told
        if run.record.parted is not None and not told:
            told = True
            tell(
                f"From evaluation {run.record.parted} on, this run takes other steps than the "
                "log: its method plans by the budget, or the settings, the order of the variables, "
                "the code or the rounding differ. "
                "It keeps every logged point, and goes on from the best."
            )

    run.watch(look)


def parting(old: Record, resumed: Record) -> int | None:
    """The first of the old evaluations that a resumed run did not repeat in its turn, if any."""
    for logged, new in zip(old.binding, resumed.tape, strict=False):
        if logged is not new and "early" not in (logged.source, new.source):
            return logged.number
    return resumed.parted


def replay(
    record: Record,
    problem: Problem | None = None,
    methods: Iterable[Given] = (),
    *,
    timeout: float | None = None,
) -> str | None:
    """Run again, calling the objective afresh. Returns the first difference, or None."""
    record, problem = _with_problem(record, problem)
    broken_off = record.outcome is None or record.outcome.reason in BROKEN_OFF
    tape = Known(record.binding if broken_off else record.tape).tape
    unasked = [point for point in tape if point.source != "asked" or point.asked is not None]
    run = _again(record, problem, Known(unasked, added=record.added), methods, timeout=timeout)
    steps = record.steps
    if broken_off and steps and is_ending(steps[-1]):
        steps = [step for step in steps[:-1] if step.evaluations <= len(tape)]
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


def _with_problem(record: Record, problem: Problem | None) -> tuple[Record, Problem]:
    if problem is not None:
        return matched(record, problem), problem
    problem = record.problem
    if not is_callable(problem):
        typed = "command" in problem.origin and "reference" not in problem.origin
        option = "--command" if typed else "--problem"
        raise InputError(
            f"The log does not hold the code of {problem.name}: name it again with {option}."
        )
    return record, problem


def _again(
    record: Record, problem: Problem, known: Known, methods: Iterable[Given], **changes: Any
) -> Run:
    planned = list(record.settings.plan)
    for made in record.interventions:
        if made in planned:
            planned.remove(made)
    at_hand = Methods(record.settings.methods.own)
    for method in methods:
        at_hand.algorithm(method)  # A refiner is kept too, as the algorithm that runs it alone.
    settings = replace(record.settings, plan=(*record.interventions, *planned), methods=at_hand)
    settings = _changed(settings, problem, changes)
    sitting = {"workers": None, "max_time": None, "timeout": None}
    return Run.from_settings(problem, settings, known=known, **sitting | changes)


def _changed(settings: Settings, problem: Problem, changes: dict[str, Any]) -> Settings:
    """Take the methods out of `changes`, and complete its options with the logged ones."""
    methods = settings.methods
    if "algorithm" in changes:
        method = methods.algorithm(changes.pop("algorithm"))
        if method.name != settings.algorithm:  # The old one's settings mean nothing to it.
            slots: dict[str, Any] = {"refiner": method.inner, "final_refiner": method.final}
            settings = replace(settings, algorithm=method.name, options={}, plan=(), **slots)
    for slot in changes.keys() & {"refiner", "final_refiner"}:
        refiner = methods.refiner(changes.pop(slot), problem)
        slots = {slot: refiner.name if refiner else NO_REFINER}
        settings = replace(settings, **slots)
    given = changes.get("options") or {}
    names = {str(name).casefold() for name in given}
    logged = {k: v for k, v in settings.options.items() if not names & {k, k.rpartition(".")[2]}}
    changes["options"] = {**logged, **given}
    return settings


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
