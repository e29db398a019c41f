"""Actions are strings, so no type checker would notice a key that leads nowhere."""

import inspect

import pytest
from textual import actions

from hybrid_engine import Run
from hybrid_problems import get_problem
from tests.tui.explorer.driver import using

BEGINNINGS = {
    "explorer": lambda app, runs: app.explore(runs[0]),
    "race": lambda app, runs: app.start_race(runs),
}


def handler(screen, action):
    owner, name, arguments = actions.parse(action)
    if name == "control":
        control, name, arguments = actions.parse(*arguments)
        return getattr(getattr(screen, control), name), arguments
    return getattr(screen.app if owner else screen, f"action_{name}"), arguments


@pytest.mark.parametrize("kind", BEGINNINGS)
async def test_every_key_reaches_a_method_that_takes_its_arguments(kind):
    runs = [Run(get_problem("FI3"), name, rng=1) for name in ("hsaps", "hbds")]
    async with using(lambda app: BEGINNINGS[kind](app, runs)) as user:
        assert len(user.screen.BINDINGS) > len(user.screen.KEYS)
        for binding in user.screen.BINDINGS:
            method, arguments = handler(user.screen, binding.action)
            inspect.signature(method).bind(*arguments)
