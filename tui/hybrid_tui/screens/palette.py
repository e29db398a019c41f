"""Textual's command palette, made safe to close while it searches."""

from textual.await_complete import AwaitComplete
from textual.command import CommandPalette


class Palette(CommandPalette):
    def dismiss(self, result: None = None) -> AwaitComplete:
        # Enter and a quick Esc both ask for this, and the second would close the screen beneath.
        return super().dismiss(result) if self.app.screen is self else AwaitComplete()

    async def _message_loop_exit(self) -> None:
        # Textual removes a screen's children first and cancels its workers last. A search that
        # ends in between looks for the list of commands, and its failure ends the app. Closing
        # cancels the search, but a key that is still on its way starts another.
        self.workers.cancel_node(self)
        await super()._message_loop_exit()
