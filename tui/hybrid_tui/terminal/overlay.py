"""Lay images over widgets, and take them away again.

A widget always draws its cells, and Textual knows of nothing else. So the cells are there to show
before the first image is ready, under a dialog, and in a saved screen. While an image lies on
them they are only kept from the terminal, and a step's image replaces the last one directly.
"""

import asyncio
import inspect
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from rich.segment import Segment, Segments
from textual.app import App
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from hybrid_tui.background import start_thread, wait_for_frame
from hybrid_tui.drawing.colours import Colours
from hybrid_tui.terminal.capabilities import CapabilityQuery, Graphics, ImageFormat, Size

if TYPE_CHECKING:
    from hybrid_tui.scene.shapes import Scene
    from hybrid_tui.terminal.encoder import EncodedImage, ImageEncoder

PING_TIMEOUT = 5.0
"""After this many seconds an answer counts as lost, and no longer holds up the next image."""
FIRST_FRAME_SECONDS = 0.05
"""Pillow's import waits this long, until the first frame is out."""


@dataclass
class TerminalAnswered(Message):
    query: CapabilityQuery


@dataclass
class _WidgetImage:
    scene: "Scene"
    format: ImageFormat
    """This and `scene` describe the image that is wanted."""
    encoder: "ImageEncoder | None" = None
    ready: "EncodedImage | None" = None
    shown: "tuple[EncodedImage, Region] | None" = None

    @property
    def is_stale(self) -> bool:
        ready = self.ready
        return ready is None or ready.scene is not self.scene or ready.format != self.format


class Overlay:
    """One round of images is made at a time, of the newest scenes; those in between are dropped.

    The next round waits for the terminal to answer a ping, so that on a slow line images never
    queue up ahead of the answer to a key.
    """

    def __init__(self, app: App[Any], wanted: bool) -> None:
        self._app, self.wanted = app, wanted
        self.offered: Graphics | None = None
        """What the terminal can do."""
        self.why_not = "This terminal offers no images to draw with."
        self._query: CapabilityQuery | None = None
        self._sees_updates = False
        """No image is sent before that is so, or text would be written over it."""
        self._images: dict[Widget, _WidgetImage] = {}
        self._removals = ""
        self._screen_size = (0, 0)
        self._working = self._has_worked = False
        self._fast_screen: Widget | None = None
        self._timeout: asyncio.TimerHandle | None = None

    @property
    def graphics(self) -> Graphics | None:
        return self.offered if self.wanted else None

    def take_answer(self, query: CapabilityQuery) -> bool:
        """Returns whether what the terminal offers has changed."""
        if self._query is None:
            if not (query.graphics and self._intercept_updates(query)):
                return False
            self._query, self._screen_size = query, self._app.size
        before, self.offered = self.offered, query.graphics
        if before == self.offered:
            self._flush()
        return before != self.offered

    def show(self, widget: Widget, scene: "Scene", cells: Size, colours: Colours) -> None:
        """Cover `cells` at the widget's top left with the scene, from its next refresh on."""
        if self.graphics is None:
            self.remove(widget)
            return
        format = ImageFormat(cells, self.graphics, colours, "NO_COLOR" in os.environ)
        image = self._images.setdefault(widget, _WidgetImage(scene, format))
        image.scene, image.format = scene, format

    def set_fast(self, screen: Widget, fast: bool) -> None:
        """While a screen changes much faster than images can follow, it shows its cells."""
        before, self._fast_screen = self._fast_screen, screen if fast else None
        if before is not self._fast_screen:
            self._flush()

    def remove(self, widget: Widget) -> None:
        if (image := self._images.pop(widget, None)) and image.shown:
            self._removals += image.shown[0].removal

    def fall_back(self, error: Exception) -> None:
        """Show cells, which every widget has ready."""
        self.why_not = f"The map cannot be drawn in pixels: {error!r}"
        self._working = self.wanted = False
        if self._images:
            self._app.notify(self.why_not, markup=False)
        for widget in list(self._images):
            self.remove(widget)
            widget.refresh()
        if self._query:
            self._query.write(self._removals)
            self._removals = ""

    def _intercept_updates(self, query: CapabilityQuery) -> bool:
        """Textual has no public way to see an update on its way to the terminal."""

        def wrapper(screen: Widget, renderable: object) -> None:
            self._sees_updates = True
            try:
                renderable = self._with_images(renderable, query)
            except Exception as error:
                self.fall_back(error)
            display(screen, renderable)

        try:
            display: Callable[..., None] = self._app._display
            if list(inspect.signature(display).parameters) != ["screen", "renderable"]:
                raise TypeError("Textual's App._display has changed.")
        except Exception as error:
            self.fall_back(error)
            return False
        vars(self._app)["_display"] = wrapper
        return True

    def _with_images(self, update: object, query: CapabilityQuery) -> object:
        """The update without the text under the images, and with the images that have changed."""
        if self.offered and self._screen_size != self._app.size:
            self._screen_size = self._app.size
            query.ask()
        # During a batch, Textual drops all updates.
        if not (self._images or self._removals) or self._app._batch_count:
            return update
        from hybrid_tui.terminal.image_regions import is_whole_screen, text_outside

        whole = is_whole_screen(update)
        images = "".join(self._arrange(*each, whole) for each in self._images.items())
        regions = [image.shown[1] for image in self._images.values() if image.shown]
        if images or self._removals or (regions and update):
            pieces = text_outside(regions, update, self._app.console)
            text = "".join(_move_to(x, y) + piece for x, y, piece in pieces)
            # The old image goes after the new one has come, so that nothing shows in between.
            text += images + (query.ping() if images else "") + self._removals
            update, self._removals = Segments([Segment(text)]), ""
        self._start_round(query)
        return update

    def _arrange(self, widget: Widget, image: _WidgetImage, again: bool) -> str:
        """`again` is for a screen that the terminal may have cleared, as on a resize."""
        region, ready, before = self._visible_region(widget, image), image.ready, image.shown
        if region is None and image.is_stale:
            image.ready = None
        fits = ready and (ready.format.cells, ready.format.graphics) == image.format[:2]
        image.shown = (ready, region) if ready and region and fits else None
        if before and (image.shown is None or before[0] is not ready):
            self._removals += before[0].removal
        if image.shown is None:
            if before:
                widget.refresh()
            return ""
        if image.shown == before and not again:
            return ""
        ready, region = image.shown
        tiles = "".join(
            _move_to(region.x + tile.column, region.y + tile.row) + tile.commands
            for tile in ready.tiles
        )
        return tiles if before and before[1] == region else self._blank(region, image) + tiles

    def _blank(self, region: Region, image: _WidgetImage) -> str:
        """Some terminals draw text above images, or show it for a moment between two."""
        ink = None if image.format.grey else image.format.colours.ink()
        spaces = Strip.blank(region.width, ink).render(self._app.console)
        return "".join(_move_to(region.x, y) + spaces for y in region.line_range)

    def _visible_region(self, widget: Widget, image: _WidgetImage) -> Region | None:
        """Where on the screen its image belongs, if all of that is in view."""
        if not (widget.is_attached and self._app.screen_stack) or not widget.screen.is_active:
            return None
        if widget.screen is self._fast_screen:
            return None
        covers: list[Region] = []
        for other, (region, clip) in widget.screen._compositor.visible_widgets.items():
            if other is widget:
                content = region.shrink(widget.styles.gutter)
                place = Region(*content.offset, *image.format.cells)
                limits = (content, clip, self._app.size.region)
                whole = all(each.contains_region(place) for each in limits)
                return place if whole and not any(map(place.overlaps, covers)) else None
            if other.visible:
                covers.append(region.intersection(clip))
        return None

    def _start_round(self, query: CapabilityQuery) -> None:
        if query.unanswered:
            later = asyncio.get_running_loop().call_later
            self._timeout = self._timeout or later(PING_TIMEOUT, self._stop_waiting, query)
            return
        if self._timeout:
            self._timeout.cancel()
            self._timeout = None
        stale = [
            (image, image.scene, image.format)
            for widget, image in self._images.items()
            if not self._working and image.is_stale and self._visible_region(widget, image)
        ]
        if stale:
            self._working = True
            start_thread(partial(self._encode, stale), "images")

    def _stop_waiting(self, query: CapabilityQuery) -> None:
        query.stop_waiting()
        self._timeout = None
        self._flush()

    def _encode(self, stale: list[tuple[_WidgetImage, "Scene", ImageFormat]]) -> None:
        if not self._has_worked:
            self._has_worked = True
            time.sleep(FIRST_FRAME_SECONDS)
        wait_for_frame()
        try:
            from hybrid_tui.terminal.encoder import ImageEncoder

            encoded = []
            for image, scene, format in stale:
                if image.encoder is None or image.encoder.format != format:
                    image.encoder = ImageEncoder(format)
                encoded.append((image, image.encoder.encode(scene)))
        except Exception as error:
            self._app.call_later(self.fall_back, error)
        else:
            self._app.call_later(self._deliver, encoded)

    def _deliver(self, encoded: list[tuple[_WidgetImage, "EncodedImage"]]) -> None:
        self._working = False
        for image, ready in encoded:
            image.ready = ready
        self._flush()

    def _flush(self) -> None:
        if self._sees_updates and self._app.screen_stack:
            self._app._display(self._app.screen, None)


def _move_to(column: int, row: int) -> str:
    return f"\x1b[{row + 1};{column + 1}H"
