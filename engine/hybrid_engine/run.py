"""A run: one algorithm on one problem, a step at a time."""

import os
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from hybrid_engine import registry
from hybrid_engine.core.endings import CAUSES, Stop
from hybrid_engine.core.faults import fault_text, raised
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.settings import BEFORE_START, NO_REFINER, SLOTS, Intervention
from hybrid_engine.core.step import Step
from hybrid_engine.evaluation.dispatch import ByHand, Result
from hybrid_engine.evaluation.evaluator import Evaluator, Restart
from hybrid_engine.evaluation.known import Known
from hybrid_engine.evaluation.record import Record
from hybrid_engine.evaluation.translation import spanning_decades
from hybrid_engine.evaluation.workers.vectorized import by_columns
from hybrid_engine.method import Given, Method, Steps
from hybrid_engine.running import assembly
from hybrid_engine.running import settings as check
from hybrid_engine.running.conclusion import Conclusion
from hybrid_engine.running.options import Options
from hybrid_engine.running.settings import RunSettings
from hybrid_engine.running.slots import Slots
from hybrid_engine.search import Search
from hybrid_problems import InputError, Problem

if TYPE_CHECKING:
    from hybrid_engine.logs.writer import LogWriter

DEFAULT_ALGORITHM = "auto"


class Run:
    """Iterate over it to get its steps. The last one carries the result.

    If the objective raises, or Ctrl+C is pressed, the run ends in good order and the exception
    goes on to the caller; `record` keeps everything up to there.

    Args:
        problem: What to solve.
        algorithm: A name, or your own: a declaration or a generator function.
        rng: A seed or a NumPy generator. Without one, a seed is drawn; see `seed`.
        max_evaluations: The ceiling on calls. Defaults to the algorithm's own budget.
        target: Stop at a feasible value this good. None never stops early.
        refiner: What the inner slot holds, if not the algorithm's default.
        final_refiner: The same for the final slot.
        options: Parameter values by name.
        x0: The starting point, as a list or by name. Defaults to the problem's own, if any.
        plan: Interventions to make when their step comes.
        known: Evaluations already made, which are not asked of the objective again. As
            `(points, values)` or a CSV file, the run starts from them and they cost no budget.
            As an earlier run's tape, they answer for the objective and count as usual.
        keep_steps: False saves memory where nobody will step back, unless there is a log.
        log: A file to write the run log to, as the run goes; see `log_writer`.
        own: Methods of your own from an earlier run, for the names above to stand for.
        workers: A number of processes, a function like `map`, an Executor or a Dask client.
        vectorized: The objective takes a column for each of several points.
        batch: How many points the algorithm may count on having evaluated at once. Defaults to
            the number of workers.
        on_error: With "skip", a call that fails gives a point that ranks last; see `failure`.
        retries: How often a failed call is made again. Each call counts against the budget.
        max_time: In seconds from the first step. After that no call begins.
        timeout: In seconds, for one call. Past it, the call is cut off and has failed.
        standard_errors: End a fit with the calls that its standard errors need. They are then in
            `record.outcome.errors`.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: Given,
        *,
        rng: check.Seed = None,
        max_evaluations: int | None = None,
        target: float | Literal["default"] | None = "default",
        refiner: Given | None = None,
        final_refiner: Given | None = None,
        options: Mapping[str, object] | None = None,
        x0: Any = None,
        plan: Iterable[Intervention] = (),
        known: Any = None,
        keep_steps: bool = True,
        log: str | os.PathLike[str] | None = None,
        own: Iterable[Method] = (),
        workers: Any = None,
        vectorized: bool = False,
        batch: int | None = None,
        on_error: str = "raise",
        retries: int = 0,
        max_time: float | None = None,
        timeout: float | None = None,
        standard_errors: bool = False,
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(
                f"Run needs a Problem, such as get_problem('FI3'), not a {type(problem).__name__}."
            )
        self.problem = problem = by_columns(problem) if vectorized else problem
        methods = registry.Methods(own)
        self.algorithm = method = methods.algorithm(algorithm)
        if reason := registry.refusal(problem, method):
            raise InputError(reason)
        slots = Slots(
            methods.refiner(refiner or method.inner, problem),
            methods.refiner(final_refiner or method.final, problem),
        )
        plan = tuple(plan)
        for swap in (planned for planned in plan if planned.kind == "swap"):
            methods.refiner(swap.value)  # Registers it, so that its parameters can be set.
        alone, shape = slots.names == (NO_REFINER, NO_REFINER), registry.shape_of(problem)
        self.options = Options(method, methods.refiners.values(), shape.n, alone)
        chosen = self.options.update(options or {})
        planned = (check.read_intervention(each, problem, self.options, methods) for each in plan)
        known = assembly.as_known(problem, known)
        x0 = assembly.best_given(problem, known) if x0 is None else x0
        batch = None if batch is None else check.read_batch(batch)
        timeout = check.read_seconds(timeout, "The timeout")
        dispatcher = assembly.dispatcher(problem, workers, batch, timeout)
        budget = method.max_evaluations if max_evaluations is None else max_evaluations
        self.settings = RunSettings(
            method.name,
            check.read_seed(rng),
            check.read_budget(budget),
            check.read_target(problem.target if target == "default" else target),
            *slots.names,
            chosen,
            check.read_first_point(problem, x0),
            tuple(sorted(planned, key=lambda each: each.after)),
            methods=methods,
            batch=batch or min(dispatcher.batch if dispatcher else 1, check.MAX_BATCH),
            on_error=check.read_on_error(on_error),
            retries=check.read_retries(retries),
            standard_errors=bool(standard_errors),
            max_time=check.read_seconds(max_time, "The time limit"),
            timeout=timeout,
            workers=workers,
        )
        finds_logs = method.finds_logarithms and self.options.run["rescale"]
        noticed = spanning_decades(problem, self.settings.x0) if finds_logs else None
        self.record = Record(problem, self.settings, noticed=noticed, in_batches=bool(dispatcher))
        self._evaluator = Evaluator(self.record, self.options.run, known, dispatcher)
        if isinstance(dispatcher, ByHand):
            dispatcher.run = self
        self._search = Search(
            shape, self._evaluator, self.seed, method.listing, slots, self.options
        )
        self._search.watched = keep_steps or log is not None
        self._conclusion = Conclusion(method, self._search, self._evaluator)
        self._plan = deque(self.settings.plan)
        self._watchers: list[Callable[[], None]] = []
        self._steps = self._all_steps()
        if self.settings.x0 is not None:
            self._start_at(self.settings.x0)
        self.log_writer: LogWriter | None = None
        """If the disk fills up, the run goes on and this has the `error`."""
        if log is not None:
            from hybrid_engine.logs import writer  # Most runs do without.

            self.keep_log(writer.LogWriter(self.record, log))

    @classmethod
    def from_settings(cls, problem: Problem, settings: RunSettings, **more: Any) -> Self:
        """A fresh run, defined as an earlier one was."""
        arguments = dict(vars(settings))
        if missing := settings.missing:
            raise InputError(
                f"The log does not hold the code of {missing[0]}. To replay or resume it, "
                "give the method again, as with --algorithm or --refiner file.py:name."
            )
        own = arguments.pop("methods").own
        arguments["rng"] = arguments.pop("seed")
        return cls(problem, own=own, **arguments | more)

    @property
    def seed(self) -> int:
        """Give this as `rng` to repeat the run."""
        return self.settings.seed

    @property
    def last(self) -> Step | None:
        """The newest step."""
        return self._search.last

    @property
    def best(self) -> Point | None:
        """The best point so far; None before the first evaluation."""
        return self._evaluator.best

    @property
    def evaluations(self) -> int:
        """Calls of the objective so far."""
        return self.record.calls

    @property
    def evaluations_left(self) -> int:
        """How many more calls the budget allows."""
        return self._evaluator.calls_left

    @property
    def time_left(self) -> float | None:
        """In seconds, if there is a `max_time`."""
        limit = self.settings.max_time
        return limit and max(min(self._evaluator.rounds.deadline - time.monotonic(), limit), 0.0)

    @property
    def finished(self) -> bool:
        """Whether the run has ended, for any reason."""
        return self.record.outcome is not None

    @property
    def slots(self) -> Slots:
        """The refiners that the two slots hold."""
        return self._search.slots

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Step:
        if self.record.outcome is not None:
            raise StopIteration
        try:
            while True:
                try:
                    return self._step()
                except Restart:
                    self._begin_again()
        except BaseException as error:
            self.abort(error)
            raise

    def finish(self) -> Step:
        """Run to the end, and return the last step."""
        try:
            deque(self, maxlen=0)
        except KeyboardInterrupt as interrupt:
            self.abort(interrupt)
            raise
        assert self.last is not None
        return self.last

    def stop(self, reason: Literal["stopped", "interrupted"] = "stopped") -> None:
        """End the run here, in good order."""
        self.abort(Stop(reason))

    def abort(self, error: BaseException) -> None:
        """End the run in good order, because of an exception."""
        if isinstance(error, KeyboardInterrupt):
            error = Stop("interrupted")
        elif not isinstance(error, Stop):
            error = Stop("error", f"{CAUSES['error']}: {fault_text(raised(error))}")
        self._conclusion.close(error, self._steps)
        self._tell_watchers()

    def watch(self, watcher: Callable[[], None]) -> None:
        """Call `watcher` whenever the record has grown, even in the middle of a step."""
        self._watchers.append(watcher)
        self._evaluator.on_evaluation = self._tell_watchers

    def keep_log(self, writer: "LogWriter") -> None:
        """Write the run with this writer, and close it at the end. Raises if it cannot write."""
        if writer.error:
            raise writer.error
        # A caller may leave its loop early, and never end the run.
        closer = weakref.finalize(self, writer.close)

        def sync() -> None:
            writer.sync()
            if self.finished:
                closer()

        self.watch(sync)
        self.log_writer = writer

    def swap_refiner(self, name: Given, slot: str | None = None) -> None:
        """Change a refiner from the next step on: in `slot`, else in the running or next one."""
        self.intervene(Intervention(self._now, "swap", name, slot))

    def set_parameter(self, name: str, value: object) -> None:
        """Change a parameter from the next step on. It must be one that is declared `live`."""
        self.intervene(Intervention(self._now, "set", value, name))

    def reheat(self, temperature: float) -> None:
        """Set the temperature of a method that is annealing."""
        self.intervene(Intervention(self._now, "reheat", temperature))

    def intervene(self, intervention: Intervention) -> None:
        """Make an intervention now. Once the run has ended there is nothing left to change."""
        given = replace(intervention, after=self._now)
        checked = check.read_intervention(given, self.problem, self.options, self.settings.methods)
        annealing = self._search.temperature is not None and self.slots.running != "final"
        if checked.kind == "reheat" and not annealing:
            raise InputError("There is no temperature to change at this step.")
        if not self.finished:
            self._apply(checked)

    @contextmanager
    def calling(self) -> Iterator[Callable[[Vector], Result]]:
        """Call the objective before the search, on the run's workers. No budget is charged."""
        with closing(self._evaluator.dispatcher) as dispatcher:
            yield dispatcher.call

    def add(self, point: Point) -> None:
        """For ask and tell: a point of the user's own, due after those that wait for a value."""
        due = len(self.record.tape) + 2  # The next number is that of a request that waits.
        self.record.added.append(replace(point, number=due))
        self._sync_log()

    def note_asked(self, positions: Sequence[Vector]) -> None:
        """For ask and tell: log these requests, so that a resumed run accepts their values."""
        logged = {at.tobytes() for at in self.record.asked if at is not None}
        self.record.asked += [at for at in positions if at.tobytes() not in logged]
        self._sync_log()

    def best_so_far(self) -> Point | None:
        """As `best`, but also of values that have come out of turn."""
        return self._evaluator.best_so_far()

    def fork(self, after: int) -> "Run":
        """A new run that has made this one's steps up to `after`, at no cost in evaluations."""
        return fork(self.record, after)

    @property
    def _now(self) -> int:
        return self.last.index if self.last else BEFORE_START

    def _step(self) -> Step:
        try:
            while self._plan and self._plan[0].after <= self._now:
                self._apply(self._plan.popleft())
            if estimator := self._conclusion.estimator:
                estimator.check_target()
            step = self._search.as_step(next(self._steps), self.algorithm.describe)
        except Stop as stop:
            return self._conclude(stop)
        except StopIteration:
            return self._conclude(self._conclusion.finished())
        if self._search.watched:
            self.record.steps.append(step)
        for watcher in self._watchers:
            watcher()
        return step

    def _all_steps(self) -> Steps:
        search = self._search
        if not search.tape:
            self._evaluator.begin()
            if search.tape and search.x0 is None:
                search.begin_again(self.algorithm.listing, self.seed)
        if search.n == 0:
            search.evaluate(np.empty(0))
        else:
            yield from self.algorithm.search(search, self.options.of(self.algorithm))

    def _begin_again(self) -> None:
        self._steps.close()
        self._search.begin_again(self.algorithm.listing, self.seed)
        if estimator := self._conclusion.estimator:
            estimator.begin_again()
        self._steps = self._all_steps()

    def _apply(self, intervention: Intervention) -> None:
        match intervention.kind:
            case "swap":
                slot = next((each for each in SLOTS if each == intervention.name), None)
                self.slots.swap(self.settings.methods.refiner(intervention.value), slot)
            case "set":
                for key in self.options.keys_for(str(intervention.name)):
                    self.options.set(key, intervention.value)
            case "reheat":
                self._search.temperature = intervention.value
            case "start":
                self._start_at(intervention.value)
        self.record.interventions.append(intervention)
        self._tell_watchers()

    def _start_at(self, x: Sequence[float]) -> None:
        self._search.start_at(np.array(x), self.options.run["rescale"])

    def _conclude(self, stop: Stop) -> Step:
        self._conclusion.conclude(stop, self._steps)
        self._tell_watchers()
        assert self.last is not None
        return self.last

    def _sync_log(self) -> None:
        if self.log_writer:
            self.log_writer.sync()

    def _tell_watchers(self) -> None:
        for watcher in self._watchers:
            watcher()


def fork(record: Record, after: int) -> Run:
    """Run again from the seed to the step `after`, answering evaluations from the tape.

    A generator cannot be copied, so this is how a run goes back. Interventions from that step on
    are left out.
    """
    if not BEFORE_START <= after < len(record.steps):
        raise InputError(f"There is no step {after} to fork from.")
    plan = tuple(made for made in record.interventions if made.after < after)
    known = Known(record.tape, added=record.added)
    run = Run.from_settings(record.problem, replace(record.settings, plan=plan), known=known)
    for _ in range(after + 1):
        if next(run, None) is None:
            break
    return run
