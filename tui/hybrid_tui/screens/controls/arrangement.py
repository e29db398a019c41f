"""Which panels are on show, given the size of the terminal and the user's choice."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Set

from textual.containers import Horizontal
from textual.widget import Widget

from hybrid_engine.listing import Listing
from hybrid_tui.keys import routed
from hybrid_tui.screens.controls.frames import Frames
from hybrid_tui.widgets.bars import Hint, KeyBar, StatusLine
from hybrid_tui.widgets.code import listings_of, wanted_height
from hybrid_tui.widgets.panel import Moment

WIDE, TALL = 116, 32
"""From this size on, every panel has room at once."""
TABS = ("fit", "plot", "state", "code", "effort")
BORDERS = 2
CODE_WIDTH = 48
"""The width of #column in the style sheet."""
MIN_PLOT, MIN_STATE = 11, 5
"""Rows, with borders, that the pseudo-code leaves to the panel that shares its column."""


class Arrangement(ABC):
    def __init__(self, frames: Frames) -> None:
        self._page, self._frames = frames.page, frames
        self.full_screen: str | None = None
        """The id of the panel that has the screen to itself."""

    def apply(self) -> None:
        is_wide = self._page.app.size.width >= WIDE
        self._page.query_one(StatusLine).styles.height = 1 if is_wide else 2
        self._page.set_class(bool(self.full_screen), "full")
        self._show_panels()

    def toggle_full_screen(self, panel: str | None) -> None:
        self.full_screen = None if panel == self.full_screen else panel
        self.apply()
        self._frames.redraw()

    @abstractmethod
    def _show_panels(self) -> None: ...


class RaceArrangement(Arrangement):
    """A race's panels, which keep their rows at any size."""

    hidden: Set[str | None] = frozenset()
    """The ids of panels that show only when they are given the whole screen."""

    def _show_panels(self) -> None:
        for row in self._page.query(Horizontal):
            for panel in row.children:
                usual = self.full_screen is None and panel.id not in self.hidden
                panel.display = usual or self.full_screen == panel.id
            row.display = any(panel.display for panel in row.children)


class Tabs(Arrangement):
    """The explorer's panels, of which all but the landscape become tabs in a small terminal."""

    def __init__(self, frames: Frames, panels: Mapping[str, Widget]) -> None:
        super().__init__(frames)
        self._panels = panels
        self._tabs = [tab for tab in TABS if tab in panels]
        self._tab = self._tabs[0]
        self.guided = False
        """Whether a lesson or a quiz needs some of the height for its words."""
        self._plot_first = False
        self._rows_given: int | None = None
        self._listings: set[tuple[Listing, ...]] = set()

    def make_room(self, moment: Moment) -> None:
        """The pseudo-code gets the rows that it has needed so far, so that panels seldom move."""
        seen = len(self._listings)
        self._listings.add(listings_of(moment))
        if len(self._listings) > seen or self._code_rows() != self._rows_given:
            self._show_panels()

    def favour_plot(self, wanted: bool) -> None:
        """Trial runs add to the plot, and have no state or line of code to show."""
        if wanted != self._plot_first:
            self._plot_first = wanted
            self._show_panels()

    def reveal(self, panel: str) -> None:
        """Bring a panel into view, within a frame that is being drawn."""
        self.full_screen = None
        self._tab = panel if panel in self._tabs else self._tab
        self.apply()

    def open_tab(self, name: str) -> None:
        self._tab = name
        self.toggle_full_screen(None)

    def next_tab(self) -> None:
        if self._compact:
            self.open_tab(self._tabs[(self._tabs.index(self._tab) + 1) % len(self._tabs)])

    def toggle_effort(self) -> None:
        self.open_tab(self._tabs[0] if self._tab == "effort" else "effort")

    def toggle_fit(self) -> None:
        if "fit" in self._tabs:
            self.open_tab("plot" if self._tab == "fit" else "fit")

    @property
    def _compact(self) -> bool:
        width, height = self._page.app.size
        return width < WIDE or height < TALL

    def _code_rows(self) -> int | None:
        """The height of the pseudo-code panel, or None where it has its column to itself."""
        if self.full_screen or self._tab == "fit" or (self._compact and self._tab != "code"):
            return None
        width, height = self._page.query_one("#beside").size
        width = (width if self._compact else CODE_WIDTH) - BORDERS
        wanted = BORDERS + max((wanted_height(each, width) for each in self._listings), default=0)
        if self._compact:
            return wanted if wanted + MIN_STATE <= height else None
        if self._plot_first:
            return min(wanted, height // 3)
        return min(wanted, max(height - MIN_PLOT, height // 2))

    def _show_panels(self) -> None:
        page = self._page
        rows = self._rows_given = self._code_rows()
        tabbed = self._compact and not self.full_screen
        if self.full_screen:
            shown = {self.full_screen}
        elif tabbed:
            roomy = self._tab == "plot" and not self.guided and page.app.size.height >= 24
            roomy = roomy and not self._plot_first
            shown = {"landscape", self._tab, *(["state"] if roomy or rows else [])}
        else:
            plot = "fit" if self._tab == "fit" else "plot"
            shown = {"landscape", plot, "code", "effort" if self._tab == "effort" else "state"}
        for name, panel in self._panels.items():
            panel.display = name in shown
        page.query_one("#side").display = shown != {"landscape"}
        page.query_one("#beside").display = bool(shown - {"landscape", "fit"})
        column = page.query_one("#column")
        column.display = not shown.isdisjoint(("plot", "code"))
        # Over the State panel, the plot gets the larger share unless an instrument needs half.
        instruments = any(each.instruments for seen in self._listings for each in seen)
        column.styles.height = (rows or ("1fr" if instruments else "1.5fr")) if tabbed else None
        self._panels["code"].styles.height = rows
        page.set_class(tabbed, "tabbed")
        tabs = [
            Hint("", f" {t.capitalize()} ", routed(f"arrangement.open_tab('{t}')"), t == self._tab)
            for t in self._tabs
        ]
        next_tab = Hint("tab", "", routed("arrangement.next_tab"))
        page.query_one("#tabs", KeyBar).show((next_tab, *tabs))
