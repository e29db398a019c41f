"""Every key, declared once. The bindings, the help screen and the palette come from here."""

from collections.abc import Iterable
from dataclasses import dataclass

from textual.binding import Binding, BindingType

_SPELT = {
    "+": "plus,equals_sign",
    "-": "minus",
    ".": "full_stop",
    ",": "comma",
    "?": "question_mark",
    "→": "right",
    "←": "left",
    "esc": "escape",
}


@dataclass(frozen=True)
class Key:
    keys: str
    """As people read them, with spaces between."""
    action: str
    meaning: str
    group: str


def _group(group: str, *rows: tuple[str, str, str]) -> tuple[Key, ...]:
    return tuple(Key(*row, group) for row in rows)


MOVING = _group(
    "Moving",
    ("space", "play", "Play or pause"),
    ("n →", "move(1)", "Step"),
    ("b ←", "move(-1)", "Step back"),
    ("i", "jump('iteration', 1)", "Next iteration"),
    ("I", "jump('iteration', -1)", "Back an iteration"),
    ("p", "jump('phase', 1)", "Next phase"),
    ("P", "jump('phase', -1)", "Back a phase"),
    ("e end", "end", "Run to the end"),
    ("home", "first", "Back to the first step"),
    ("+", "speed(1)", "Faster, up to flat out"),
    ("-", "speed(-1)", "Slower"),
    ("u", "breakpoint(1)", "Run until something happens"),
    ("U", "breakpoint(-1)", "Go back to when something happened"),
    (".", "repeat(1)", "The same breakpoint again"),
    (",", "repeat(-1)", "The same breakpoint, backwards"),
    ("R", "restart(False)", "Restart with the same seed"),
    ("N", "restart(True)", "Restart with a new seed"),
)
WHAT_IF = _group(
    "What if?",
    ("r", "swap", "Swap the refiner"),
    ("c", "parameters", "Change parameters"),
    ("h", "reheat", "Reheat the temperature"),
    ("g", "place_start", "Set the starting point (or click the landscape)"),
    ("f", "fork", "Fork here"),
    ("B", "branches", "Compare and switch branches"),
    ("k", "quiz", "Predict the move: start or end the quiz"),
)
PANELS = _group(
    "Panels",
    ("1", "digit(1)", "Landscape full screen"),
    ("2", "digit(2)", "Convergence plot full screen"),
    ("3", "digit(3)", "State full screen"),
    ("4", "digit(4)", "Pseudo-code full screen"),
    ("5", "digit(5)", "Effort full screen"),
    ("w", "effort", "Where the evaluations went"),
    ("tab", "next_tab", "Next tab, in a small terminal"),
)
RACE_PANELS = _group(
    "Panels",
    *((str(n), f"digit({n})", f"Lane {letter} full screen") for n, letter in enumerate("ABCD", 1)),
    ("5", "digit(5)", "Convergence plot full screen"),
    ("6", "digit(6)", "Standings full screen"),
)
LOOKING = _group(
    "Looking",
    ("a", "axes", "Choose the landscape's axes"),
    ("z", "zoom(2)", "Zoom in (or the mouse wheel)"),
    ("x", "zoom(0.5)", "Zoom out"),
    ("0", "follow", "Let the zoom follow the search again"),
    ("m", "map", "Map a Python objective, with extra calls"),
    ("t", "app.toggle_theme", "Light or dark theme"),
    ("d", "app.toggle_dots", "Braille dots or block characters"),
)
FILES = _group(
    "Files and screens",
    ("o", "app.pick", "Open another run"),
    ("l", "app.lessons", "Lessons"),
    ("s", "export", "Export the run"),
    ("S", "app.save_picture", "Save the screen as SVG"),
    ("esc", "leave", "Leave full screen, a quiz or a lesson"),
    ("?", "app.help", "Help"),
    ("q", "app.quit", "Quit (or Ctrl+C)"),
)
EXPLORER_KEYS = (*MOVING, *WHAT_IF, *PANELS, *LOOKING, *FILES)
RACE_KEYS = (*MOVING, *RACE_PANELS, *LOOKING, *FILES)

_DIRECTIONS = {"left": "-1, 0", "right": "1, 0", "up": "0, 1", "down": "0, -1"}


def bindings(keys: Iterable[Key]) -> list[BindingType]:
    declared: list[BindingType] = [
        Binding(
            ",".join(_SPELT.get(each, each) for each in key.keys.split()), key.action, show=False
        )
        for key in keys
    ]
    return declared + [
        Binding(f"shift+{arrow}", f"pan({way})", show=False) for arrow, way in _DIRECTIONS.items()
    ]
