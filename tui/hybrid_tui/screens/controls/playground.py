"""Request the trial runs that the explorer needs, and collect their results."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Literal

from hybrid_engine.observing import number_text
from hybrid_tui.background import BackgroundWorker, Checkpoint, JobReport
from hybrid_tui.playback.session import Session
from hybrid_tui.scene.planes import Plane
from hybrid_tui.scene.trial_results import Cloud, Trial, TrialResults
from hybrid_tui.screens.controls.frames import FRAME_SECONDS, Frames
from hybrid_tui.screens.controls.sliding import Sliding
from hybrid_tui.screens.controls.starting_point import StartingPoint
from hybrid_tui.trials.basins import BasinMaps, basin_maps
from hybrid_tui.trials.trial import TrialSpec, clouds, why_no_trials
from hybrid_tui.widgets.bars import Finding

Colouring = Literal["ends", "cost"] | None
COLOURINGS: tuple[Colouring, ...] = (None, "ends", "cost")
GRACE = 2 * FRAME_SECONDS
TIMEOUT = 10.0
"""Seconds for a first result. A problem that takes longer is not one to play with."""


class Playground:
    def __init__(
        self, session: Session, frames: Frames, starting_point: StartingPoint, sliding: Sliding
    ) -> None:
        self._page, self._session, self._frames = frames.page, session, frames
        self._starting_point, self._sliding = starting_point, sliding
        self._landscape = starting_point.landscape
        self.colouring: Colouring = None
        """What the basin map is coloured by, or None while it is hidden."""
        self.many_seeds = False
        self._trial = BackgroundWorker[Trial](grace=GRACE, timeout=TIMEOUT)
        self._cloud = BackgroundWorker[Cloud](after=self._trial, timeout=TIMEOUT)
        self._basins = BackgroundWorker[BasinMaps](after=self._trial, timeout=TIMEOUT)
        self._workers: tuple[BackgroundWorker[Any], ...] = (self._trial, self._cloud, self._basins)
        self._seen: object = None
        self.findings: tuple[Finding, ...] = ()
        self.outcome = ""
        """A sentence on how the trial run ends."""

    @property
    def why_not(self) -> str | None:
        return why_no_trials(self._session.problem) or self._session.why_unchangeable(here=False)

    @property
    def busy(self) -> bool:
        return any(worker.working for worker in self._workers)

    def start(self) -> None:
        self._page.set_interval(FRAME_SECONDS, self._poll)

    def close(self) -> None:
        for worker in self._workers:
            worker.cancel()

    def slide(self) -> None:
        if self._sliding.is_open:
            self._sliding.close()
        elif self._allowed():
            self._landscape.crosshair = None
            self._session.player.pause()
            self._sliding.open()
            self._frames.redraw()

    def next_basins(self) -> None:
        if self._allowed():
            self.colouring = COLOURINGS[(COLOURINGS.index(self.colouring) + 1) % len(COLOURINGS)]
            if self._landscape.builder.view != "slice":
                self._landscape.builder.choose("slice")
            self._frames.redraw()

    def toggle_seeds(self) -> None:
        if self._allowed():
            self.many_seeds = not self.many_seeds
            self._frames.redraw()

    def clear(self) -> None:
        self.colouring, self.many_seeds = None, False
        self._frames.redraw()

    def trial_results(self) -> TrialResults | None:
        """For each frame: request the trials that are wanted now, and return what is ready."""
        self._seen, self.findings, self.outcome = self._snapshot(), (), ""
        trying = self._starting_point.aiming or self._sliding.is_open
        if not (trying or self.colouring or self.many_seeds) or self.why_not:
            self.close()
            return None
        spec = TrialSpec(self._session.problem, self._session.current_settings())
        spec = spec.with_options(self._sliding.changes)
        if (x := self._landscape.aimed_at) is not None:
            spec = spec.starting_at(x.tolist())
        basins = self._map(spec.starting_at(None))
        basin_map = (basins.cost if self.colouring == "cost" else basins.ends) if basins else None
        return TrialResults(basin_map, self._seeds(spec), self._try(spec, trying))

    def _try(self, spec: TrialSpec, wanted: bool) -> Trial | None:
        def job(checkpoint: Checkpoint) -> Iterator[Trial]:
            yield spec.run(checkpoint, traced=True)

        if not wanted:
            self._trial.cancel()
            return None
        report = self._trial.request(spec, job)
        trial = report.result
        self.outcome = report.fault or (_outcome(spec, trial) if trial else "Trying it…")
        return trial

    def _seeds(self, spec: TrialSpec) -> Cloud | None:
        if not self.many_seeds:
            self._cloud.cancel()
            return None
        report = self._cloud.request(spec, partial(clouds, spec))
        self._add_finding(report, spec, spec, "same start" if spec.has_start else "any start")
        return report.result

    def _map(self, spec: TrialSpec) -> BasinMaps | None:
        chart, tape = self._landscape.chart, self._session.branch.record.tape
        if not self.colouring:
            self._basins.cancel()
            return None
        if not tape:  # A new branch has no start yet, to hold the other variables at.
            return self._basins.report.result
        start = chart.snapped(chart.position_of(tape[0]))
        plane = Plane.of_axes(chart, self._landscape.builder.axes, start)
        key = (spec, plane, chart.lower.tolist())
        report = self._basins.request(key, partial(basin_maps, spec, chart, plane))
        self._add_finding(report, key, spec, f"seed {spec.settings.seed} · ╲ not solved")
        return report.result

    def _add_finding(
        self, report: JobReport[Any], key: object, spec: TrialSpec, terms: str
    ) -> None:
        """The last picture stays until there is a new one, but its verdict does not."""
        fresh = report.key == key
        verdict = report.result.verdict if fresh and report.result else "Trying…"
        terms = f" · ≤{spec.cap:,} evaluations each · {terms}"
        more = "" if fresh and report.done else " …"
        finding = (report.fault, "") if fresh and report.fault else (verdict, terms + more)
        self.findings += (finding,)

    def _allowed(self) -> bool:
        if reason := self.why_not:
            self._page.say(reason)
        return not reason

    def _snapshot(self) -> object:
        landscape, reports = self._landscape, [worker.report for worker in self._workers]
        aim = None if (x := landscape.aimed_at) is None else x.tolist()
        return reports, aim, self.colouring and landscape.builder.axes

    def _poll(self) -> None:
        if self._seen != self._snapshot():
            self._frames.request()


def _outcome(spec: TrialSpec, trial: Trial) -> str:
    if trial.end is None or trial.error:
        return f"It fails after {trial.evaluations:,} evaluations: {trial.error}"
    value = f"f = {number_text(trial.end.f)}{'' if trial.end.feasible else ' (infeasible)'}"
    if trial.capped:
        return f"It is at {value} after {spec.cap:,} evaluations, the most that a trial gets."
    verdict = ""
    if spec.target is not None:
        verdict = ": solved" if spec.solved([trial])[0] else ": not solved"
    cost = f"{trial.evaluations:,} of at most {spec.cap:,} evaluations"
    return f"It ends at {value} after {cost}{verdict}."
