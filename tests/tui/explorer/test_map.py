import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_problems import get_problem
from tests.tui.explorer.driver import exploring, using


async def test_members_are_picked_by_keys_and_by_a_click():
    async with exploring("branin", "pso") as user:
        await user.press("n ] ]")
        assert " ".join(user.step.say(user.step.move.members.text, 1).split()) in user.prose
        await user.press("[ [")
        assert user.step.explanation in user.prose
        landscape = user.screen.landscape
        points = user.step.facts[user.step.move.members.each[0]]
        point = max(points, key=lambda one: sorted(np.hypot(*(one.x - p.x)) for p in points)[1])
        across, up = landscape.scene.window.to_unit(point.x) * np.array(landscape._picture)
        await user.pilot.click(
            landscape, offset=(int(across) + 1, int(landscape._picture[1] - up) + 1)
        )
        await user.settle()
        assert points[user.screen.maps.member] is point
        assert len(user.screen.session.branches) == 1


async def test_steps_from_memory_say_so_and_can_be_skipped():
    async with exploring("shubert", "hsaps") as user:
        await user.press("n n n n n")
        while "From memory" not in user.prose:
            await user.press("n")
        spent = user.step.evaluations
        await user.press("j")
        assert user.record.steps[user.step.index - 1].evaluations == spent < user.step.evaluations


async def test_the_whole_run_view_holds_every_branch_and_the_views_go_round():
    async with exploring("FI3", "hsaps", max_evaluations=80) as user:
        await user.press("n n V")
        assert "plane of the move" in user.text
        await user.press("V")
        assert "parallel axes" in user.text
        await user.press("V n b r enter n v")
        assert "whole run" in user.text
        assert {shape.series for shape in user.screen.landscape.scene.shapes} == {None, 0, 1}
        await user.press("v")
        assert "whole run" not in user.text
        await user.press("e")
        assert "whole run" in user.text


@pytest.mark.slow
async def test_a_finished_race_shows_its_entrants_on_one_map():
    runs = [Run(get_problem("branin"), name, rng=1, max_evaluations=30) for name in ("gps", "sds")]
    async with using(lambda app: app.start_race(runs)) as user:
        await user.press("n n")
        assert "All entrants" not in user.text
        await user.press("e")
        assert "All entrants" in user.text
        await user.press("v")
        assert "All entrants" not in user.text


@pytest.mark.slow
async def test_the_dialog_writes_the_scene_on_screen_as_a_figure(tmp_path):
    async with exploring("branin", "nelder-mead") as user:
        await user.press("n n n v s up")
        user.screen.query_one("#file").value = str(tmp_path / "map.svg")
        await user.press("enter")
        await user.until((tmp_path / "map.svg").exists)
    assert "whole run" in (tmp_path / "map.svg").read_text("utf-8")
