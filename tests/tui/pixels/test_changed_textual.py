"""The real command, with a copy of Textual in which one private part has changed."""

import os
import re
import shutil
from pathlib import Path

import pytest
import textual

from tests.tui.pixels import emulator as e
from tests.tui.pixels.test_on_screen import exploring

pytestmark = pytest.mark.slow
NO_PIXELS = "cannot be drawn in pixels"


def renamed(name, files="**/*.py"):
    return [(files, rf"\b{name}\b", f"{name}_2")]


def with_argument(method):
    """A method of no arguments gets one, which all of Textual's own calls give."""
    return [
        ("**/*.py", rf"def {method}\(self\)", f"def {method}(self, new)"),
        ("**/*.py", rf"\b{method}\(\)", f"{method}(0)"),
    ]


# After these, the explorer cannot show images.
NEEDED = {
    "driver's module": renamed("linux_driver"),
    "driver's class": renamed("LinuxDriver"),
    "input thread": renamed("run_input_thread"),
    "input thread's signature": with_argument("run_input_thread"),
    "parser's module": renamed("_xterm_parser"),
    "parser's class": renamed("XTermParser"),
    "parser's signature": [
        ("_xterm_parser.py", r"debug: bool = False", "debug: bool"),
    ],
    "feed": renamed("feed"),
    "tick": renamed("tick"),
    "tick's signature": with_argument("tick"),
    "escape delay": renamed("ESCAPE_DELAY"),
    "display": renamed("_display"),
    "display's signature": [
        ("app.py", r"def _display\(self, ", "def _display(self, new, "),
        ("screen.py", r"app\._display\(", "app._display(0, "),
    ],
    "batch count": renamed("_batch_count"),
    "compositor's module": [("**/*.py", r"textual\._compositor\b", "textual._compositor_2")],
    "screen's compositor": [("**/*.py", r"(?<!textual)\._compositor\b", "._compositor_2")],
    "visible widgets": renamed("visible_widgets"),
    "whole update": renamed("LayoutUpdate"),
    "partial update": renamed("ChopsUpdate"),
}
# These show only when Textual updates a screen that has an image on it.
NEEDED_LATER = {
    "spans": renamed("spans", "_compositor.py"),
    "chops": renamed("chops", "_compositor.py"),
    "strips": [("_compositor.py", r"self\.strips\b", "self.strips_2")],
    "region": [("_compositor.py", r"self\.region\b", "self.region_2")],
    "a new kind of update": [
        ("_compositor.py", r"class ChopsUpdate\(", "class ChopsUpdate: ...\nclass Patch("),
        ("_compositor.py", r"return ChopsUpdate\(", "return Patch("),
        ("_compositor.py", r"@rich.repr.auto\(angular=True\)\nclass Chops", "class Chops"),
    ],
}
# These must make no difference.
UNNEEDED = {
    "driver's attributes": [
        (files, r"\b(_file|_app|_debug|_key_thread|exit_event)\b", r"\1_2")
        for files in ("driver.py", "drivers/*.py")
    ],
    "app's attributes": [*renamed("_return_code"), ("**/*.py", r"\.no_color\b", ".no_color_2")],
    "rendering": renamed("CompositorUpdate") + renamed("render_segments"),
    "palette's hook": renamed("_message_loop_exit"),
    "palette's hook's signature": with_argument("_message_loop_exit"),
}


@pytest.fixture
def changed_textual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy = shutil.copytree(Path(textual.__file__).parent, tmp_path / "site" / "textual")

    def change(edits):
        for files, pattern, replacement in edits:
            matched = [p for p in copy.glob(files) if re.search(pattern, p.read_text("utf-8"))]
            assert matched, pattern
            for path in matched:
                path.write_text(re.sub(pattern, replacement, path.read_text("utf-8")), "utf-8")
        sources = "".join(path.read_text(encoding="utf-8") for path in copy.rglob("*.py"))
        for path in list(copy.rglob("*.py")):
            if f".{path.stem}_2 import" in sources:
                path.rename(path.with_stem(f"{path.stem}_2"))
        paths = [str(copy.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        return {"PYTHONPATH": os.pathsep.join(paths)}

    return change


@pytest.mark.parametrize("part", NEEDED)
def test_without_a_part_that_images_need_it_runs_in_cells_and_says_why(part, changed_textual):
    with exploring(e.SIXEL, **changed_textual(NEEDED[part])) as console:
        console.sees("paused", image=False)
        for step in (1, 2):  # By then, both rounds of questions have been answered.
            console.press("n")
            console.sees(f"step {step}", image=False)
        console.press("G")
        console.sees(NO_PIXELS, image=False)
        assert console.images == 0


def test_no_image_is_sent_if_updates_no_longer_pass_through_the_apps_method(changed_textual):
    edits = [("screen.py", r"app\._display\(", "type(app)._display(app, ")]
    with exploring(e.SIXEL, **changed_textual(edits)) as console:
        console.sees("paused", image=False)
        console.until(lambda: e.REGISTERS in console.commands)
        for step in (1, 2, 3):
            console.press("n")
            console.sees(f"step {step}", image=False)
        assert console.images == 0


@pytest.mark.parametrize("answers", [e.SIXEL, e.KITTYISH], ids=["sixel", "kitty"])
@pytest.mark.parametrize("part", NEEDED_LATER)
def test_a_change_that_shows_late_takes_the_image_away(part, answers, changed_textual):
    with exploring(answers, **changed_textual(NEEDED_LATER[part])) as console:
        console.until(lambda: console.images or NO_PIXELS in console.text)
        console.press("n")  # A step updates a part of the screen, and a new theme all of it.
        console.until(lambda: "step 1" in console.text)
        console.press("t")
        console.sees(NO_PIXELS, image=False)
        console.press("n")
        console.sees("step 2", image=False)
        console.sees("↑x2", image=False)


@pytest.mark.parametrize("part", UNNEEDED)
def test_other_private_parts_may_change_freely(part, changed_textual):
    with exploring(e.SIXEL, **changed_textual(UNNEEDED[part])) as console:
        console.sees("paused", image=True)
        console.press("\x10")
        console.sees("Search for commands", image=False)
        console.press("\x1b")
        console.sees("paused", image=True)
        console.step()
