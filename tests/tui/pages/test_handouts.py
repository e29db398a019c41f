import pytest

from hybrid_problems import InputError
from hybrid_tui.exports import export
from hybrid_tui.exports.exercises import exercises_from
from hybrid_tui.exports.lessons import export_lesson
from hybrid_tui.lessons.lesson import read_lesson
from hybrid_tui.lessons.script import script_of
from hybrid_tui.scene.history import History
from tests.support import finished

HOSTILE = "</script><img src=x onerror=alert(1)>$title"
LESSON = f"""
title = "{HOSTILE}"
[run]
problem = "branin"
algorithm = "nelder-mead"
seed = 1
start = [5, 14]
[[stop]]
at = "start"
say = "{HOSTILE}"
try = "Press k."
[[stop]]
at = "contract-inside"
ask = "Where does the new corner go?"
where = "contracted"
say = "Inside."
[[stop]]
at = "step"
show = "state"
ask = "Is it done?"
choices = ["<b>yes</b>", "no"]
answer = "no"
say = "Not yet."
compare = {{ entrants = {{ simplex = "nelder-mead" }}, seeds = 2 }}
"""


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    path = tmp_path_factory.mktemp("lesson") / "lesson.toml"
    path.write_text(LESSON, encoding="utf-8")
    return read_lesson(path)


@pytest.fixture(scope="module")
def simplex():
    return finished("branin", "nelder-mead", x0=[5, 14]).record


@pytest.mark.slow
@pytest.mark.fixed_seed
def test_a_lesson_is_taken_in_the_browser_by_keys_and_by_a_click(browser, lesson, tmp_path):
    export_lesson(lesson, tmp_path / "lesson.html", "player")
    where = script_of(lesson)[1].question

    def use(page):
        assert page.inner_text("h1") == page.inner_text("#text") == HOSTILE
        assert "Press k." in page.inner_text("#aside")
        page.keyboard.press("n")
        assert page.inner_text("#status").startswith("Step 1 ")
        assert page.is_hidden("#card")
        page.keyboard.press("End")
        assert page.inner_text("#text") == where.text
        right = where.choices.index(where.answer)
        place = page.locator("#places circle").nth(right).bounding_box()
        number = page.locator("#move .mark.asked text", has_text=str(right + 1)).first
        assert 0 < number.bounding_box()["x"] - place["x"] < place["width"]
        page.mouse.click(place["x"] + place["width"] / 2, place["y"] + place["height"] / 2)
        assert page.inner_text("#text") == "✓ Right. Inside."
        page.keyboard.press("Enter")
        assert page.inner_text("#choices button") == "1. <b>yes</b>"
        assert page.locator("#panel svg:visible").count() == 1
        page.keyboard.press("1")
        assert page.inner_text("#text") == "✗ The answer is “no”. Not yet."
        assert page.inner_text("#heading") == "Stop 3 of 3 · score 1 of 2"
        assert "simplex" in page.inner_text("#table")
        assert page.locator("img, #card b").count() == 0

    browser.visit(tmp_path / "lesson.html", use)


@pytest.mark.slow
@pytest.mark.fixed_seed
def test_a_phone_shows_the_map_and_the_whole_question_at_once(browser, lesson, tmp_path):
    export_lesson(lesson, tmp_path / "lesson.html", "player")

    def use(page):
        page.set_viewport_size({"width": 360, "height": 700})
        page.keyboard.press("End")
        contours, card, buttons = (
            page.locator(part).bounding_box() for part in ("#contours", "#card", "nav")
        )
        assert contours["y"] + contours["height"] <= card["y"]
        assert card["y"] + card["height"] <= buttons["y"] + 1
        assert buttons["height"] < 60

    browser.visit(tmp_path / "lesson.html", use)


@pytest.mark.slow
def test_the_worksheet_keeps_the_answers_for_its_key(browser, simplex, tmp_path):
    exercises = exercises_from(History(simplex), None)
    steps = [each.outcome.step for each in exercises]
    seen = {}

    def read(page):
        page.emulate_media(media="print", color_scheme="dark")
        assert page.evaluate("getComputedStyle(document.body).color") == "rgb(28, 35, 48)"
        assert page.locator("article > svg").count() == len(steps) == 6
        ticks = page.locator("article > svg > g:first-of-type").all_text_contents()
        seen[page.title().split(":")[0]] = page.inner_text("body"), ticks

    for kind in ("worksheet", "answers"):
        export(simplex, tmp_path / "page.html", kind)
        browser.visit(tmp_path / "page.html", read)
    (sheet, sheet_view), (key, key_view) = seen["Worksheet"], seen["Answer key"]
    assert sheet.count("Draw the next simplex") == 6
    assert all(step.explanation in key and step.explanation not in sheet for step in steps)
    assert sheet_view == key_view


def test_exercises_are_varied_and_never_answer_each_other(simplex):
    steps = [each.outcome.step for each in exercises_from(History(simplex), None)]
    assert len({step.move.name for step in steps}) >= 4
    assert not {step.index + 1 for step in steps} & {step.index for step in steps}
    chosen = exercises_from(History(simplex), range(4, 7))
    assert [each.outcome.step.index for each in chosen] == [4, 5, 6]


def test_a_method_without_questions_has_its_moves_described():
    record = finished("branin", "pso", max_evaluations=200).record
    exercise = exercises_from(History(record), range(2, 3))[0]
    assert "What did the method do" in exercise.question.text
    assert exercise.answer.text.startswith(record.steps[2].explanation)


@pytest.mark.fixed_seed
def test_a_lessons_questions_make_a_worksheet(lesson, tmp_path):
    export_lesson(lesson, tmp_path / "sheet.html", "worksheet")
    page = (tmp_path / "sheet.html").read_text(encoding="utf-8")
    assert "Where does the new corner go?" in page
    assert not any(text in page for text in ("Not yet.", "<img", "<b>yes"))
    with pytest.raises(InputError, match=r"must end in \.html"):
        export_lesson(lesson, tmp_path / "sheet.pdf", "worksheet")
