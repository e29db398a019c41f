"""Leads a student through a lesson's script in the explorer."""

from dataclasses import replace

from hybrid_tui.background import BackgroundWorker
from hybrid_tui.lessons.comparison import Score
from hybrid_tui.lessons.lesson import Lesson
from hybrid_tui.lessons.script import ScriptStep, dry_run
from hybrid_tui.playback.guide import Card, Guide
from hybrid_tui.playback.session import Session


class Tutor(Guide):
    """A student may wander between stops: going on returns to the lesson's own runs."""

    def __init__(self, lesson: Lesson) -> None:
        self.lesson, self.played_stops = lesson, dry_run(lesson)
        super().__init__(Session(self.played_stops[0].asked_at.branch))
        self.session.reserved = {each.letter for each in self.played_stops[-1].trajectories}
        self.number = 0
        """The index of the current stop."""
        self._scores = BackgroundWorker[tuple[Score, ...]]()
        self._arrive(0)

    @property
    def title(self) -> str:
        place = f"{self.number + 1} of {len(self.played_stops)}"
        return " · ".join([self.lesson.title, place, *([self.score] if self.asked else [])])

    def proceed(self) -> None:
        self.over = self.number + 1 == len(self.played_stops)
        if not self.over:
            self._arrive(self.number + 1)

    def go_back(self) -> None:
        self.number = max(self.number - 1, 0)
        self._reveal("")

    def poll(self) -> None:
        comparison = self.played_stops[self.number].stop.comparison
        if self.card and self.card.table and comparison:
            report = self._scores.request(self.number, comparison.running)
            if report.key == self.number:
                self.working = not report.done
                self.card = replace(self.card, table=comparison.table(report.result or ()))

    def close(self) -> None:
        self._scores.cancel()

    def _arrive(self, number: int) -> None:
        self.number, played = number, self.played_stops[number]
        if played.question:
            self._show(played.asked_at, played.question)
        else:
            self._reveal("")

    def _reveal(self, verdict: str) -> None:
        played = self.played_stops[self.number]
        self._show(played, replace(played.card, text=f"{verdict} {played.card.text}".strip()))

    def _show(self, position: ScriptStep, card: Card) -> None:
        self.session.guard(position.branch)
        self.player.go_to(position.step.index)
        self.card, self.working = card, bool(card.table)
