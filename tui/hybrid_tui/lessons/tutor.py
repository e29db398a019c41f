"""Leads a student through a lesson's script in the explorer."""

import threading
from dataclasses import replace

from hybrid_tui.lessons.comparison import Comparison
from hybrid_tui.lessons.lesson import Lesson
from hybrid_tui.lessons.script import ScriptStep, rehearse
from hybrid_tui.playback.guide import Card, Guide, Rows
from hybrid_tui.playback.session import Session
from hybrid_tui.playback.turns import give_way


class Tutor(Guide):
    """A student may wander between stops: going on returns to the lesson's own runs."""

    def __init__(self, lesson: Lesson) -> None:
        self.lesson, self.beats = lesson, rehearse(lesson)
        super().__init__(Session(self.beats[0].asked_at.branch))
        self.session.reserved = {route.letter for route in self.beats[-1].routes}
        self.number = 0
        """Of the stop, counting from 0."""
        self._tables: dict[int, _LiveTable] = {}
        self._arrive(0)

    @property
    def title(self) -> str:
        place = f"{self.number + 1} of {len(self.beats)}"
        return " · ".join([self.lesson.title, place, *([self.score] if self.asked else [])])

    def proceed(self) -> None:
        self.over = self.number + 1 == len(self.beats)
        if not self.over:
            self._arrive(self.number + 1)

    def go_back(self) -> None:
        self.number = max(self.number - 1, 0)
        self._reveal("")

    def poll(self) -> None:
        live = self._tables.get(self.number)
        if self.card and self.card.table and live:
            # In this order, so that the last rows cannot slip in between the two.
            self.working = live.is_alive()
            self.card = replace(self.card, table=live.rows)

    def close(self) -> None:
        for live in self._tables.values():
            live.wanted = False

    def _arrive(self, number: int) -> None:
        self.number, beat = number, self.beats[number]
        if beat.question:
            self._show(beat.asked_at, beat.question)
        else:
            self._reveal("")

    def _reveal(self, verdict: str) -> None:
        beat = self.beats[self.number]
        self._show(beat, replace(beat.card, text=f"{verdict} {beat.card.text}".strip()))
        if beat.stop.comparison and self.number not in self._tables:
            self._tables[self.number] = _LiveTable(beat.stop.comparison)

    def _show(self, position: ScriptStep, card: Card) -> None:
        self.session.guard(position.branch)
        self.player.go_to(position.step.index)
        self.card, self.working = card, bool(card.table)


class _LiveTable(threading.Thread):
    """Makes a comparison's runs in the background."""

    def __init__(self, comparison: Comparison) -> None:
        super().__init__(name="comparison", daemon=True)
        self._comparison, self.wanted = comparison, True
        self.rows: Rows = comparison.table()
        self.start()

    def run(self) -> None:
        for scores in self._comparison.running(give_way):
            self.rows = self._comparison.table(scores)
            if not self.wanted:
                return
