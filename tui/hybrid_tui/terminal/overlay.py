"""Lay images over widgets, and take them away again.

A widget always draws its cells, and Textual knows of nothing else. So the cells are there to show
before the first image is ready, under a dialog, and in a saved screen. While an image lies on
them they are only kept from the terminal, and a step's image replaces the last one directly.
"""

import asyncio
import time
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from textual.app import App
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from hybrid_tui.background import start_thread, wait_for_frame
from hybrid_tui.drawing.colours import Colours
from hybrid_tui.terminal.capabilities import Enquiry, Graphics, Size
from hybrid_tui.terminal.image_regions import UpdateWithHoles, is_whole_screen, move_to
from hybrid_tui.terminal.prints import Format, Print

if TYPE_CHECKING:
    from hybrid_tui.scene.shapes import Scene
    from hybrid_tui.terminal.encoder import Studio

RECEIPT_SECONDS = 5.0
"""A receipt that takes longer has been lost, and holds up the next image no more."""
FIRST_FRAME_SECONDS = 0.05
"""Pillow's import waits this long, until the first frame is out."""


@dataclass
class TerminalAnswered(Message):
    enquiry: Enquiry


@dataclass
class _Slot:
    scene: "Scene"
    format: Format
    """With `scene`, what is wanted."""
    studio: "Studio | None" = None
    ready: Print | None = None
    shown: tuple[Print, Region] | None = None

    @property
    def is_behind(self) -> bool:
        ready = self.ready
        return ready is None or ready.scene is not self.scene or ready.format != self.format


class Overlay:
    """One round of images is made at a time, of the newest scenes; those in between are dropped.

    The next round waits for the terminal's receipt, so that on a slow line images never queue up
    ahead of the answer to a key.
    """

    def __init__(self, app: App[Any], wanted: bool) -> None:
        self._app, self.wanted = app, wanted
        self.offered: Graphics | None = None
        """What the terminal can do."""
        self._enquiry: Enquiry | None = None
        self._slots: dict[Widget, _Slot] = {}
        self._removals = ""
        self._screen_size = (0, 0)
        self._working = self._has_worked = False
        self._hurried: Widget | None = None
        self._patience: asyncio.TimerHandle | None = None

    @property
    def graphics(self) -> Graphics | None:
        return self.offered if self.wanted else None

    def hear(self, enquiry: Enquiry) -> bool:
        """Returns whether the terminal can do something else than was thought."""
        if self._enquiry is None:
            self._screen_size = self._app.size
        before, self._enquiry, self.offered = self.offered, enquiry, enquiry.graphics
        if before == self.offered:
            self._start_round()
        return before != self.offered

    def show(self, widget: Widget, scene: "Scene", cells: Size, colours: Colours) -> None:
        """Over so many cells at the widget's top left, from its next refresh on."""
        if self.graphics is None:
            self.remove(widget)
            return
        format = Format(cells, self.graphics, colours, self._app.no_color)
        slot = self._slots.setdefault(widget, _Slot(scene, format))
        slot.scene, slot.format = scene, format

    def hurry(self, screen: Widget, hurried: bool) -> None:
        """While a screen changes much faster than images can follow, it shows its cells."""
        before, self._hurried = self._hurried, screen if hurried else None
        if before is not self._hurried:
            self._flush()

    def remove(self, widget: Widget) -> None:
        if (slot := self._slots.pop(widget, None)) and slot.shown:
            self._removals += slot.shown[0].removal

    def around(self, update: RenderableType | None) -> RenderableType | None:
        """Every update of the screen passes through here, and takes the images' changes along."""
        if self._enquiry is None:
            return update
        if self.offered and self._screen_size != self._app.size:
            self._screen_size = self._app.size
            self._enquiry.ask()
        whole = is_whole_screen(update)
        images = "".join(self._arrange(widget, slot, whole) for widget, slot in self._slots.items())
        if images:
            images += self._enquiry.receipt()
        # The old image goes after the new one has come, so that nothing shows in between.
        images, self._removals = images + self._removals, ""
        self._start_round()
        holes = [slot.shown[1] for slot in self._slots.values() if slot.shown]
        return UpdateWithHoles(update, holes, images) if images or (holes and update) else update

    def _arrange(self, widget: Widget, slot: _Slot, again: bool) -> str:
        """`again` is for a screen that the terminal may have cleared, as on a resize."""
        region, ready, before = self._exposed(widget, slot), slot.ready, slot.shown
        if region is None and slot.is_behind:
            slot.ready = None
        fits = ready and (ready.format.cells, ready.format.graphics) == slot.format[:2]
        slot.shown = (ready, region) if ready and region and fits else None
        if before and (slot.shown is None or before[0] is not ready):
            self._removals += before[0].removal
        if slot.shown is None:
            if before:
                widget.refresh()
            return ""
        if slot.shown == before and not again:
            return ""
        ready, region = slot.shown
        images = "".join(
            move_to(region.x + tile.column, region.y + tile.row) + tile.commands
            for tile in ready.tiles
        )
        return images if before and before[1] == region else self._blank(region, slot) + images

    def _blank(self, region: Region, slot: _Slot) -> str:
        """Some terminals draw text above images, or show it for a moment between two."""
        ink = None if slot.format.grey else slot.format.colours.ink()
        spaces = Strip.blank(region.width, ink).render(self._app.console)
        return "".join(move_to(region.x, y) + spaces for y in region.line_range)

    def _exposed(self, widget: Widget, slot: _Slot) -> Region | None:
        """Where on the screen its image belongs, if all of that is in view."""
        if not (widget.is_attached and self._app.screen_stack) or not widget.screen.is_active:
            return None
        if widget.screen is self._hurried:
            return None
        covers: list[Region] = []
        for other, (region, clip) in widget.screen._compositor.visible_widgets.items():
            if other is widget:
                content = region.shrink(widget.styles.gutter)
                place = Region(*content.offset, *slot.format.cells)
                whole = all(
                    each.contains_region(place) for each in (content, clip, self._app.size.region)
                )
                return place if whole and not any(map(place.overlaps, covers)) else None
            if other.visible:
                covers.append(region.intersection(clip))
        return None

    def _start_round(self) -> None:
        if self._enquiry and self._enquiry.unanswered:
            later = asyncio.get_running_loop().call_later
            self._patience = self._patience or later(RECEIPT_SECONDS, self._go_on)
            return
        if self._patience:
            self._patience.cancel()
            self._patience = None
        if self._working:
            return
        orders = [
            (slot, slot.scene, slot.format)
            for widget, slot in self._slots.items()
            if slot.is_behind and self._exposed(widget, slot)
        ]
        if orders:
            self._working = True
            start_thread(partial(self._work, orders), "images")

    def _go_on(self) -> None:
        if self._enquiry:
            self._enquiry.stop_waiting()
        self._patience = None
        self._start_round()

    def _work(self, orders: list[tuple[_Slot, "Scene", Format]]) -> None:
        if not self._has_worked:
            self._has_worked = True
            time.sleep(FIRST_FRAME_SECONDS)
        wait_for_frame()
        try:
            from hybrid_tui.terminal.encoder import Studio

            prints = []
            for slot, scene, format in orders:
                if slot.studio is None or slot.studio.format != format:
                    slot.studio = Studio(format)
                prints.append((slot, slot.studio.print(scene)))
        except Exception as error:  # The cells can still show the run.
            self._app.call_later(partial(self._give_up, error))
        else:
            self._app.call_later(partial(self._deliver, prints))

    def _deliver(self, prints: list[tuple[_Slot, Print]]) -> None:
        self._working = False
        for slot, ready in prints:
            slot.ready = ready
        self._flush()

    def _flush(self) -> None:
        if self._app.screen_stack:
            self._app._display(self._app.screen, None)

    def _give_up(self, error: Exception) -> None:
        self._working = self.wanted = False
        for widget in list(self._slots):
            self.remove(widget)
            widget.refresh()
        self._app.notify(f"The map cannot be drawn in pixels: {error!r}", markup=False)
