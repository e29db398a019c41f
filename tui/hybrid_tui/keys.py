"""Every key, declared once. The bindings, the help screen and the palette come from here.

An action such as `maps.zoom(2)` calls that method of the screen's control `maps`: see
`screens/controls/`. One such as `app.help` is the app's. A bare one is the screen's own, for a key
whose meaning depends on the screen or on what it is doing.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from textual import actions
from textual.binding import Binding, BindingType

ARROWS = {"left": (-1, 0), "right": (1, 0), "up": (0, 1), "down": (0, -1)}
_KEY_NAMES = {"+": "+,=", ",": "comma", "→": "right", "←": "left", "esc": "escape"}
"""What Textual must be told, where that differs from what help shows."""


@dataclass(frozen=True)
class Key:
    keys: str
    """The keys as help shows them, separated by spaces."""
    action: str
    meaning: str
    group: str


def routed(action: str) -> str:
    """The action as Textual must be given it, since it knows nothing of a screen's controls."""
    owner, _, _ = actions.parse(action)
    return action if owner in ("", "app") else f"control({action!r})"


def _group(group: str, *rows: tuple[str, str, str]) -> tuple[Key, ...]:
    return tuple(Key(keys, routed(action), meaning, group) for keys, action, meaning in rows)


MOVING = _group(
    "Moving",
    ("space", "play", "Play or pause"),
    ("n →", "transport.move(1)", "Step"),
    ("b ←", "transport.move(-1)", "Step back"),
    ("i", "transport.jump('iteration', 1)", "Next iteration"),
    ("I", "transport.jump('iteration', -1)", "Back an iteration"),
    ("p", "transport.jump('phase', 1)", "Next phase"),
    ("P", "transport.jump('phase', -1)", "Back a phase"),
    ("j", "transport.jump('evaluation', 1)", "Skip steps whose values were all cached"),
    ("J", "transport.jump('evaluation', -1)", "Skip back over them"),
    ("e end", "transport.run_to_end", "Run to the end"),
    ("home", "transport.go_to(0)", "Back to the first step"),
    ("+", "transport.change_speed(1)", "Faster, up to flat out"),
    ("-", "transport.change_speed(-1)", "Slower"),
    ("u", "transport.choose_breakpoint(1)", "Run until something happens"),
    ("U", "transport.choose_breakpoint(-1)", "Go back to when something happened"),
    (".", "transport.repeat(1)", "The same breakpoint again"),
    (",", "transport.repeat(-1)", "The same breakpoint, backwards"),
    ("R", "restart(False)", "Restart with the same seed"),
    ("N", "restart(True)", "Restart with a new seed"),
    ("L", "reload", "Reload your own algorithm, with the same seed"),
)
WHAT_IF = _group(
    "What if?",
    ("r", "what_if.swap", "Swap the refiner"),
    ("c", "what_if.parameters", "Change parameters"),
    ("h", "what_if.reheat", "Reheat the temperature"),
    ("g", "starting_point.aim", "Move the start (or click or drag on the map)"),
    ("f", "what_if.fork", "Fork here"),
    ("B", "what_if.branches", "Compare and switch branches"),
    ("k", "guidance.toggle_quiz", "Predict the move: start or end the quiz"),
)
PLAY = _group(
    "Play with it",
    ("C", "playground.slide", "Slide a parameter, and see the whole path"),
    ("M", "playground.next_basins", "Basin map: every start by its end, its cost, off"),
    ("E", "playground.toggle_seeds", "Many seeds: a cloud of paths, and a band"),
)
PANELS = _group(
    "Panels",
    ("1", "digit(1)", "Landscape full screen"),
    ("2", "digit(2)", "Convergence plot full screen"),
    ("3", "digit(3)", "State full screen"),
    ("4", "digit(4)", "Pseudo-code full screen"),
    ("5", "digit(5)", "Effort full screen"),
    ("6", "digit(6)", "A fit's data and curve full screen"),
    ("F", "arrangement.toggle_fit", "A fit's data, or its convergence plot"),
    ("w", "arrangement.toggle_effort", "Where the evaluations went"),
    ("tab", "arrangement.next_tab", "Next tab, in a small terminal"),
)
RACE_PANELS = _group(
    "Panels",
    *((str(n), f"digit({n})", f"Entrant {'ABCD'[n - 1]} full screen") for n in (1, 2, 3, 4)),
    ("5", "digit(5)", "Convergence plot full screen"),
    ("6", "digit(6)", "Standings full screen"),
)
LOOKING = _group(
    "Looking",
    ("v", "whole_run", "The whole run's trajectory, on the whole box"),
    ("V", "maps.next_view", "Slice, plane of the move, or parallel axes"),
    ("a", "maps.choose_axes", "Choose the landscape's axes"),
    ("z", "maps.zoom(2)", "Zoom in (or the mouse wheel)"),
    ("x", "maps.zoom(0.5)", "Zoom out"),
    ("0", "maps.follow", "Let the zoom follow the search again"),
    ("m", "maps.sample", "Map a Python objective, with extra calls"),
    ("y", "app.toggle_preference('plot_current')", "Plot the current value too"),
    ("Y", "app.toggle_preference('log_evaluations')", "Plot evaluations on a log scale"),
    ("t", "app.toggle_theme", "Light or dark theme"),
    ("d", "app.toggle_preference('braille')", "Braille dots or block characters"),
    ("G", "app.toggle_pixels", "Map in pixels or in characters"),
)
MEMBERS = _group(
    "Looking",
    ("]", "maps.next_member(1)", "Explain the next member's move (or click one)"),
    ("[", "maps.next_member(-1)", "Explain the previous member's move"),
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
EXPLORER_KEYS = (*MOVING, *WHAT_IF, *PLAY, *PANELS, *MEMBERS, *LOOKING, *FILES)
RACE_KEYS = (*MOVING, *RACE_PANELS, *LOOKING, *FILES)


def bind(table: Mapping[str, str], priority: bool = False) -> list[BindingType]:
    """Textual's bindings, from its names of keys and their actions."""
    return [Binding(names, action, priority=priority) for names, action in table.items()]


def bindings(keys: Iterable[Key]) -> list[BindingType]:
    bound = {",".join(_KEY_NAMES.get(k, k) for k in key.keys.split()): key.action for key in keys}
    return bind(bound | {f"shift+{key}": routed(f"maps.pan{way}") for key, way in ARROWS.items()})


# With priority, what is typed straight after Tab goes to the next field.
PICKER_BINDINGS = bind({"question_mark,f1": "app.help", "tab": "app.focus_next"}, priority=True)
PICKER_BINDINGS += bind({"escape": "back"})
