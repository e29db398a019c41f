"""Taking the course in the explorer, by its keys and the mouse."""

import pytest

from hybrid_tui.lessons.lesson import read_lesson
from hybrid_tui.lessons.registry import next_lesson, shipped
from hybrid_tui.preferences import Preferences
from tests.tui.explorer.driver import SMALL, using
from tests.tui.lessons.course import script

pytestmark = pytest.mark.fixed_seed


def taking(name, size=SMALL):
    lesson = read_lesson(shipped()[name])
    return using(lambda app: app.teach(lesson), size)


@pytest.mark.slow
async def test_a_newcomer_takes_the_first_lesson_and_is_offered_the_second():
    played_stops = script("nelder-mead")
    async with using(size=SMALL) as user:
        assert "Take the course" in user.text
        await user.press("f4 enter")
        for played in played_stops:
            if asked := played.question:
                assert asked.text in user.prose
                await user.press(str(asked.choices.index(asked.answer) + 1))
            assert played.card.text in user.prose
            assert user.step.explanation == played.step.explanation
            for row in played.card.table:
                await user.sees(" ".join(row))
            await user.press("enter")
        await user.sees("Lesson finished")
        assert "▸ pattern-search" in user.text
        assert "✓ 5 of 5" in user.text
        await user.press("enter")
        assert "Imagine tuning a machine" in user.text
    assert Preferences.load().lessons == {"nelder-mead": "5 of 5"}


async def test_a_click_chooses_a_place_and_a_second_answer_does_not_count():
    async with taking("nelder-mead") as user:
        await user.press("enter enter")
        assert "reflect" not in user.screen.landscape.text
        rows = user.screen.landscape.text.splitlines()
        row = next(i for i, text in enumerate(rows) if " 3 " in text[4:])
        await user.pilot.click("#landscape", offset=(rows[row].index(" 3 ", 4) + 2, row + 1))
        await user.sees("✗ The answer is “place 2”")
        await user.press("backspace")
        assert "called a SIMPLEX" in user.prose
        await user.press("enter 2")
        assert "✓ Right." in user.text
        assert "score 0 of 1" in user.text


async def test_a_students_own_branch_leaves_the_lessons_alone():
    async with taking("hybrids") as user:
        assert "0 follows" not in user.text
        await user.press("r enter n n")
        assert "branch D" in user.text
        await user.press("enter 4 enter")
        assert "Run B is annealing" in user.prose
        assert "branch B" in user.text
        moment = user.screen.landscape.subject
        series = [trajectory.letter for trajectory in moment.trajectories].index("B")
        assert moment.hue_of("annealing") == series > 0
        plot = user.screen.panels["plot"]
        (key, *_), *_ = plot.rows(moment, 40, 10)
        assert key.style.color.get_truecolor().hex == plot.colours.nth(series)


def test_the_next_lesson_is_the_first_one_left():
    first, second, *_, last = shipped()
    assert next_lesson({}) == first
    assert next_lesson({first, last}, after=last) == second
    assert next_lesson(shipped()) is None
