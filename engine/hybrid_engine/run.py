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
from hybrid_engine.core import settings as check
from hybrid_engine.core.dispatch import Dispatcher, Result
from hybrid_engine.core.endings import (
    BROKEN_OFF,
    ending_message,
    ending_move,
    estimate_note,
    is_ending,
    noise_note,
)
from hybrid_engine.core.estimates import Estimate, Estimator
from hybrid_engine.core.evaluator import Evaluator, Restart, Stop
from hybrid_engine.core.faults import raised
from hybrid_engine.core.interventions import BEFORE_START, Intervention
from hybrid_engine.core.known import Known
from hybrid_engine.core.options import Options
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import rank_of
from hybrid_engine.core.record import Outcome, Record
from hybrid_engine.core.roughness import undeclared_noise
from hybrid_engine.core.settings import Settings
from hybrid_engine.core.slots import NO_REFINER, SLOTS, Slots
from hybrid_engine.core.step import Step
from hybrid_engine.core.tolerances import Tolerances
from hybrid_engine.core.translation import spanning_decades
from hybrid_engine.method import Given, Method, Steps
from hybrid_engine.search import Search
from hybrid_engine.workers.vectorized import Columns, Vectorized, by_columns
from hybrid_problems import InputError, Problem
from hybrid_problems.values import Position

if TYPE_CHECKING:
    from hybrid_engine.core.logfile.writer import LogWriter

DEFAULT_ALGORITHM = "auto"


class Run:
    """Iterate over it to get its steps. The last one carries the result.

    If the objective raises, or Ctrl+C is pressed, the run ends in good order and the exception
    goes on to the caller; `record` keeps everything up to there.

    Args:
        algorithm: A name, or your own: a declaration or a generator function.
        rng: A seed or a NumPy generator. Without one, a seed is drawn; see `seed`.
        max_evaluations: The ceiling on calls. Defaults to the algorithm's own budget.
        target: Stop at a feasible value this good. None never stops early.
        refiner, final_refiner: What the inner and the final slot hold, if not the usual.
        options: Parameter values by name.
        x0: The starting point, as a list or by name. Defaults to the problem's own, if any.
        plan: Interventions to make when their step comes.
        known: Evaluations already paid for, which are not asked of the objective again. As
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
            methods.refiner(swap.value)
        alone, shape = slots.names == (NO_REFINER, NO_REFINER), registry.shape_of(problem)
        self.options = Options(method, methods.refiners.values(), shape.n, alone)
        chosen = self.options.update(options or {})
        planned = (check.read_intervention(each, problem, self.options, methods) for each in plan)
        known = _known(problem, known)
        if known and known.given and x0 is None and problem.x0 is None and problem.open:
            x0 = Position(
                min(
                    known.given, key=lambda p: rank_of(problem.sign * p.f, p.ineq, p.eq, 0, 0)
                ).at.tolist()
            )
        batch = None if batch is None else check.read_batch(batch)
        timeout = check.read_seconds(timeout, "The timeout")
        dispatcher = _dispatcher(problem, workers, batch, timeout)
        self.settings = Settings(
            method.name,
            check.read_seed(rng),
            check.read_budget(
                method.max_evaluations if max_evaluations is None else max_evaluations
            ),
            check.read_target(problem.target if target == "default" else target),
            *slots.names,
            chosen,
            check.read_first_point(problem, x0),
            tuple(sorted(planned, key=lambda each: each.after)),
            methods,
            batch=batch or min(dispatcher.batch if dispatcher else 1, check.MAX_BATCH),
            on_error=check.read_on_error(on_error),
            retries=check.read_retries(retries),
            max_time=check.read_seconds(max_time, "The time limit"),
            timeout=timeout,
            workers=workers,
        )
        run = self.options.run
        notices = method.finds_logarithms and run["rescale"]
        noticed = spanning_decades(problem, self.settings.x0) if notices else None
        self.record = Record(problem, self.settings, noticed=noticed, in_batches=bool(dispatcher))
        self.record.early += known.early if known else ()
        ineq, eq = (
            run[key] if key in chosen or problem.absolute_tolerances else None
            for key in ("ineq_tolerance", "eq_tolerance")
        )
        self._evaluator = Evaluator(
            self.record,
            Tolerances(ineq, eq, self.record.translation.integer),
            known=known,
            dispatcher=dispatcher,
            remember=run["remember"] and not problem.noisy,
        )
        self._search = Search(
            shape, self._evaluator, self.seed, method.listing, slots, self.options
        )
        self._estimator = None
        if problem.noisy:
            self._estimator = Estimator(self._evaluator, self._search.beliefs, self.settings.target)
        self._keep_steps = self._search.watched = keep_steps or log is not None
        self._plan = deque(self.settings.plan)
        self._watchers: list[Callable[[], None]] = []
        self._steps = self._all_steps()
        if self.settings.x0 is not None:
            self._start_at(self.settings.x0)
        self.log_writer: LogWriter | None = None
        """If the disk fills up, the run goes on and this has the `error`."""
        if log is not None:
            from hybrid_engine.core.logfile import writer  # Most runs do without.

            self.keep_log(writer.LogWriter(self.record, log))

    @classmethod
    def from_settings(cls, problem: Problem, settings: Settings, **more: Any) -> Self:
        """A fresh run, defined as an earlier one was."""
        arguments = dict(vars(settings))
        if missing := settings.missing:
            raise InputError(
                f"The log does not hold the code of {missing[0]}. To replay or resume it, "
                "give the method again, as with --algorithm or --refiner file.py:name."
            )
        own = arguments.pop("methods").own
        return cls(problem, rng=arguments.pop("seed"), own=own, **arguments | more)

    @property
    def seed(self) -> int:
        return self.settings.seed

    @property
    def last(self) -> Step | None:
        """The newest step."""
        return self._search.last

    @property
    def best(self) -> Point | None:
        return self._evaluator.best

    @property
    def evaluations(self) -> int:
        """Calls of the objective so far."""
        return self.record.calls

    @property
    def time_left(self) -> float | None:
        """In seconds, if there is a `max_time`."""
        limit = self.settings.max_time
        return limit and max(min(self._evaluator.deadline - time.monotonic(), limit), 0.0)

    @property
    def finished(self) -> bool:
        return self.record.outcome is not None

    @property
    def slots(self) -> Slots:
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
        self._end(reason)

    def abort(self, error: BaseException) -> None:
        """End the run in good order, because of an exception."""
        self._end("interrupted" if isinstance(error, KeyboardInterrupt) else "error", raised(error))

    def watch(self, watcher: Callable[[], None]) -> None:
        """Call `watcher` whenever the record has grown, even in the middle of a step."""
        self._watchers.append(watcher)
        self._evaluator.on_evaluation = self._tell_watchers

    def keep_log(self, writer: "LogWriter") -> None:
        """Keep this writer up with the run, and close it at the end. Raises if it cannot write."""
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
        self.intervene(Intervention(self._now, "set", value, name))

    def reheat(self, temperature: float) -> None:
        self.intervene(Intervention(self._now, "reheat", temperature))

    def intervene(self, intervention: Intervention) -> None:
        """Make an intervention now. Once the run has ended there is nothing left to change."""
        checked = self._checked(replace(intervention, after=self._now))
        annealing = self._search.temperature is not None and self.slots.running != "final"
        if checked.kind == "reheat" and not annealing:
            raise InputError("There is no temperature to change at this step.")
        if not self.finished:
            self._apply(checked)

    @contextmanager
    def calling(self) -> Iterator[Callable[[Vector], Result]]:
        """Before or after the search: call the objective where it does. The caller must count."""
        with closing(self._evaluator.dispatcher) as dispatcher:
            yield dispatcher.call

    def fork(self, after: int) -> "Run":
        """A new run that has made this one's steps up to `after`, at no cost in evaluations."""
        return fork(self.record, after)

    @property
    def _now(self) -> int:
        last = self._search.last
        return BEFORE_START if last is None else last.index

    def _step(self) -> Step:
        try:
            while self._plan and self._plan[0].after <= self._now:
                self._apply(self._plan.popleft())
            if self._estimator:
                self._estimator.check_target()
            step = next(self._steps)
        except Stop as stop:
            return self._end_with_step(stop.reason)
        except StopIteration:
            return self._end_with_step("finished")
        if self._keep_steps:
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
        if self._estimator:
            self._estimator.begin_again()
        self._steps = self._all_steps()

    def _checked(self, given: Intervention) -> Intervention:
        return check.read_intervention(given, self.problem, self.options, self.settings.methods)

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

    def _end_with_step(self, reason: str) -> Step:
        if self._estimator and reason in ("budget", "finished"):
            try:
                self._estimator.sample_answer()
            except Stop as stop:
                reason = stop.reason
        self._end(reason)
        assert self.last is not None
        return self.last

    def _end(self, reason: str, error: BaseException | None = None) -> None:
        """Ctrl+C can land between any two lines, these included, so this assumes little."""
        if self.record.outcome is None:
            evaluator, estimator, estimate = self._evaluator, self._estimator, None
            abandoned = evaluator.close(whole=reason not in BROKEN_OFF)
            if evaluator.tape:
                newest = evaluator.tape[-1]
                evaluator.best = min(evaluator.best or newest, newest)
                if estimator:
                    evaluator.best, estimate = estimator.settle(evaluator.best)
                self._make_last_step(reason, estimate)
            self._steps.close()
            notes = self._notes(reason, estimate)
            self.record.outcome = Outcome(
                reason,
                " ".join([ending_message(reason, evaluator.best, error), *notes]),
                (estimator or evaluator).reached_target,
                evaluator.calling if reason == "error" else None,
                estimate,
                abandoned,
                self._search.survey,
            )
        self._tell_watchers()

    def _notes(self, reason: str, estimate: Estimate | None) -> Iterator[str]:
        search, best = self._search, self.best
        usable = reason in ("finished", "budget") and best and best.feasible
        if usable and search.survey and search.survey.verdict:
            yield search.survey.verdict
        if estimate:
            yield estimate_note(estimate)
        elif best and (size := undeclared_noise(search.tape, best, search.width)):
            yield noise_note(size)

    def _make_last_step(self, reason: str, estimate: Estimate | None) -> None:
        search, steps = self._search, self.record.steps
        before = search.last
        if self._keep_steps and before is not None and before.index == len(steps):
            steps.append(before)
        if before is None or not is_ending(before):
            index = self._now + 1
            facts = estimate and {"fresh_samples": estimate.samples, "f_error": estimate.error}
            step = search.last_step(ending_move(reason, estimate), **facts or {})
            search.last = step = replace(step, index=index)
            if self._keep_steps:
                steps.append(step)

    def _tell_watchers(self) -> None:
        for watcher in self._watchers:
            watcher()


def _known(problem: Problem, given: Any) -> Known | None:
    if given is None or isinstance(given, Known):
        return given
    if not (isinstance(given, list | tuple) and all(isinstance(p, Point) for p in given[:1])):
        from hybrid_engine.core.given import read_given

        given = read_given(problem, given)
    return Known(given) if given else None


def _dispatcher(
    problem: Problem, workers: Any, batch: int | None, timeout: float | None
) -> Dispatcher | None:
    if workers is not None or timeout is not None:
        from hybrid_engine.workers.dispatchers import dispatcher_for  # Most runs do without.

        if dispatcher := dispatcher_for(problem, workers, batch, timeout):
            return dispatcher
    return Vectorized(problem, problem.fun) if isinstance(problem.fun, Columns) else None


def fork(record: Record, after: int) -> Run:
    """Run again from the seed to the step `after`, answering evaluations from the tape.

    A generator cannot be copied, so this is how a run goes back. Interventions from that step on
    are left out.
    """
    if not BEFORE_START <= after < len(record.steps):
        raise InputError(f"There is no step {after} to fork from.")
    plan = tuple(made for made in record.interventions if made.after < after)
    run = Run.from_settings(record.problem, replace(record.settings, plan=plan), known=record.tape)
    for _ in range(after + 1):
        if next(run, None) is None:
            break
    return run
