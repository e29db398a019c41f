"""The end of a run: choosing the answer, the calls that judge it, the last step and the outcome."""

from dataclasses import replace

import numpy as np

from hybrid_engine.core.endings import BROKEN_OFF, CAUSES, Ending, Stop
from hybrid_engine.core.listing import Move
from hybrid_engine.core.outcome import Estimate, Outcome, StandardErrors
from hybrid_engine.core.step import is_ending
from hybrid_engine.core.wording import fill
from hybrid_engine.evaluation.estimates import Estimator
from hybrid_engine.evaluation.evaluator import Evaluator
from hybrid_engine.evaluation.futility import is_still_gaining, last_failures
from hybrid_engine.evaluation.noise import PROBES, probe_noise, undeclared_noise
from hybrid_engine.fitting import uncertainty
from hybrid_engine.method import Algorithm, Steps
from hybrid_engine.running.ties import nearest_equal
from hybrid_engine.running.verdict import FinalState, verdict
from hybrid_engine.search import Search

_EXACT = ". Best of {evaluations} evaluations: f = {best} at {best.x}."
_ESTIMATED = (
    ". The answer is {best.x}, where {fresh_samples} fresh samples put f at {best} ± {f_error}."
)
_UNCHECKED = ". The answer is {best.x}. Its value, f = {best}, is one noisy sample."


class Conclusion:
    """Made before the first step, since it reserves some of the budget for its own calls."""

    def __init__(self, algorithm: Algorithm, search: Search, evaluator: Evaluator) -> None:
        self._algorithm, self._search, self._evaluator = algorithm, search, evaluator
        self._record = record = evaluator.record
        problem, settings = record.problem, record.settings
        self._reserved = 0
        if settings.standard_errors:
            self._reserved = uncertainty.reserved_evaluations(problem, settings.max_evaluations)
            evaluator.budget -= self._reserved
        self.estimator = Estimator(evaluator, search.fitted) if problem.noisy else None

    def finished(self) -> Stop:
        """Why the algorithm returned: its stopping rule, or that of its final refiner."""
        search, last = self._search, self._search.last
        if search.state.finding == "unfinished":
            return Stop("finished", "The iteration limit is reached")
        final = search.ran_to_the_end
        method = final if final and last and last.listing is final.listing else self._algorithm
        return Stop("finished", fill(method.stop_rule, search.options.of(method)) or None)

    def conclude(self, stop: Stop, steps: Steps) -> None:
        """Choose the answer, make the calls that say how good it is, and close the record."""
        search, evaluator, errors, provisional = self._search, self._evaluator, None, 0
        cut_short = self._is_cut_short(stop.reason)
        ended_by_itself = stop.reason in ("finished", "stalled")
        try:
            if ended_by_itself or stop.reason == "budget":
                evaluator.conclude()
                if self.estimator:
                    self.estimator.sample_answer()
                elif evaluator.best and search.n:
                    self._probe_for_noise()
                    self._prefer_the_nearest()
            if self._record.settings.standard_errors and stop.reason not in BROKEN_OFF:
                before, spare, self._reserved = len(search.tape), self._reserved, 0
                evaluator.budget += spare
                errors = uncertainty.standard_errors(evaluator, ended_by_itself)
                # With a larger budget, the search would have gone on in place of these probes.
                provisional = len(search.tape) - before if spare and stop.reason == "budget" else 0
        except Stop as later:
            stop = later
        self.close(stop, steps, cut_short, errors, provisional)

    def close(
        self,
        stop: Stop,
        steps: Steps,
        cut_short: bool = False,
        errors: StandardErrors | None = None,
        provisional: int = 0,
    ) -> None:
        """Write the outcome, with no more calls. Ctrl+C can land anywhere, so it assumes little."""
        record, evaluator, estimator = self._record, self._evaluator, self.estimator
        if record.outcome is not None:
            return
        reason, tape, estimate, noise = stop.reason, record.tape, None, None
        provisional += last_failures(tape) if reason == "outage" else 0
        abandoned, not_due = evaluator.close(reason in BROKEN_OFF)
        if tape:
            if evaluator.best is None or reason in BROKEN_OFF:
                evaluator.best = min(evaluator.best or tape[-1], tape[-1])
            if estimator:
                evaluator.best, estimate = estimator.answer(evaluator.best)
            else:
                noise = undeclared_noise(tape, evaluator.best, self._search.width)
            self._make_last_step(stop, estimate)
        steps.close()  # Before the outcome, which reads what the method's `finally` leaves.
        if record.settings.standard_errors and errors is None:
            errors = uncertainty.no_errors(record.problem, "the run was broken off")
        best, reached = evaluator.best, (estimator or evaluator).reached_target
        multistart = self._search.multistart
        final = FinalState(
            reason, best, stop.cause, reached, cut_short, multistart, estimate, noise, errors
        )
        record.outcome = Outcome(
            reason,
            *verdict(record, final),
            reached,
            evaluator.calling if reason == "error" else None,
            estimate,
            abandoned,
            multistart,
            provisional + not_due,
            errors,
        )

    def _probe_for_noise(self) -> None:
        """Not for a user's own algorithm, which makes just the calls that its author wrote."""
        search, spared = self._search, self._record.problem.pure or self._algorithm.own
        wanted = search.options.run["check_noise"] and not spared
        if wanted and self._evaluator.calls_left >= PROBES and search.best.feasible:
            probe_noise(search, always=True)

    def _prefer_the_nearest(self) -> None:
        search, start = self._search, self._record.start
        if start is not None:
            minima = [each.point for each in search.multistart.minima] if search.multistart else []
            x0 = self._record.translation.coordinates(np.array(start))
            self._evaluator.best = nearest_equal(search.tape, search.best, minima, x0, search.width)

    def _is_cut_short(self, reason: Ending) -> bool:
        """Whether the local search that was to give the answer has not converged."""
        search, limited = self._search, reason in ("budget", "time")
        if multistart := search.multistart:
            if not (limited and multistart.must_converge):
                return False
            if multistart.local or self._record.settings.standard_errors:
                return True
            # A global search has no sure end, so it fails only if cut during its first descent.
            return not multistart.minima and is_still_gaining(search.tape, search.n)
        if reason == "finished":
            return search.state.finding == "unfinished"
        return limited and (self._algorithm.must_finish or search.slots.running == "final")

    def _make_last_step(self, stop: Stop, estimate: Estimate | None) -> None:
        search, steps = self._search, self._record.steps
        before = search.last
        if search.watched and before is not None and before.index == len(steps):
            steps.append(before)  # It was made, but an exception came before it was recorded.
        if before is None or not is_ending(before):
            cause = (stop.reason == "finished" and stop.cause) or CAUSES[stop.reason]
            text = (_ESTIMATED if estimate.samples > 1 else _UNCHECKED) if estimate else _EXACT
            facts = estimate and {"fresh_samples": estimate.samples, "f_error": estimate.error}
            step = search.last_step(Move("end", "", cause + text), **facts or {})
            search.last = step = replace(step, index=before.index + 1 if before else 0)
            if search.watched:
                steps.append(step)
