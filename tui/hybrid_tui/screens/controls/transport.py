"""Moving through a run: playing, stepping, the speed and breakpoints."""

from collections.abc import Callable, Iterable

from hybrid_engine.listing import Listing
from hybrid_tui.playback.events import EVENTS, NEW_BEST, Event, line_event
from hybrid_tui.playback.player import SPEEDS, Player
from hybrid_tui.screens.controls.frames import Frames
from hybrid_tui.screens.dialogs import Chooser
from hybrid_tui.widgets.filter_list import Entry


class Transport:
    def __init__(
        self, player: Player, frames: Frames, listings: Callable[[], Iterable[Listing]]
    ) -> None:
        self._page, self._player, self._frames = frames.page, player, frames
        self._listings = listings
        self._breakpoint: Event = NEW_BEST

    @property
    def state(self) -> str:
        player, speed = self._player, SPEEDS[self._player.speed]
        if player.paced:
            return f"playing {speed:g}/s" if speed else "playing flat out"
        if player.busy:
            return "running…"
        return "finished" if player.at_end else "paused"

    def play(self) -> None:
        if self._player.playing:
            self._player.pause()
            self._frames.wait_for_step()
        elif not self._report_end():
            self._player.play()
        # Only the status line, so that the key feels quick. The panels follow at the next tick.
        self._frames.redraw_status()

    def move(self, count: int) -> None:
        if count < 0 or not self._report_end():
            self._player.move(count)
        self._frames.settle()

    def go_to(self, index: int) -> None:
        self._player.go_to(index)
        self._frames.settle()

    def run_to_end(self) -> None:
        self._player.run_to_end()
        self._frames.settle()

    def change_speed(self, change: int) -> None:
        self._player.change_speed(change)
        speed = SPEEDS[self._player.speed]
        self._page.say(f"Speed: {f'{speed:g} steps a second' if speed else 'flat out'}.")
        self._frames.redraw()

    def jump(self, name: str, direction: int) -> None:
        self._jump(EVENTS[name], direction)

    def repeat(self, direction: int) -> None:
        self._jump(self._breakpoint, direction)

    def choose_breakpoint(self, direction: int) -> None:
        events = dict(EVENTS)
        entries = [Entry(name, event.label, group="Events") for name, event in events.items()]
        for listing in self._listings():
            for key, text in listing.lines:
                if key and (event := line_event(listing, key)).name not in events:
                    events[event.name] = event
                    group = f"Lines of {listing.title}"
                    entries.append(Entry(event.name, text.strip(), f"({key})", group))

        def go(name: str) -> None:
            self._breakpoint = events[name]
            self._player.suspend(False)
            self.repeat(direction)

        title = "Run until…" if direction > 0 else "Go back to…"
        Chooser(title, entries, self._breakpoint.name).ask(go)

    def _jump(self, event: Event, direction: int) -> None:
        if direction < 0 and not self._player.back_to(event):
            self._page.say(f"Nothing earlier in this run was {event.label}.")
        elif direction > 0 and not self._report_end():
            self._player.run_until(event)
        self._frames.settle()

    def _report_end(self) -> bool:
        if self._player.at_end:
            self._page.say("This is the last step. b steps back, home rewinds, N tries a new seed.")
        return self._player.at_end
