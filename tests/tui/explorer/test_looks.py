import math
from itertools import cycle, product
from xml.etree import ElementTree

import numpy as np
import pytest

from hybrid_engine.registry import algorithms, refusal
from hybrid_problems import Problem, get_problem
from hybrid_tui.widgets.panel import Moment
from tests.support import bowl, slow_except
from tests.tui.explorer.driver import SMALL, exploring

AWKWARD = {
    "one variable": Problem(bowl, [(-5, 5)], pure=True),
    "one free variable": Problem(bowl, [(1, 1), (-5, 5)], pure=True),
    "all fixed": Problem(bowl, [(1, 1), (2, 2)], pure=True),
    "nan": Problem(lambda x: math.nan, [(-5, 5)] * 2, pure=True, optimum=0),
    "flat": Problem(lambda x: 0, [(0, 1)] * 3, integrality=True, pure=True),
    "huge": Problem(lambda x: 1e308 * math.sin(x[0]), [(-1e150, 1e150), (0, 1e-149)], pure=True),
    "maximum": Problem(bowl, [(1e9, 1e9 + 1e-3)] * 2, maximize=True, pure=True),
    "infeasible": Problem(bowl, [(-5, 5)] * 2, ineq=lambda x: [math.nan, 1], eq=sum, pure=True),
}


def draw_everywhere(user, moments=4):
    """Draw each kind of move, and every panel at steps from all over the run, large or small."""
    branch = user.screen.session.branch
    firsts = {(step.method, step.move.name): step for step in reversed(branch.steps)}
    spread = branch.steps[:: len(branch.steps) // moments + 1]
    panels = user.screen.panels
    pairs = [*product(firsts.values(), [panels["landscape"]]), *product(spread, panels.values())]
    for (step, panel), size in zip(pairs, cycle([(58, 34), (30, 5), (30, 5), (58, 34), (30, 5)])):
        assert panel.rows(Moment(branch, step), *size), (panel, step)


@pytest.mark.parametrize("name", slow_except(algorithms(), "hsaps", "pso"))
async def test_every_algorithm_can_be_drawn_and_shows_its_own_state(name):
    problem = get_problem("G8")
    problem = get_problem("FI3") if refusal(problem, algorithms()[name]) else problem
    async with exploring(problem, name, size=SMALL, max_evaluations=400, target=None) as user:
        await user.press("e")
        draw_everywhere(user, moments=1)
        state, branch = user.screen.panels["state"], user.screen.session.branch
        for step in {step.move: step for step in branch.steps}.values():
            text = "".join(s.text for row in state.rows(Moment(branch, step), 60, 60) for s in row)
            for show in step.listing.shows:
                if show.fact in step.facts and show.kind not in ("mesh", "reach", "box", "filter"):
                    assert show.label[:19] in text or step.facts[show.fact] == ()


@pytest.mark.parametrize("name", slow_except(AWKWARD, "nan"))
async def test_awkward_problems_can_be_drawn(name):
    async with exploring(AWKWARD[name], "hsaps", max_evaluations=600) as user:
        await user.press("e z x shift+up 0 a escape g right escape")
        draw_everywhere(user)
        assert "finished" in user.text


async def test_the_state_panel_marks_parts_and_constraints():
    async with exploring("FM1", "nelder-mead") as user:
        await user.press("e")
        assert "2 active" in user.text
    async with exploring("G6", "nelder-mead", x0=[90, 90]) as user:
        assert "INFEASIBLE" in user.text
        assert "1 violated" in user.text
        await user.sees("╱ infeasible")


async def test_the_slice_is_labelled_and_its_axes_can_be_chosen():
    async with exploring(x0=[1, 2, 3, 4, 5]) as user:
        assert "slice at x3=3 x4=4 x5=5" in user.text
        await user.press("a x 3 enter x 5 enter")
        assert "Landscape x3,x5" in user.text
        assert "slice at x1=1 x2=2 x4=4" in user.text


@pytest.mark.slow
async def test_the_zoom_keeps_the_smallest_simplex_readable_until_taken_over():
    async with exploring("branin", "nelder-mead", target=None, options={"restarts": 0}) as user:
        await user.press("e b b")
        camera = user.screen.landscape.builder.camera
        spots = camera.window.to_unit(user.step.simplex)
        assert ((spots >= 0) & (spots <= 1)).all()
        assert np.ptp(spots, axis=0).max() > 0.1
        assert camera.zoom > 1000
        await user.press("x")
        by_hand = camera.window
        await user.press("home n")
        assert camera.window == by_hand
        await user.press("0")
        assert camera.zoom < 10


@pytest.mark.parametrize(
    ("key", "title"),
    slow_except(
        zip("12345", ["Landscape", "Convergence", "State", "HSAPS", "Where the"], strict=True),
        ("2", "Convergence"),
    ),
)
async def test_any_panel_goes_full_screen(key, title):
    async with exploring(size=SMALL) as user:
        await user.press(f"n {key}")
        assert user.text.count("╭") == 1
        assert f"╭─ {title}" in user.text
        await user.press(key)
        assert user.text.count("╭") == 3


async def test_tabs_reach_every_panel_in_a_small_terminal():
    async with exploring(size=SMALL) as user:
        await user.press("n n tab")
        assert "mesh size" in user.text
        await user.press("tab")
        assert "▷     x ← refine x (inner slot)" in user.text
        assert "▶   explore each axis" in user.text


async def test_blocks_can_stand_in_for_braille():
    def braille(text):
        return any("\u2800" <= character <= "\u28ff" for character in text)

    async with exploring("branin", "nelder-mead") as user:
        await user.press("n n n")
        assert braille(user.text)
        await user.press("d")
        assert not braille(user.text)


async def test_the_screen_is_saved_as_svg_and_never_overwrites(working_folder):
    async with exploring() as user:
        await user.press("S S")
    pictures = list(working_folder.glob("*.svg"))
    assert len(pictures) == 2
    assert "Landscape" in "".join(ElementTree.parse(pictures[0]).getroot().itertext())


async def test_the_palette_runs_commands():
    async with exploring() as user:
        await user.press("ctrl+p")
        await user.type("run to the end")
        await user.sees("Key: e end")
        await user.press("enter")
        await user.sees("finished")
