"""Ask the terminal what it can draw, and pick its answers out from among the keys.

Nothing waits for an answer: the map is cells until one comes. Each round of questions ends with
the request for the device's attributes, which terminals answer in turn, so its answer ends the
round. Questions that some terminals would print, or take for a command, go only to those whose
first answers show that they will not.
"""

import re
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hybrid_tui.drawing.colours import Colours
from hybrid_tui.terminal import kitty

SWITCH = "HYBRID_TUI_PIXELS"
ATTRIBUTES, CELL_SIZE, WINDOW_SIZE = "\x1b[c", "\x1b[16t", "\x1b[14t"
REGISTERS, LARGEST_IMAGE = "\x1b[?1;1;0S", "\x1b[?2;1;0S"
MIN_REGISTERS, MAX_REGISTERS = 64, 256
"""The range of palette sizes for sixel. With fewer colours, cells look better."""
CELL_SIDES = range(4, 129)
"""The plausible sides of a cell, in pixels. Any other answer means that the size is unknown."""
_SIXEL = 4
_VT100 = 1
"""The class that tmux gives. It adds sixel whether or not the terminal round it can draw any."""

_ANSWER = re.compile(r"\x1b\[(\?[\d;]*[cS]|[46];\d+;\d+t)|\x1b_G([^\x1b]*)\x1b\\")
_BEGINNING = re.compile(r"\x1b(\[(\?[\d;]*|[46](;[\d;]*)?)?|_(G[^\x1b]{0,200}\x1b?)?)?\Z")

Size = tuple[int, int]


@dataclass(frozen=True)
class Graphics:
    protocol: Literal["sixel", "kitty"]
    cell: Size
    """A cell's width and height in pixels."""
    registers: int = MAX_REGISTERS
    largest: Size | None = None
    """The terminal cuts off a sixel image that is larger."""


class ImageFormat(NamedTuple):
    """All that an image depends on, besides its scene."""

    cells: Size
    graphics: Graphics
    colours: Colours
    grey: bool


def reason_not_to_ask(environment: Mapping[str, str]) -> str | None:
    if environment.get(SWITCH, "").lower() in ("off", "0", "no", "false"):
        return f"{SWITCH} switches pixels off."
    shared = any(environment.get(name) for name in ("TMUX", "STY", "ZELLIJ"))
    if shared or environment.get("TERM", "").startswith(("tmux", "screen")):
        return "Inside a terminal multiplexer, the map is always drawn in cells."
    return None


class CapabilityQuery:
    def __init__(
        self,
        write: Callable[[str], None],
        window: Callable[[], tuple[Size, Size]],
        report: Callable[[], None],
    ) -> None:
        """`window` gives the size that the operating system reports, in cells and in pixels.

        `report` is called whenever the terminal has answered all that it was asked.
        """
        self.write, self._window, self._report = write, window, report
        self.graphics: Graphics | None = None
        self.held = ""
        """The end of the input so far, if it may be the beginning of an answer."""
        self.unanswered = 0
        """How many rounds of questions are still open."""
        self._lock = threading.Lock()
        self._sixel = self._kitty = self._asked_more = False
        self._cell: Size | None = None
        self._pixels: Size | None = None
        self._largest: Size | None = None
        self._registers = MAX_REGISTERS

    def ask(self) -> None:
        """Send the questions, at the start and again after a resize."""
        self.write((WINDOW_SIZE + LARGEST_IMAGE) * self._sixel + self.ping())

    def ping(self) -> str:
        """For the caller to write. The answer shows that the terminal has handled all before it.

        It asks the cell's size each time, which a new font or another monitor changes.
        """
        with self._lock:
            self.unanswered += 1
        return CELL_SIZE + ATTRIBUTES

    def stop_waiting(self) -> None:
        with self._lock:
            self.unanswered = 0

    def keys_in(self, text: str) -> str:
        """The input without the answers."""
        text, self.held = _ANSWER.sub(self._take, self.held + text), ""
        if self.unanswered and (beginning := _BEGINNING.search(text)):
            text, self.held = text[: beginning.start()], beginning[0]
        return text

    def _take(self, answer: re.Match[str]) -> str:
        if answer[1] is None:
            self._kitty |= answer[2].endswith(";OK")
            return ""
        match answer[1][-1], [int(each) for each in re.findall(r"\d{1,9}", answer[1])]:
            case "t", [6, height, width]:
                self._cell = (width, height)
            case "t", [4, height, width]:
                self._pixels = (width, height)
            case "S", [1, 0, count]:
                self._registers = min(count, MAX_REGISTERS)
            case "S", [2, 0, width, height] if width and height:
                self._largest = (width, height)
            case "c", attributes:
                self._end_round(attributes)
        return ""

    def _end_round(self, attributes: list[int]) -> None:
        if not self._asked_more and attributes[:1] != [_VT100]:
            self._asked_more, self._sixel = True, _SIXEL in attributes[1:]
            if self._sixel:
                self.write(REGISTERS + LARGEST_IMAGE + WINDOW_SIZE + self.ping())
            elif self._cell:
                self.write(kitty.QUERY + self.ping())
        with self._lock:
            self.unanswered = max(self.unanswered - 1, 0)
        if not self.unanswered:
            self.graphics = self._conclusion()
            self._report()

    def _conclusion(self) -> Graphics | None:
        (columns, rows), system = self._window()
        areas = [each for each in (self._pixels, system) if each and columns and rows]
        cells = [self._cell, *((width // columns, height // rows) for width, height in areas)]
        cell = next((c for c in cells if c and all(side in CELL_SIDES for side in c)), None)
        if cell and self._sixel and self._registers >= MIN_REGISTERS:
            return Graphics("sixel", cell, self._registers, self._largest)
        return Graphics("kitty", cell) if cell and self._kitty else None
