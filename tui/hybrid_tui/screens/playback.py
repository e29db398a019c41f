"""What the explorer and the race share: a player, and the controls that work on any run."""

from collections.abc import Iterable

from textual import actions

from hybrid_engine.listing import Listing
from hybrid_tui.playback.branch import Branch
from hybrid_tui.playback.player import Player
from hybrid_tui.screens.base import Page
from hybrid_tui.screens.controls.arrangement import Arrangement
from hybrid_tui.screens.controls.frames import Frames
from hybrid_tui.screens.controls.maps import Maps
from hybrid_tui.screens.controls.transport import Transport
from hybrid_tui.widgets.bars import Hint, StatusText, Timeline
from hybrid_tui.widgets.landscape import Landscape


class PlaybackScreen(Page):
    AUTO_FOCUS = ""
    arrangement: Arrangement

    def __init__(self, player: Player, branches: list[Branch], landscapes: list[Landscape]) -> None:
        super().__init__()
        self.player, self.problem = player, landscapes[0].problem
        self.frames = Frames(self, player, branches, self.draw, self.status)
        self.transport = Transport(player, self.frames, self.listings)
        self.maps = Maps(self.frames, landscapes)

    def draw(self) -> None:
        """Bring every panel up to the cursor."""
        raise NotImplementedError

    def status(self) -> StatusText:
        raise NotImplementedError

    def listings(self) -> Iterable[Listing]:
        """The pseudo-code listings whose lines can be breakpoints."""
        raise NotImplementedError

    def hint(self, key: str, label: str) -> Hint:
        """For the footer: a click on it does what the key does."""
        return Hint(key, label, next(each.action for each in self.KEYS if key in each.keys.split()))

    def transport_hints(self) -> list[Hint]:
        play = self.hint("space", "Pause" if self.player.playing else "Play")
        return [play, self.hint("n", "Step"), self.hint("b", "Back"), self.hint("i", "Iteration")]

    def general_hints(self) -> list[Hint]:
        labels = {"o": "Open", "s": "Export", "?": "Help", "q": "Quit"}
        return [self.hint(key, label) for key, label in labels.items()]

    def say(self, message: str) -> None:
        self.player.messages.append(message)

    def on_mount(self) -> None:
        self.frames.start()
        self.on_resize()

    def on_resize(self) -> None:
        if not self.is_gone:
            self.arrangement.apply()
            self.frames.redraw()

    def on_screen_suspend(self) -> None:
        self.player.suspend(True)

    def on_screen_resume(self) -> None:
        self.player.suspend(False)
        self.on_resize()

    def on_timeline_sought(self, event: Timeline.Sought) -> None:
        self.transport.go_to(event.index)

    def action_control(self, call: str) -> None:
        """Carry out a call such as `maps.zoom(2)` on the control of that name."""
        control, method, arguments = actions.parse(call)
        getattr(getattr(self, control), method)(*arguments)

    def action_whole_run(self) -> None:
        self.maps.toggle_whole_run()

    def action_play(self) -> None:
        self.transport.play()
