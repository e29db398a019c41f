"""Every key, in a seeded random order, among dialogs, clicks, drags and resizes.

For a longer hunt, on awkward problems too: RANDOM_USE_SEEDS=5 pytest THIS_FILE
"""

import asyncio
import math
import os
import random

import pytest
from textual import events
from textual.keys import key_to_character

from hybrid_engine import Run
from hybrid_engine.registry import algorithms, refusal
from hybrid_problems import Choice, Integer, Problem, Real, get_problem
from hybrid_tui.app import HybridApp
from hybrid_tui.lessons.lesson import read_lesson
from hybrid_tui.lessons.registry import shipped
from hybrid_tui.widgets.panel import Panel
from tests.support import bowl
from tests.tui.explorer.driver import SMALL, using

SEEDS = int(os.environ.get("RANDOM_USE_SEEDS", "0"))
SIZES = [(1, 1), (20, 6), (79, 23), (116, 32), (150, 45), SMALL, SMALL]
ANSWERS = ["enter", "enter", "up", "down", "left", "right", "tab", "backspace", "1", "e"]
PROBLEMS = {
    "constrained": get_problem("G6"),
    "one variable": Problem(bowl, [(-5, 5)], pure=True),
    "fixed": Problem(bowl, [(1, 1), (-5, 5), (2, 2), (0, 1)], pure=True),
    "all fixed": Problem(bowl, [(1, 1), (2, 2)], pure=True),
    "integers": get_problem("FI3"),
    "holes": Problem(lambda x: math.nan if x[0] > -2 else x[1], [(-5, 5)] * 2, pure=True),
    "raises": Problem(lambda x: math.log(x[0] + 4) + x[1], [(-5, 5)] * 2, pure=True),
    "30 variables": get_problem("levy-30"),
    "python": Problem(bowl, [(-5, 5)] * 2),
    "kinds": Problem(
        bowl, [Real(1e-6, 9, log=True), Integer(2, 9, step=2), Choice([1, 4])], pure=True
    ),
    "open": Problem(bowl, [(0, None), (None, None)], x0=[1, 2], pure=True),
}
CASES = [("explorer", "constrained", 0), ("lesson", "constrained", 0), ("race", "constrained", 0)]
if SEEDS:
    kinds = [*(("explorer", name) for name in PROBLEMS), ("lesson", "constrained")]
    kinds += [("race", name) for name in ("one variable", "holes", "30 variables", "python")]
    CASES = [(*kind, seed) for seed in range(1, SEEDS + 1) for kind in kinds]


def beginning(kind, problem, chance):
    fit = [name for name, method in algorithms().items() if not refusal(problem, method)]
    names, lesson = chance.sample(fit, 2), chance.choice(list(shipped().values()))

    def begin(app):
        runs = [Run(problem, name, rng=1, max_evaluations=150) for name in names]
        if kind == "lesson":
            app.teach(read_lesson(lesson))
        elif kind == "race":
            app.start_race(runs)
        else:
            app.explore(runs[0])

    return begin


class Monkey:
    """It does not wait for the screen to rest, as the pilot would, and is the rougher for it."""

    def __init__(self, user, chance):
        self.user, self.chance = user, chance

    async def press(self, key):
        self.user.app.post_message(events.Key(key, key_to_character(key)))
        await self.user.pilot.pause(0)

    async def meddle(self):
        user, chance = self.user, self.chance
        width, height = user.app.size
        here, there = ((chance.randrange(width // 2 + 1), chance.randrange(height)) for _ in "12")
        match chance.choice(["click", "drag", "drag", "wheel", "resize", "answer", "answer"]):
            case "click":
                user.mouse("Down", *here)
                user.mouse("Up", *here)
            case "drag":
                user.mouse("Down", *here)
                user.mouse("Move", *there)
                await self.press(chance.choice([*ANSWERS, "escape", "r"]))
                user.mouse("Up", *there)
            case "wheel":
                user.mouse(chance.choice(["ScrollUp", "ScrollDown"]), *here, button=0)
            case "resize":
                await user.pilot.resize_terminal(*chance.choice(SIZES))
            case "answer":
                await self.press(chance.choice(ANSWERS))
        await user.pilot.pause(0)

    async def come_back(self):
        """Out of any dialog or picker, after a word with it."""
        for attempt in range(20):
            if error := self.user.app._exception:
                raise error
            if hasattr(screen := self.user.screen, "player"):
                return
            # A study would start processes, and a picker a run without a budget.
            answering = attempt < 2 and screen.is_modal
            await self.press(self.chance.choice(ANSWERS) if answering else "escape")
        pytest.fail(f"Esc does not leave the last of {self.user.app.screen_stack}.")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "problem", "seed"),
    [pytest.param(*case, marks=[pytest.mark.fixed_seed] * (case[0] == "lesson")) for case in CASES],
)
async def test_nothing_ends_the_app(kind, problem, seed, monkeypatch):
    monkeypatch.setattr(HybridApp, "action_quit", lambda app: None)
    if seed % 2 == 0:
        monkeypatch.setenv("NO_COLOR", "1")
    chance = random.Random(f"{kind} {problem} {seed}")
    begin = beginning(kind, PROBLEMS[problem], chance)
    async with using(begin, SMALL) as user:
        monkey, subject = Monkey(user, chance), user.screen.problem.name
        keys = [chance.choice(binding.key.split(",")) for binding in user.screen.BINDINGS]
        for key in chance.sample([*keys, "ctrl+p"], len(keys) + 1):
            await monkey.press(key)
            if chance.random() < (0.6 if SEEDS else 0.2):
                await monkey.meddle()
            await monkey.come_back()
            left_lesson = kind == "lesson" and user.screen.guidance.guide is None
            if left_lesson or user.screen.problem.name != subject:
                begin(user.app)
                await user.pilot.pause()
        await user.pilot.resize_terminal(*SMALL)
        await user.press("escape escape home")
        assert user.app.is_running
        assert all(panel.text for panel in user.screen.query(Panel) if panel.size.area > 200)


@pytest.mark.parametrize("kind", ["explorer", "race"])
async def test_a_screen_may_be_replaced_while_it_opens(kind):
    begin = beginning(kind, PROBLEMS["constrained"], random.Random(0))
    async with using(begin, SMALL) as user:
        for turns in range(4):
            begin(user.app)
            for _ in range(turns):
                await asyncio.sleep(0)
        await user.sees("step 0")
