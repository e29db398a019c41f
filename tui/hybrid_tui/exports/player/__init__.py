"""One HTML file that steps through a run in any browser.

Every picture and sentence is made here, from the explorer's own scenes. The script only swaps them.
"""

from typing import TextIO

from hybrid_engine.observing import Record
from hybrid_problems import InputError
from hybrid_tui.exports.figures import Stills
from hybrid_tui.exports.player.frames import Reel
from hybrid_tui.exports.player.page import write_page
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
    stills, reel = Stills(record), Reel()
    for index in steps or range(count):
        reel.add(stills, stills.shot(index))
    write_page(f"{title_of(record)}, seed {record.settings.seed}", reel, file)
