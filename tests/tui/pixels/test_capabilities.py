import pytest

from hybrid_tui.terminal.capabilities import CapabilityQuery, Graphics, reason_not_to_ask
from tests.tui.pixels import emulator as e

UNSIZED = {e.ATTRIBUTES: e.SIXEL[e.ATTRIBUTES]}


def conversation(answers, system=(0, 0), keys=""):
    """The answers come a character at a time, with keys before and after each round."""
    terminal, written, typed = e.Emulator(answers), [], ""
    query = CapabilityQuery(written.append, lambda: ((80, 24), system), lambda: None)
    query.ask()
    while written:
        typed += "".join(map(query.keys_in, keys + terminal.feed(written.pop(0)) + keys))
    return query.graphics, set(terminal.commands), typed


@pytest.mark.parametrize(
    ("answers", "system", "graphics"),
    [
        ({}, (640, 480), None),
        (e.PLAIN, (640, 480), None),
        (e.MODERN, (0, 0), None),
        (e.MODERN | {e.KITTY: "\x1b_Gi=1;ENOTSUP:no\x1b\\"}, (0, 0), None),
        (e.KITTYISH, (0, 0), Graphics("kitty", (8, 20))),
        (e.SIXEL, (9, 9), Graphics("sixel", (8, 20))),
        (e.SIXEL | {e.REGISTERS: "\x1b[?1;0;16S"}, (0, 0), None),
        (e.SIXEL | {e.REGISTERS: "\x1b[?1;0;1024S"}, (0, 0), Graphics("sixel", (8, 20))),
        (e.SIXEL | {e.REGISTERS: "\x1b[?1;3;0S"}, (0, 0), Graphics("sixel", (8, 20))),
        (
            e.SIXEL | {e.LARGEST: "\x1b[?2;0;99;77S"},
            (0, 0),
            Graphics("sixel", (8, 20), 256, (99, 77)),
        ),
        (UNSIZED, (0, 0), None),
        (UNSIZED | {e.CELL: "\x1b[6;0;0t"}, (720, 432), Graphics("sixel", (9, 18))),
        (UNSIZED | {e.WINDOW: "\x1b[4;384;560t"}, (0, 0), Graphics("sixel", (7, 16))),
        (e.MODERN | {e.ATTRIBUTES: "\x1b[?4;6c"}, (0, 0), None),  # A VT132.
        (e.MODERN | {e.ATTRIBUTES: "\x1b[?1;2;4c"}, (0, 0), None),  # tmux.
    ],
)
def test_what_a_terminal_can_do_and_that_only_its_keys_get_through(answers, system, graphics):
    keys = "n\x1b[6~\x1b[A\x1b[?2026;2$y\x1b[<0;4;6Mé"
    found, _, typed = conversation(answers, system, keys)
    assert found == graphics
    assert keys in typed
    assert typed.replace(keys, "") == ""


@pytest.mark.parametrize("answers", [{}, e.PLAIN, e.MODERN | {e.ATTRIBUTES: "\x1b[?1;2c"}])
def test_an_old_terminal_is_asked_nothing_that_it_might_print(answers):
    assert conversation(answers)[1] == {e.ATTRIBUTES, e.CELL}


def test_the_switch_and_multiplexers_prevent_all_questions():
    assert "HYBRID_TUI_PIXELS" in reason_not_to_ask({"HYBRID_TUI_PIXELS": "OFF"})
    assert "multiplexer" in reason_not_to_ask({"TMUX": "1", "TERM": "xterm"})
    assert "multiplexer" in reason_not_to_ask({"TERM": "screen-256color"})
    assert reason_not_to_ask({"TERM": "xterm", "HYBRID_TUI_PIXELS": "on"}) is None
