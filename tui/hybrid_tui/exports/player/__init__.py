"""One HTML file that steps through a run in any browser.

Every picture and sentence is made here, from the explorer's own scenes. The script only swaps them.
"""

import base64
import gzip
import hashlib
import json
from html import escape
from importlib.resources import files
from string import Template
from typing import TextIO

from hybrid_engine.observing import Record, __version__
from hybrid_problems import InputError
from hybrid_tui.drawing import svg
from hybrid_tui.exports.figures import ExportScenes
from hybrid_tui.exports.player.frames import MAP_WIDTH, PlayerFrames
from hybrid_tui.exports.player.plot import branch_style_sheet
from hybrid_tui.exports.rows import title_of

MOST_STEPS = 500
MOST_CHOSEN_STEPS = 5000


def write_player(record: Record, steps: range | None, file: TextIO) -> None:
    count = len(record.steps)
    if not count:
        raise InputError("The run has no step to draw.")
    if steps is None and count > MOST_STEPS:
        raise InputError(
            f"The run has {count:,} steps, and a player takes {MOST_STEPS} unless you choose them, "
            f"as with --steps 0:{MOST_STEPS - 1}."
        )
    if steps is not None and len(steps) > MOST_CHOSEN_STEPS:
        raise InputError(f"A player takes at most {MOST_CHOSEN_STEPS:,} steps, not {len(steps):,}.")
    frames = PlayerFrames(ExportScenes(record))
    for index in steps or range(count):
        frames.add(frames.scenes.request(index))
    write_page(title_of(record), frames, file)


def write_page(title: str, frames: PlayerFrames, file: TextIO) -> None:
    """The markup, styles, script and frames in one file, with nothing to fetch."""
    markup, style, script = (
        (files(__package__) / f"player.{suffix}").read_text(encoding="utf-8")
        for suffix in ("html", "css", "js")
    )
    packed = gzip.compress(json.dumps(frames.data(), separators=(",", ":")).encode(), mtime=0)
    file.write(
        Template(markup).substitute(
            title=escape(title),
            style=style + branch_style_sheet() + svg.page_style_sheet(),
            symbols=svg.symbol_definitions(),
            side=MAP_WIDTH,
            frames=base64.b64encode(packed).decode(),
            script=script,
            # Only this script may run, whatever the text in the frames.
            digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            version=__version__,
        )
    )
