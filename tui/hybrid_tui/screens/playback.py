"""What the explorer and the race share: moving through steps, and drawing at a steady rate."""

import math
import time
from collections.abc import Iterable

from hybrid_engine.listing import Listing
from hybrid_problems import Problem
from hybrid_problems.storage import is_callable
from hybrid_tui.playback.events import EVENTS, NEW_BEST, Event, line_event
from hybrid_tui.playback.player import SPEEDS, Player
from hybrid_tui.playback.turns import LONGEST_FRAME, begin_frame, end_frame
from hybrid_tui.screens.base import Page
from hybrid_tui.screens.dialogs import Chooser
from hybrid_tui.widgets.bars import Hint, Status, StatusLine, Timeline
from hybrid_tui.widgets.filter_list import Entry
from hybrid_tui.widgets.landscape import COSTLY_SURVEY, Landscape

FRAME_SECONDS = 1 / 20
PATIENCE = 0.02
"""How long a key waits for its step, so that a quick one shows in the same frame."""
NOTICE_SECONDS = 6
WIDE, TALL = 116, 32
"""From this size on, every panel has room at once."""


class PlaybackScreen(Page):
    AUTO_FOCUS = ""

    def __init__(self, player: Player, problem: Problem) -> None:
        super().__init__()
        self.player, self.problem = player, problem
        self.full_screen: str | None = None
        """The id of the panel that has the screen to itself."""
        self._breakpoint: Event = NEW_BEST
        self.notice, self._notice_at = "", (0.0, -1)
        self._seen: object = None
        self._rested = 0.0

    def draw(self) -> None:
        """Bring every panel up to the cursor."""
        raise NotImplementedError

    def status(self) -> Status:
        raise NotImplementedError

    def lay_out(self) -> None:
        """Show the panels that the size of the terminal and the user's choice call for."""
        raise NotImplementedError

    def listings(self) -> Iterable[Listing]:
        """Those whose lines can be breakpoints."""
        raise NotImplementedError

    @property
    def spent(self) -> int:
        """Evaluations so far, which grow within a step when the objective is slow."""
        raise NotImplementedError

    @property
    def unsettled(self) -> bool:
        """Whether a frame is due although the cursor has not moved."""
        return False

    @property
    def compact(self) -> bool:
        return self.app.size.width < WIDE or self.app.size.height < TALL

    def on_mount(self) -> None:
        self.player.wait(PATIENCE)
        self.on_resize()
        self.set_interval(FRAME_SECONDS, self._tick)

    def on_resize(self) -> None:
        self.query_one(StatusLine).styles.height = 1 if self.app.size.width >= WIDE else 2
        self.lay_out()
        self.redraw()

    def on_screen_suspend(self) -> None:
        self.player.suspend(True)

    def on_screen_resume(self) -> None:
        self.player.suspend(False)
        self.on_resize()

    def on_timeline_sought(self, event: Timeline.Sought) -> None:
        self.player.go_to(event.index)
        self.settle()

    def say(self, message: str) -> None:
        self.player.messages.append(message)

    def settle(self) -> None:
        if not self.player.paced:
            end_frame()
            self.player.wait(PATIENCE)
        self.redraw()

    def redraw(self) -> None:
        player, now = self.player, time.monotonic()
        since, cursor = self._notice_at
        if player.messages:
            while player.messages:
                self.notice, self._notice_at = player.messages.popleft(), (now, player.cursor)
        elif cursor != player.cursor and (not player.playing or now > since + NOTICE_SECONDS):
            self.notice = ""
        self._seen = self._situation()
        begin_frame()
        self.draw()
        self.query_one(StatusLine).show(self.status())
        self._rested = now + LONGEST_FRAME
        self.call_after_refresh(self._painted, now)

    def _painted(self, began: float) -> None:
        end_frame()
        # On a slow machine, frames would otherwise leave the engine and the keys no time at all.
        self._rested = 2 * time.monotonic() - began

    def _tick(self) -> None:
        changed = self.player.messages or self.unsettled or self._seen != self._situation()
        if changed and self.is_current and time.monotonic() >= self._rested:
            self.redraw()

    def _situation(self) -> object:
        player = self.player
        return player.source, player.cursor, player.busy, player.playing, player.at_end, self.spent

    @property
    def state(self) -> str:
        player, speed = self.player, SPEEDS[self.player.speed]
        if player.paced:
            return f"playing {speed:g}/s" if speed else "playing flat out"
        if player.busy:
            return "running…"
        return "finished" if player.at_end else "paused"

    def transport_hints(self) -> list[Hint]:
        return [
            Hint("space", "Pause" if self.player.playing else "Play", "play"),
            Hint("n", "Step", "move(1)"),
            Hint("b", "Back", "move(-1)"),
            Hint("i", "Iteration", "jump('iteration', 1)"),
        ]

    def action_play(self) -> None:
        if self.player.playing:
            self.player.pause()
            end_frame()
            self.player.wait(PATIENCE)
        elif not self._said_ended():
            self.player.play()
        # The key may have waited out one frame already, so the panels follow at the next tick.
        self.query_one(StatusLine).show(self.status())

    def action_move(self, count: int) -> None:
        if count < 0 or not self._said_ended():
            self.player.move(count)
        self.settle()

    def action_first(self) -> None:
        self.player.go_to(0)
        self.settle()

    def action_end(self) -> None:
        self.player.run_to_end()
        self.settle()

    def action_speed(self, change: int) -> None:
        self.player.change_speed(change)
        speed = SPEEDS[self.player.speed]
        self.say(f"Speed: {f'{speed:g} steps a second' if speed else 'flat out'}.")
        self.redraw()

    def action_jump(self, name: str, direction: int) -> None:
        self._jump(EVENTS[name], direction)

    def action_repeat(self, direction: int) -> None:
        self._jump(self._breakpoint, direction)

    def action_breakpoint(self, direction: int) -> None:
        events = dict(EVENTS)
        entries = [Entry(name, event.label, group="Events") for name, event in events.items()]
        for listing in self.listings():
            for key, text in listing.lines:
                if key and (event := line_event(listing, key)).name not in events:
                    events[event.name] = event
                    entries.append(
                        Entry(event.name, text.strip(), f"({key})", f"Lines of {listing.title}")
                    )

        def go(name: str | None) -> None:
            if name:
                self._breakpoint = events[name]
                self.player.suspend(False)
                self._jump(self._breakpoint, direction)

        title = "Run until…" if direction > 0 else "Go back to…"
        self.app.push_screen(Chooser(title, entries, self._breakpoint.name), go)

    def _jump(self, event: Event, direction: int) -> None:
        if direction < 0 and not self.player.back_to(event):
            self.say(f"Nothing earlier in this run was {event.label}.")
        elif direction > 0 and not self._said_ended():
            self.player.run_until(event)
        self.settle()

    def _said_ended(self) -> bool:
        if self.player.at_end:
            self.say("This is the last step. b steps back, home rewinds, N tries a new seed.")
        return self.player.at_end

    def toggle_full_screen(self, panel: str | None) -> None:
        self.full_screen = None if panel == self.full_screen else panel
        self.lay_out()
        self.redraw()

    def action_zoom(self, factor: float) -> None:
        for landscape in self.query(Landscape):
            landscape.zoom(factor)

    def action_pan(self, across: int, up: int) -> None:
        for landscape in self.query(Landscape):
            landscape.camera.pan(across / 4, up / 4)
            landscape.repaint()

    def action_follow(self) -> None:
        for landscape in self.query(Landscape):
            landscape.camera.reset()
            landscape.repaint()

    def action_map(self) -> None:
        if self.problem.pure:
            self.say("This problem is mapped already.")
        elif not is_callable(self.problem):
            self.say("A log holds no code, so only its evaluated points can be shown.")
        else:
            calls = math.prod(COSTLY_SURVEY)
            self.say(f"Mapping this view takes up to {calls} calls, which the run does not count.")
            for landscape in self.query(Landscape):
                landscape.survey_once()

    def action_axes(self) -> None:
        landscapes, names = list(self.query(Landscape)), self.problem.variables
        free = landscapes[0].camera.free
        if len(free) < 2:
            self.say("There is no other pair of axes to choose.")
            return

        def ask(title: str, among: list[int], preferred: int) -> Chooser:
            return Chooser(title, [Entry(str(each), names[each]) for each in among], str(preferred))

        def first(across: str | None) -> None:
            def second(up: str | None) -> None:
                for landscape in landscapes if across and up else ():
                    landscape.camera.look_along(int(str(across)), int(str(up)))
                    landscape.repaint()

            if across:
                others = [each for each in free if each != int(across)]
                self.app.push_screen(ask("Vertical axis", others, shown[1]), second)

        shown = landscapes[0].camera.variables
        self.app.push_screen(ask("Horizontal axis", free, shown[0]), first)
