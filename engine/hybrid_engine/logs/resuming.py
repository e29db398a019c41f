"""Resume a run from its record.

A generator cannot be saved, so the run starts again from its seed, with the logged evaluations as
a cache. If it asks for a point other than the logged one, it has *diverged*: it keeps all of the
logged points, and restarts its method from the best.
"""

import math
import numbers
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid_engine.core.endings import BROKEN_OFF
from hybrid_engine.core.point import Point
from hybrid_engine.core.settings import NO_REFINER
from hybrid_engine.evaluation.dispatch import ByHand
from hybrid_engine.evaluation.known import Known, constraint_mismatch
from hybrid_engine.evaluation.record import Record
from hybrid_engine.logs import files
from hybrid_engine.logs.compression import is_gzip
from hybrid_engine.logs.files import AnyPath
from hybrid_engine.logs.header import UNLOGGED
from hybrid_engine.logs.locking import Lock
from hybrid_engine.logs.reader import Log, read_log
from hybrid_engine.logs.same_problem import matched, spot_check, with_constraints_recomputed
from hybrid_engine.logs.writer import LogWriter
from hybrid_engine.method import Given
from hybrid_engine.registry import Methods
from hybrid_engine.run import Run
from hybrid_engine.running.assembly import read_known
from hybrid_engine.running.settings import RunSettings, read_budget
from hybrid_problems import InputError, Problem


def resume(
    record: Record,
    problem: Problem | None = None,
    max_evaluations: int | None = None,
    methods: Iterable[Given] = (),
    *,
    check: bool | None = None,
    **changes: Any,
) -> Run:
    """A run that repeats the record's steps at no cost in evaluations, and then goes further.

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
    record, problem = matched(record, problem)
    if by_hand:
        record = with_constraints_recomputed(record, problem)
    elif workers is not None:
        changes.setdefault("batch", None)
    if not isinstance(changes.get("rng"), numbers.Integral):
        changes.pop("rng", None)  # A generator would give another seed each time.
    given = changes.pop("known", None)
    known = _cache(record, [] if given is None else _new_points(record, problem, given))
    budget = record.settings.max_evaluations if max_evaluations is None else max_evaluations
    if read_budget(budget) < known.calls:
        raise InputError(
            f"The run has already made {known.calls:,} evaluations, "
            f"so its budget cannot be {budget:,}."
        )
    run = run_again(record, problem, known, methods, max_evaluations=budget, **changes)
    if by_hand:
        run.record.asked += record.asked
    elif check:
        spot_check(record, run)
    return run


def resume_in_place(path: AnyPath, problem: Problem, **changes: Any) -> Run:
    """`resume` the log at `path`, and write the run over it."""
    lock = Lock(path)  # Before it is read, or a run that is still going would add to it unseen.
    try:
        log = read_log(path)
        run = resume(log.record, problem, **changes)
        run.keep_log(InPlaceWriter(run.record, path, log, lock))
    except BaseException:
        lock.release()
        raise
    if log.damaged:
        warnings.warn(str(log.notice), stacklevel=3)
    on_divergence(run, lambda message: warnings.warn(message, stacklevel=1))
    return run


def _cache(record: Record, new: list[Point]) -> Known:
    """Every evaluation of the record. They count against the budget, even if the run diverges."""
    tape, early = record.binding, record.early
    if record.outcome and record.outcome.reason == "outage":
        early = [point for point in early if not math.isnan(point.f)]
    # New points go after the open requests of ask and tell, so that `ask` gives the same again.
    waiting = any(at is not None for at in record.asked)
    due = sum(point.source != "early" for point in tape) + 1 + waiting
    added = [*record.added, *(replace(point, number=due) for point in new)]
    return Known(tape, early, added, resuming=True)


def _new_points(record: Record, problem: Problem, given: Any) -> list[Point]:
    """The known points that the record does not have yet."""
    points = read_known(problem, given)
    logged = [*record.binding, *record.early, *record.added]
    counts = Counter(point.identity for point in logged)
    new = []
    for point in points:
        counts[point.identity] -= 1
        if counts[point.identity] < 0:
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


def on_divergence(run: Run, tell: Callable[[str], object]) -> None:
    """Call `tell` with a message, once, as soon as a resumed run diverges from its log."""
    told = False

    def check() -> None:
        nonlocal told
        if run.record.diverged_at is not None and not told:
            told = True
            tell(
                f"From evaluation {run.record.diverged_at} on, this run takes other steps than the "
                "log: its method plans by the budget, or the settings, the order of the variables, "
                "the code or the rounding differ. "
                "It keeps every logged point, and goes on from the best."
            )

    run.watch(check)


def divergence(old: Record, resumed: Record) -> int | None:
    """The number of the first old evaluation that a resumed run did not repeat, if any."""
    for logged, new in zip(old.binding, resumed.tape, strict=False):
        if logged is not new and "early" not in (logged.source, new.source):
            return logged.number
    return resumed.diverged_at


def run_again(
    record: Record, problem: Problem, known: Known, methods: Iterable[Given], **changes: Any
) -> Run:
    """A new run with the record's settings, and its interventions as a plan."""
    planned = list(record.settings.plan)
    for made in record.interventions:
        if made in planned:
            planned.remove(made)
    registry = Methods(record.settings.methods.own)
    for method in methods:
        registry.algorithm(method)  # A refiner is kept too, as the algorithm that runs it alone.
    settings = replace(record.settings, plan=(*record.interventions, *planned), methods=registry)
    settings = _apply_changes(settings, problem, changes)
    return Run.from_settings(problem, settings, known=known, **dict.fromkeys(UNLOGGED) | changes)


def _apply_changes(settings: RunSettings, problem: Problem, changes: dict[str, Any]) -> RunSettings:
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


class InPlaceWriter(LogWriter):
    """Writes a resumed run over its own log, without ever putting that log at risk.

    It writes to a temporary file, which replaces the log once it has something that the log lacks.
    If the log was damaged or the run diverged, the old log is kept under the name in `earlier`.
    """

    def __init__(self, record: Record, path: AnyPath, log: Log, lock: Lock | None = None) -> None:
        """`lock` is that of `path`, which is best taken before the log is read."""
        self._log, self._target = log, Path(os.path.realpath(path))
        self._logged, self._early = len(Known(log.record.binding).tape), len(record.early)
        self._inherited = {id(point) for point in (*log.record.tape, *log.record.early)}
        self._temporary = files.temporary_beside(self._target)
        self._keep_old = self._move_pending = False
        super().__init__(record, self._temporary, compress=is_gzip(path), lock=lock or Lock(path))
        self._name = path  # The temporary name would mean nothing to the user.

    def sync(self) -> None:
        """Write whatever is new, and replace the log if it is time."""
        super().sync()
        if self.path == self._temporary and self.error is None and self._is_ahead_of_log():
            self._replace_log()

    def close(self) -> None:
        """Close the file. If the run has added nothing, the log stays as it was."""
        super().close()
        files.discard(self._temporary)

    def _is_ahead_of_log(self) -> bool:
        record, outcome, old = self._record, self._record.outcome, self._log.record
        told = len(record.added) > len(old.added) or len(record.asked) > len(old.asked)
        if told and len(record.tape) >= self._logged:
            return True
        if outcome is None:
            return len(record.tape) > self._logged or len(record.early) > self._early
        beyond = any(point.source != "early" for point in record.binding[self._logged :])
        fresh = {id(point) for point in record.early} - self._inherited
        return beyond or bool(fresh) or outcome.reason not in BROKEN_OFF

    def _replace_log(self) -> None:
        """If another program holds the log, the file goes beside it until the writer is closed."""
        with self._mutex:
            diverged = divergence(self._log.record, self._record) is not None
            self.flush()
            was_open = self._file is not None
            self._close_file()  # Windows cannot rename a file that is open.
            if self.error:
                return
            self._keep_old, self._move_pending = self._log.damaged or diverged, True
            try:
                if fault := self._try_to_move():
                    files.put_in_place(self.path, beside := files.free_name(self._target))
                    self.path = beside
                    self.on_trouble(f"{fault} Meanwhile the log is in {beside}.")
                if was_open:
                    self._open_file("a")
                else:
                    self._release()
            except OSError as error:
                self._fail(files.file_error("write", self._target, error))

    def _try_to_move(self) -> InputError | None:
        """After Ctrl+C on any of these lines, a second call finishes the job."""
        try:
            if self.path.exists():
                if self._keep_old and self.earlier is None and files.has_content(self._target):
                    self.earlier = files.move_aside(self._target)
                files.put_in_place(self.path, self._target)
        except OSError as error:
            return files.file_error("write", self._target, error)
        self.path, self._move_pending = self._target, False
        return None

    def _release(self) -> None:
        if self._move_pending:
            self._close_file()
            if self.error is None and (fault := self._try_to_move()):
                self.error = InputError(f"{fault} The whole log is in {self.path}.")
        super()._release()

    def _fail(self, error: InputError) -> None:
        super()._fail(InputError(str(error).replace(str(self._temporary), str(self._target))))


Continuation, on_parting, parting = InPlaceWriter, on_divergence, divergence
"""Other public names for the same."""
