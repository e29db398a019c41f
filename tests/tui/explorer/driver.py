"""Drives the explorer by its keys, and reads what is on its screen."""

import asyncio
import time
from contextlib import asynccontextmanager

import pytest
from textual import events

from hybrid_engine import Run
from hybrid_problems import get_problem
from hybrid_tui.app import HybridApp

LARGE, SMALL = (140, 42), (80, 24)
BOTH_SIZES = [SMALL, pytest.param(LARGE, marks=pytest.mark.slow)]
PATIENCE = 30


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def screen(self):
        return self.app.screen

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.screen._compositor.render_strips())

    @property
    def prose(self):
        """The screen with line breaks and runs of spaces taken out."""
        return " ".join(self.text.split())

    @property
    def step(self):
        return self.screen.player.step

    @property
    def record(self):
        return self.screen.session.branch.record

    async def press(self, keys):
        for key in keys.split():
            await self.pilot.press(key)
            await self.settle()

    async def type(self, text):
        await self.pilot.press(*text)
        await self.settle()

    def mouse(self, kind, x, y, button=1):
        """As a terminal reports it, so that Textual makes its own clicks. The pilot cannot drag."""
        event = getattr(events, f"Mouse{kind}")
        self.app.post_message(event(None, x, y, 0, 0, button, False, False, False, x, y))

    async def settle(self):
        """Wait until the worker rests, unless it is playing, and the screen has caught up."""
        await self.pilot.pause()
        if player := getattr(self.screen, "player", None):
            guide = self.screen.guidance.guide if hasattr(self.screen, "guidance") else None
            await self.until(
                lambda: player.paced or (not player.busy and not (guide and guide.card is None))
            )
            self.screen.frames.redraw()
            await self.pilot.pause()

    async def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, self.text
            await asyncio.sleep(0.01)

    async def sees(self, words):
        await self.until(lambda: words in self.prose)


@asynccontextmanager
async def using(begin=None, size=LARGE):
    async with HybridApp(begin).run_test(size=size) as pilot:
        user = User(pilot)
        await user.settle()
        yield user


def exploring(problem="FI3", algorithm="hsaps", size=LARGE, **settings):
    problem = get_problem(problem) if isinstance(problem, str) else problem
    run = Run(problem, algorithm, **{"rng": 1, **settings})
    return using(lambda app: app.explore(run), size)
