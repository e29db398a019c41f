import pytest

from hybrid_problems import InputError
from hybrid_tui.exports import export
from tests.support import bowl_problem, finished

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "color_scheme": "dark"}


@pytest.fixture(scope="module")
def run():
    return finished("branin", "hsaps", max_evaluations=40)


@pytest.fixture(scope="module")
def player(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("player") / "run.html"
    export(run.record, path, "player")
    return path


def test_keys_buttons_and_the_slider_step_through_the_run(browser, run, player):
    steps = run.record.steps

    def use(page):
        def shows(step):
            assert page.inner_text("#sentence") == step.explanation
            return page.inner_html("#move"), page.get_attribute(".mask", "x")

        first = shows(steps[0])
        for key in ("ArrowRight", "n", "n", "ArrowLeft"):
            page.keyboard.press(key)
        third = shows(steps[2])
        assert third[0] != first[0]
        assert int(third[1]) > int(first[1])
        assert page.text_content("#code .now") == dict(steps[2].listing.lines)[steps[2].move.line]
        assert "inner slot" in page.inner_text("#code .caller")
        page.click("#next")
        shows(steps[3])
        page.fill("#slider", "5")
        shows(steps[5])
        page.keyboard.press("ArrowRight")
        shows(steps[6])
        page.keyboard.press("End")
        shows(steps[-1])
        assert "whole run" in page.text_content("#axes")
        page.keyboard.press("Home")
        page.keyboard.press(" ")
        page.wait_for_selector("#status:has-text('Step 2 ')")
        assert page.locator("#contours .contour").count() > 3

    browser.visit(player, use)


@pytest.mark.slow
def test_it_fits_a_phone_and_follows_the_dark_scheme(browser, player):
    def use(page):
        page.tap("#next")
        assert page.inner_text("#status").startswith("Step 1 ")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(16, 20, 28)"
        sentence, buttons = (page.locator(each).bounding_box() for each in ("#sentence", "nav"))
        assert sentence["y"] + sentence["height"] <= buttons["y"] < 700

    browser.visit(player, use, **PHONE)


def test_a_users_text_stays_text(browser, tmp_path):
    hostile = "</script><img src=x onerror=alert(1)>$title"

    def mine(search):
        search.start()
        yield hostile

    problem = bowl_problem(name=hostile, variables=["<b>", "</svg>"], pure=True)
    export(finished(problem, mine).record, tmp_path / "run.html", "player")

    def use(page):
        assert hostile in page.inner_text("h1")
        assert page.inner_text("#sentence") == hostile
        assert "</svg>" in page.text_content("#axes")
        assert page.locator("img, #map b").count() == 0

    browser.visit(tmp_path / "run.html", use)


def test_a_long_run_asks_for_steps(tmp_path):
    record = finished("branin", "annealing", max_evaluations=600, target=None).record
    with pytest.raises(InputError, match="--steps 0:499"):
        export(record, tmp_path / "run.html", "player")
    assert not (tmp_path / "run.html").exists()
    export(record, tmp_path / "run.html", "player", range(550, 553))
    assert (tmp_path / "run.html").stat().st_size < 100_000
