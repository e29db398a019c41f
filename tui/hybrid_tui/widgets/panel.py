"""The base of every widget that draws its own rows."""

import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar, cast

from textual.app import App
from textual.content import Content
from textual.strip import Strip
from textual.widget import Widget

from hybrid_engine import Step
from hybrid_problems import Problem
from hybrid_tui.background import drawing
from hybrid_tui.drawing.colours import DARK, GREY_THEMES, THEMES, Colours
from hybrid_tui.drawing.text import Row, fit
from hybrid_tui.preferences import Preferences
from hybrid_tui.terminal.overlay import Overlay

if TYPE_CHECKING:
    from hybrid_tui.playback.branch import Branch
    from hybrid_tui.playback.guide import Card
    from hybrid_tui.scene.trajectories import Trajectory
    from hybrid_tui.scene.trial_results import TrialResults

T = TypeVar("T")


class _HasPreferences(Protocol):
    """All that screens and widgets ask of their app, beyond what Textual gives."""

    preferences: Preferences
    overlay: Overlay


def preferences_of(app: App[Any]) -> Preferences:
    return cast(_HasPreferences, app).preferences


def overlay_of(app: App[Any]) -> Overlay:
    return cast(_HasPreferences, app).overlay


def colours_of(app: App[Any]) -> Colours:
    themes = themes_of(app)
    return themes.get(preferences_of(app).theme, themes[DARK.name])


def themes_of(app: App[Any]) -> dict[str, Colours]:
    return GREY_THEMES if app.console.color_system == "256" else THEMES


@dataclass(frozen=True)
class Moment:
    """A step of a run, with all else that the panels show beside it."""

    branch: "Branch"
    step: Step
    others: tuple["Branch", ...] = ()
    """The other branches or entrants, which the convergence plot draws too."""
    interventions: int = 0
    """Their count is kept because an intervention changes the picture, but not the step."""
    level: int | None = None
    """In a race, the evaluations that every entrant has had."""
    trial_results: "TrialResults | None" = None
    asking: Step | None = None
    """The next step, while the user is asked to predict it."""
    member: int | None = None
    """The member of a population whose move the user has picked, counting from 0."""
    trajectories: tuple["Trajectory", ...] = ()
    """The paths of the branches or entrants, which the view of the whole run shows together."""
    card: "Card | None" = None
    """A lesson's card, while the map is at its step."""

    @property
    def problem(self) -> Problem:
        return self.branch.record.problem

    def series_of(self, branch: "Branch") -> int:
        """The number of the colour that the map gives a branch's trajectory."""
        letters = [trajectory.letter for trajectory in self.trajectories]
        return letters.index(branch.letter) if branch.letter in letters else 0

    def hue_of(self, method: str) -> int:
        """The first method has its branch's colour, and the rest have those of no branch."""
        index = self.branch.history.methods.index(method)
        return max(len(self.trajectories) - 1, 0) + index if index else self.series_of(self.branch)


class Panel(Widget, Generic[T]):
    """Shows a subject. A hidden panel does no work until it is shown again."""

    ALLOW_SELECT = False

    def __init__(
        self, subject: T | None = None, *, id: str | None = None, classes: str = ""
    ) -> None:
        super().__init__(id=id, classes=classes)
        self.subject = subject
        self._strips: list[Strip] = []
        self._captions = ("", "")
        self._drawn_for: object = None

    @property
    def colours(self) -> Colours:
        return colours_of(self.app)

    @property
    def braille(self) -> bool:
        return preferences_of(self.app).braille

    @property
    def text(self) -> str:
        """What it shows now."""
        return "\n".join(strip.text.rstrip() for strip in self._strips)

    def rows(self, subject: T, width: int, height: int) -> list[Row]:
        raise NotImplementedError

    def show(self, subject: T) -> None:
        self.subject = subject
        if self._drawn_for != self._cache_key():
            self.repaint()

    def repaint(self) -> None:
        width, height = self.size
        if self.subject is None or width < 1 or height < 1:
            return
        self._drawn_for = self._cache_key()
        blank = self.colours.ink()
        with drawing():
            rows = self.rows(self.subject, width, height)[:height]
            self._strips = [Strip(row).adjust_cell_length(width, blank) for row in rows]
        self.refresh()

    def caption(self, title: str, note: str = "") -> None:
        """Set the words on the top and bottom borders."""
        if (title, note) != self._captions:
            self._captions = (title, note)
            self.border_title = Content(fit(title, 200))
            self.border_subtitle = Content(fit(note, 200)) if note else None

    def render_line(self, y: int) -> Strip:
        if y < len(self._strips):
            return self._strips[y]
        return Strip.blank(self.size.width, self.colours.ink())

    def on_resize(self) -> None:
        self.repaint()

    def on_show(self) -> None:
        if self.subject is not None:
            self.show(self.subject)

    def _cache_key(self) -> object:
        return self.subject, self.size, self.colours.name, self.braille


class PlotPanel(Panel[T]):
    """plotext takes as long to import as Textual, so plots wait until the first frame is out."""

    _first_frame_is_out = False

    @property
    def may_plot(self) -> bool:
        return self._first_frame_is_out or "plotext" in sys.modules

    def on_mount(self) -> None:
        self.set_timer(0.05, self._begin)

    def _begin(self) -> None:
        self._first_frame_is_out = True
        self.repaint()
