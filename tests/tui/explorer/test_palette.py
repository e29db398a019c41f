import asyncio

from textual.command import Hit, Provider
from textual.events import Key, MouseDown, MouseUp

from hybrid_tui.app import HybridApp
from tests.tui.explorer.driver import SMALL, using


class Late(Provider):
    """Finds its command at the worst moment: when the closing palette has lost its list."""

    async def startup(self):
        self.closing = asyncio.Event()

    async def search(self, query):
        await self.closing.wait()
        yield Hit(1, query, print)

    async def shutdown(self):
        self.closing.set()
        await asyncio.sleep(0.2)


async def test_closing_it_while_it_searches_leaves_the_app_running(monkeypatch):
    monkeypatch.setattr(HybridApp, "COMMANDS", {Late})
    async with using(size=SMALL) as user:
        picker = user.screen
        await user.press("ctrl+p")
        palette = user.screen
        # A key and a click outside arrive together, as they do when the app is busy.
        user.app.post_message(Key("z", "z"))
        for event in (MouseDown, MouseUp):
            user.app.post_message(event(None, 0, 0, 0, 0, 1, False, False, False, 0, 0))
        await user.until(lambda: not palette.is_attached)
        assert user.screen is picker
        assert user.app.return_code is None


async def test_closing_it_twice_leaves_the_screen_beneath():
    async with using(size=SMALL) as user:
        picker = user.screen
        await user.press("ctrl+p")
        palette = user.screen
        palette.dismiss()
        palette.dismiss()
        assert user.screen is picker
