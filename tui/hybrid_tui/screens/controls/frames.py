"""When a playback screen is drawn, and how long a notice stays on it."""

import time
from collections.abc import Callable

from hybrid_tui.background import LONGEST_FRAME, begin_frame, end_frame
from hybrid_tui.playback.branch import Branch
from hybrid_tui.playback.player import SPEEDS, Player
from hybrid_tui.screens.base import Page
from hybrid_tui.widgets.bars import StatusLine, StatusText
from hybrid_tui.widgets.panel import overlay_of

FRAME_SECONDS = 1 / 20
STEP_WAIT_SECONDS = 0.02
"""How long a key waits for its step, so that a quick one shows in the same frame."""
NOTICE_SECONDS = 6
FASTEST_WITH_IMAGES = 30
"""Above this many steps a second nobody follows the moves, and images only delay the keys."""
BRIEF_SECONDS = 0.5
"""A run to a breakpoint keeps its images for this long, or the map would flicker."""


class Frames:
    """Draws at once after a key, and at a steady rate while anything changes by itself."""

    def __init__(
        self,
        page: Page,
        player: Player,
        branches: list[Branch],
        draw: Callable[[], None],
        status: Callable[[], StatusText],
    ) -> None:
        self.page, self._player, self._branches = page, player, branches
        self._draw, self._status = draw, status
        self.notice = ""
        """The player's latest message. The next step clears it or, during play, a timeout does."""
        self._notice_time, self._notice_cursor = 0.0, -1
        self._seen: object = None
        self._next_frame_time = 0.0
        self._running_since: float | None = None

    def start(self) -> None:
        self._player.wait(STEP_WAIT_SECONDS)
        self.page.set_interval(FRAME_SECONDS, self._tick)

    def wait_for_step(self) -> None:
        end_frame()
        self._player.wait(STEP_WAIT_SECONDS)

    def settle(self) -> None:
        """Draw the outcome of a key that may have set the worker going."""
        if not self._player.paced:
            self.wait_for_step()
        self.redraw()

    def redraw(self) -> None:
        if self.page.is_gone:
            return
        now = time.monotonic()
        self._update_notice(now)
        self._seen = self._snapshot()
        begin_frame()
        self._draw()
        overlay_of(self.page.app).set_fast(self.page, self._is_fast(now))
        self.redraw_status()
        self._next_frame_time = now + LONGEST_FRAME
        self.page.call_after_refresh(self._painted, now)

    def redraw_status(self) -> None:
        self.page.query_one(StatusLine).show(self._status())

    def request(self) -> None:
        """Have another frame drawn soon, even if the player has not moved."""
        self._seen = None

    def _update_notice(self, now: float) -> None:
        player = self._player
        stale = not player.playing or now > self._notice_time + NOTICE_SECONDS
        if stale and self._notice_cursor != player.cursor:
            self.notice = ""
        while player.messages:
            self.notice = player.messages.popleft()
            self._notice_time, self._notice_cursor = now, player.cursor

    def _is_fast(self, now: float) -> bool:
        player, speed = self._player, SPEEDS[self._player.speed]
        self._running_since = (self._running_since or now) if player.playing else None
        if player.paced:
            return speed is None or speed > FASTEST_WITH_IMAGES
        return now - (self._running_since or now) > BRIEF_SECONDS

    def _painted(self, began: float) -> None:
        end_frame()
        # On a slow machine, frames would otherwise leave the engine and the keys no time at all.
        self._next_frame_time = 2 * time.monotonic() - began

    def _tick(self) -> None:
        changed = self._player.messages or self._seen != self._snapshot()
        if changed and self.page.is_current and time.monotonic() >= self._next_frame_time:
            self.redraw()

    def _snapshot(self) -> object:
        # With a slow objective, the count of evaluations grows within a step.
        player, spent = self._player, sum(len(each.record.tape) for each in self._branches)
        return player.source, player.cursor, player.busy, player.playing, player.at_end, spent
