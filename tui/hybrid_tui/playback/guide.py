"""Something that leads the user through a run, and the quiz that asks them to predict it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from hybrid_engine import Step
from hybrid_tui.playback.events import Event
from hybrid_tui.playback.session import Session
from hybrid_tui.scene.builder import VIEWS as MAP_VIEWS
from hybrid_tui.scene.builder import SceneBuilder
from hybrid_tui.scene.figures import Figure

Rows = tuple[tuple[str, ...], ...]
WHOLE_RUN = ("trajectory", "journey")
VIEWS = (*WHOLE_RUN, "box", *MAP_VIEWS)
"""`journey` is an alias of `trajectory`. `box` is the slice, zoomed out to the whole box."""
SEARCH_AHEAD = 10
"""A method may never ask, and the quiz must not spend its whole budget to find that out."""
NOTHING_TO_ASK = (
    "There was nothing to predict in these steps. Go on to look further. Nelder-Mead, pattern "
    "search and the annealing methods ask the most."
)


@dataclass(frozen=True)
class Card:
    text: str
    choices: tuple[str, ...] = ()
    answer: str = ""
    panel: str | None = None
    """The panel that the text talks about."""
    ahead: Step | None = None
    """The step that is to be predicted."""
    view: str | None = None
    member: int | None = None
    marks: tuple[Figure, ...] = field(default=(), compare=False)
    """Figures for the map. In a question, a figure's glyph is the number of its choice."""
    table: Rows = ()
    """The headings come first."""
    suggestion: str = ""
    """Something to try with the explorer's keys."""

    def verdict(self, choice: str) -> str:
        return "✓ Right." if choice == self.answer else f"✗ The answer is “{self.answer}”."

    def set_view(self, builder: SceneBuilder) -> None:
        """Set the view for this card, whatever it was before."""
        builder.choose(next((view for view in MAP_VIEWS if view == self.view), "slice"))
        builder.whole_run = None if self.view in (None, "parallel") else self.view in WHOLE_RUN
        builder.camera.following = self.view != "box"


class Guide(ABC):
    """`card` is what to show. It is None while the run is on its way to the next stop."""

    def __init__(self, session: Session) -> None:
        self.session, self.player = session, session.player
        self.card: Card | None = None
        self.asked = self.right = 0
        self.over = False
        self.working = False
        """Whether the card is still being filled in."""
        self._answered: set[Step | Card] = set()

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    def score(self) -> str:
        return f"score {self.right} of {self.asked}"

    @abstractmethod
    def proceed(self) -> None:
        """Set off for the next stop."""

    @abstractmethod
    def poll(self) -> None:
        """Notice that the run has arrived."""

    @abstractmethod
    def _reveal(self, verdict: str) -> None:
        """Show the outcome of the question just answered."""

    def go_back(self) -> None:
        """Return to the stop before."""
        self.player.move(-1)

    def close(self) -> None:
        """End whatever it does in the background."""
        self.working = False

    def answer(self, number: int) -> None:
        card = self.card
        if card is None or not 1 <= number <= len(card.choices):
            return
        choice = card.choices[number - 1]
        if (card.ahead or card) not in self._answered:
            self._answered.add(card.ahead or card)
            self.asked += 1
            self.right += choice == card.answer
        self._reveal(card.verdict(choice))


def prediction(step: Step, panel: str | None = None) -> Card | None:
    """The question to ask before this step is shown."""
    question = step.move.question
    if question is None:
        return None
    return Card(step.say(question.prompt), question.choices, question.answer, panel, step)


class Quiz(Guide):
    """Stops before each decision of the live run."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._step: Step | None = None
        self.proceed()

    @property
    def title(self) -> str:
        return f"Predict the move · {self.score}"

    def proceed(self) -> None:
        self.over = self.card is not None and self.player.at_end
        self.card = None
        limit = self.player.cursor + SEARCH_AHEAD

        def due(_: Step | None, step: Step) -> bool:
            return step.move.question is not None or step.index > limit

        self.player.run_until(Event("decision", "a decision to predict", due), stop_short=True)

    def poll(self) -> None:
        if self.player.busy or (self.card and not self.card.choices):
            return
        steps, ahead = self.player.source.steps, self.player.cursor + 1
        step = steps[ahead] if ahead < len(steps) else None
        if self.card is None or step is not self._step:
            self._step, moved = step, self.card is not None
            if self.player.at_end:
                hint = "" if self.asked else " Try it with Nelder-Mead or annealing."
                self.card = Card(f"There are no more decisions to predict in this run.{hint}")
            else:
                self.card = (step and prediction(step)) or Card(
                    "Go on to the next decision." if moved else NOTHING_TO_ASK
                )

    def _reveal(self, verdict: str) -> None:
        assert self._step is not None
        self.player.go_to(self._step.index)
        self.card = Card(f"{verdict} {self._step.explanation}")
