"""A lesson or a quiz on screen: its cards, its keys, and its coming and going."""

from dataclasses import replace

from hybrid_engine import Step
from hybrid_tui.drawing.text import fit
from hybrid_tui.playback.guide import Card, Guide, Quiz
from hybrid_tui.playback.session import Session
from hybrid_tui.screens.controls.arrangement import Tabs
from hybrid_tui.screens.controls.frames import Frames
from hybrid_tui.screens.controls.maps import Maps
from hybrid_tui.screens.messages import LessonFinished
from hybrid_tui.widgets.bars import Hint
from hybrid_tui.widgets.narration import Words


class Guidance:
    def __init__(
        self, session: Session, frames: Frames, tabs: Tabs, maps: Maps, guide: Guide | None
    ) -> None:
        self._page, self._session, self._frames, self._tabs = frames.page, session, frames, tabs
        self._player, self._maps = session.player, maps
        self.guide = guide
        tabs.guided = guide is not None
        self._latest: tuple[Card | None, Step | None] = (None, None)
        """The guide's latest card, and the step that it is about."""

    @property
    def card(self) -> Card | None:
        return self.guide.card if self.guide else None

    @property
    def choices(self) -> tuple[str, ...]:
        return self.card.choices if self.card else ()

    @property
    def card_here(self) -> Card | None:
        """The card, unless the student has stepped away from its step."""
        return self.card if self._latest[1] is self._player.step else None

    def follow(self) -> None:
        """At the start of each frame, see whether the run has come to the guide's next stop."""
        if self.guide is None:
            return
        self.guide.poll()
        card, latest = self.guide.card, self._latest[0]
        if card is None or self.guide.working:
            self._frames.request()
        if card is None or card is latest:
            return
        if latest and card.table and replace(card, table=latest.table) == latest:
            return  # Only its table has grown.
        self._latest = (card, self._player.step)
        self._frames.notice = ""
        if card.panel:
            self._tabs.reveal(card.panel)
        if not isinstance(self.guide, Quiz):
            self._maps.set_view(card)

    def words(self, usual: Words) -> Words:
        guide, card = self.guide, self.card
        if guide is None:
            return usual
        if card is None:
            return Words("On the way to the next stop…", heading=guide.title)
        # A student who has stepped away from the stop wants the step's own explanation.
        if self.card_here is None and not card.choices:
            card = Card(usual.text)
        aside = self._frames.notice or (card.suggestion and f"Try it: {card.suggestion}")
        return Words(card.text, aside, usual.alarm, guide.title, card.choices, card.table)

    def answer_hints(self) -> list[Hint]:
        room = (self._page.app.size.width - 26) // max(len(self.choices), 1) - 3
        return [
            Hint(str(n), fit(text, room), f"digit({n})") for n, text in enumerate(self.choices, 1)
        ]

    def answer(self, number: int) -> None:
        if self.guide:
            self.guide.answer(number)
            self._frames.settle()

    def proceed(self) -> None:
        if self.guide and self.card and not self.choices:
            from hybrid_tui.lessons.tutor import Tutor

            guide = self.guide
            guide.proceed()
            if guide.over:
                self.dismiss()
                if isinstance(guide, Tutor):
                    score = f"{guide.right} of {guide.asked}" if guide.asked else ""
                    self._page.post_message(LessonFinished(guide.lesson, score))
            self._frames.settle()

    def go_back(self) -> None:
        if self.guide:
            self.guide.go_back()
            self._frames.settle()

    def close(self) -> None:
        if self.guide:
            self.guide.close()

    def toggle_quiz(self) -> None:
        if isinstance(self.guide, Quiz):
            self.dismiss()
        else:
            self._replace(Quiz(self._session))
            self._frames.settle()

    def dismiss(self) -> None:
        guide = self.guide
        self._player.pause()
        self._replace(None)
        score = f" Your score: {guide.right} of {guide.asked}." if guide and guide.asked else ""
        self._page.say(f"The run is yours to explore; l lists the lessons.{score}")
        self._frames.redraw()

    def _replace(self, guide: Guide | None) -> None:
        self.close()
        if self.guide and not isinstance(self.guide, Quiz):
            self._maps.set_view(Card(""))
        self.guide, self._session.guarded = guide, None
        self._tabs.guided = guide is not None
        self._tabs.apply()
