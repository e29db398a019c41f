"""Which panels are on show, given the size of the terminal and the user's choice."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Set

from textual.containers import Horizontal
from textual.widget import Widget

from hybrid_tui.keys import routed
from hybrid_tui.screens.base import Page
from hybrid_tui.screens.controls.frames import Frames
from hybrid_tui.widgets.bars import Hint, KeyBar, StatusLine

WIDE, TALL = 116, 32
"""From this size on, every panel has room at once."""
TABS = ("plot", "state", "code", "effort")


class Arrangement(ABC):
    def __init__(self, page: Page, frames: Frames) -> None:
        self._page, self._frames = page, frames
        self.full_screen: str | None = None
        """The id of the panel that has the screen to itself."""

    def apply(self) -> None:
        self._page.query_one(StatusLine).styles.height = (
            1 if self._page.app.size.width >= WIDE else 2
        )
        self._page.set_class(bool(self.full_screen), "full")
        self._show_panels()

    def toggle_full_screen(self, panel: str | None) -> None:
        self.full_screen = None if panel == self.full_screen else panel
        self.apply()
        self._frames.redraw()

    @abstractmethod
    def _show_panels(self) -> None: ...


class Rows(Arrangement):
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

    def __init__(self, page: Page, frames: Frames, panels: Mapping[str, Widget]) -> None:
        super().__init__(page, frames)
        self._panels = panels
        self._tab = "plot"
        self.guided = False
        """Whether a lesson or a quiz needs some of the height for its words."""

    def reveal(self, panel: str) -> None:
        """Bring a panel into view, within a frame that is being drawn."""
        self.full_screen = None
        self._tab = panel if panel in TABS else self._tab
        self.apply()

    def open_tab(self, name: str) -> None:
        self._tab = name
        self.toggle_full_screen(None)

    def next_tab(self) -> None:
        if self._compact:
            self.open_tab(TABS[(TABS.index(self._tab) + 1) % len(TABS)])

    def toggle_effort(self) -> None:
        self.open_tab("plot" if self._tab == "effort" else "effort")

    @property
    def _compact(self) -> bool:
        width, height = self._page.app.size
        return width < WIDE or height < TALL

    def _show_panels(self) -> None:
        page = self._page
        tabbed = self._compact and not self.full_screen
        if self.full_screen:
            shown = {self.full_screen}
        elif tabbed:
            roomy = self._tab == "plot" and not self.guided and page.app.size.height >= 24
            shown = {"landscape", self._tab, *(["state"] if roomy else [])}
        else:
            shown = {"landscape", "plot", "code", "effort" if self._tab == "effort" else "state"}
        for name, panel in self._panels.items():
            panel.display = name in shown
        page.query_one("#side").display = shown != {"landscape"}
        page.query_one("#lower").display = not shown.isdisjoint(TABS[1:])
        page.set_class(tabbed, "tabbed")
        page.set_class(tabbed and {"plot", "state"} <= shown, "overview")
        tabs = [
            Hint("", f" {t.capitalize()} ", routed(f"arrangement.open_tab('{t}')"), t == self._tab)
            for t in TABS
        ]
        page.query_one("#tabs", KeyBar).show(
            (Hint("tab", "", routed("arrangement.next_tab")), *tabs)
        )
