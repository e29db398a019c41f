"""The player's page: its markup, styles and script round the frames, with nothing to fetch."""

import base64
import gzip
import hashlib
import json
from html import escape
from importlib.resources import files
from string import Template
from typing import TextIO

from hybrid_engine.observing import __version__
from hybrid_tui.drawing import svg
from hybrid_tui.exports.player.frames import MAP_WIDTH, Reel
from hybrid_tui.exports.player.plot import hue_style_sheet


def write_page(title: str, reel: Reel, file: TextIO) -> None:
    markup, style, script = (
        (files(__package__) / f"player.{suffix}").read_text(encoding="utf-8")
        for suffix in ("html", "css", "js")
    )
    frames = gzip.compress(json.dumps(reel.data(), separators=(",", ":")).encode(), mtime=0)
    file.write(
        Template(markup).substitute(
            title=escape(title),
            style=style + hue_style_sheet() + svg.page_style_sheet(),
            symbols=svg.symbol_definitions(),
            side=MAP_WIDTH,
            frames=base64.b64encode(frames).decode(),
            script=script,
            # Only this script may run, whatever the text in the frames.
            digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            version=__version__,
        )
    )
