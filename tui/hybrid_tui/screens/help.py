"""The keys, the marks, and the problem at hand."""

from collections.abc import Sequence
from itertools import groupby, zip_longest

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Static

from hybrid_problems import Problem
from hybrid_tui.descriptions import describe_problem
from hybrid_tui.keys import Key, bind
from hybrid_tui.scene.roles import LOOKS
from hybrid_tui.screens.base import Dialog, Plain
from hybrid_tui.screens.dialogs import CLOSE, Box
from hybrid_tui.widgets.bars import Hint, KeyBar
from hybrid_tui.widgets.convergence import CHANGE, FORK, SWAP

Group = tuple[str, Sequence[tuple[str, str]]]


def _glyphs(*roles: str) -> str:
    return " ".join(LOOKS[role].glyph for role in roles)


LEGEND = (
    (_glyphs("best", "optimum"), "The best point so far; a known optimum"),
    (_glyphs("current", "structure"), "The current point; a vertex of the simplex"),
    (_glyphs("member", "leader"), "A member of a population; a leader"),
    (f"━→ {_glyphs('kept', 'uphill')}", "A move that was kept; one kept although worse"),
    (f"╌→ {_glyphs('rejected')}", "A move that was tried and refused"),
    (_glyphs("tried", "candidate"), "A probe; a move that was open but not tried"),
    (f"┈┈ {_glyphs('dropped')}", "An earlier state; a point that was given up"),
    (_glyphs("guide", "asked"), "A centroid; the point that a quiz asks about"),
    ("f", "The shades of f, from the best value on"),
    ("╱ ╲", "Infeasible; a tabu, pruned or unsolved region"),
    (f"{SWAP} {CHANGE} {FORK}", "On the plot: a swap, a change, a fork"),
    ("▶ ▷", "The current line; the line that called it"),
)
MOUSE = (
    ("click", "A key in the footer, a tab, the timeline"),
    ("shift+↑↓", "Pan the landscape (also ← →)"),
    ("ctrl+p", "The command palette"),
)


class Help(Dialog[None]):
    BINDINGS = bind({"question_mark,q,f1": "cancel"})

    def __init__(self, keys: Sequence[Key], problem: Problem | None) -> None:
        super().__init__()
        self._keys, self._problem = keys, problem

    def compose(self) -> ComposeResult:
        groups: list[Group] = [("Legend of the marks", LEGEND)]
        for title, keys in groupby(self._keys, lambda key: key.group):
            groups.append((title, [(key.keys, key.meaning) for key in keys]))
        groups.append(("More", MOUSE))
        columns = 2 if self.app.size.width >= 120 else 1
        with Box("Help", "wide", rows=60):
            with VerticalScroll():
                yield Static(Content("\n").join(_in_columns(groups, columns)))
                if self._problem:
                    yield Plain(describe_problem(self._problem), classes="description")
            yield KeyBar((Hint("↑↓ pgup pgdn", "Scroll", "none"), CLOSE))


def _in_columns(groups: Sequence[Group], columns: int) -> list[Content]:
    total, left, right = sum(len(rows) + 2 for _, rows in groups), list[Content](), list[Content]()
    for title, rows in groups:
        block = [Content.styled(title.ljust(59), "bold $primary")]
        block += [Content.assemble((f" {k:9}", "bold $accent"), text.ljust(49)) for k, text in rows]
        block.append(Content(" " * 59))
        (left if columns == 1 or len(left) + len(block) / 2 <= total / 2 else right).extend(block)
    return [(a or Content(" " * 59)) + (b or "") for a, b in zip_longest(left, right)]
