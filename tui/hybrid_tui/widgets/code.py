"""Pseudo-code, with the current line marked in the algorithm and in the refiner inside it."""

import textwrap
from functools import lru_cache

from rich.cells import cell_len
from rich.segment import Segment

from hybrid_engine.listing import Listing
from hybrid_tui.drawing.text import Row, fit, padded, printable, wrapped
from hybrid_tui.widgets.panel import Moment, Panel

MARGIN = 2
"""The columns before a line, for its arrow."""
HANGING = 4
"""How much further in the rest of a wrapped line begins."""


class Code(Panel[Moment]):
    def rows(self, moment: Moment, width: int, height: int) -> list[Row]:
        step, colours = moment.step, self.colours
        listings = listings_of(moment)
        line = "" if moment.asking else step.move.line
        *outer, inner = listings
        self.caption(" › ".join(each.title for each in listings), step.phase)
        wrap = _height(listings, width) <= height
        own = len(_texts(inner, width, wrap))
        # The running method's lines come first, then its symbols, and then the outer method's.
        rows: list[Row] = []
        if outer:
            spare = height - own - 1
            room = max(spare - len(_symbols((inner,), width)), min(spare, 3), 1)
            rows = self._lines(outer[0], step.slot or "", width, room, wrap, False)
            rows.append(self._heading(f"{inner.title}, in the {step.slot} slot", width))
        rows += self._lines(inner, line, width, height - len(rows), wrap, True)
        symbols = _symbols((inner, *outer), width)
        waiting = moment.branch.record.settings.methods.refiners.get(step.refiners[0])
        if waiting and not outer and waiting.name != inner.name:
            # Between its calls, the inner refiner keeps its place if there is room.
            resting = self._lines(waiting.listing, "", width, height, True, False)
            if len(rows) + len(resting) + len(symbols) + 1 < height + (not symbols):
                rows += [self._heading(f"{waiting.title}, in the inner slot", width), *resting]
        if symbols and len(rows) + len(symbols) < height:
            rows.append(self._heading("where", width))
        inks = {True: colours.ink(colours.accent), False: colours.ink(colours.muted)}
        return rows + [[Segment(text, inks[is_sign]) for text, is_sign in row] for row in symbols]

    def _heading(self, text: str, width: int) -> Row:
        rule = fit(f"── {text} ", width).ljust(width, "─")
        return [Segment(rule, self.colours.ink(self.colours.faint))]

    def _lines(
        self, listing: Listing, key: str, width: int, room: int, wrap: bool, active: bool
    ) -> list[Row]:
        colours, texts = self.colours, _texts(listing, width, wrap)
        marked = next((i for i, (own, _) in enumerate(listing.lines) if key and own == key), None)
        if marked is not None and not wrap:
            # Without room to wrap every line, the one that matters is still whole.
            whole = [each for each in _texts(listing, width, True) if each[0] == marked]
            texts = (*texts[:marked], *whole, *texts[marked + 1 :])
        start = next((row for row, (index, _) in enumerate(texts) if index == marked), -1)
        first = min(max(start - room // 2, 0), max(len(texts) - room, 0))
        plain = colours.ink(colours.text if active else colours.muted)
        current = colours.ink(colours.best if active else colours.text, True, colours.surface)
        arrow = "▶" if active else "▷"
        return [
            [Segment(padded(f"{arrow if row == start else ' '} {text}", width), current)]
            if index == marked
            else [Segment(fit(f"  {text}", width), plain)]
            for row, (index, text) in list(enumerate(texts))[first : first + max(room, 0)]
        ]


def listings_of(moment: Moment) -> tuple[Listing, ...]:
    """The listings of the algorithm and of the refiner that is running in it.

    A refiner that runs alone is wrapped in an algorithm of the same name, which is not shown.
    """
    step = moment.step
    if step.outer is None or step.slot is None:
        refiner = moment.branch.record.settings.methods.refiners.get(step.method)
        return (refiner.listing if refiner and step.method in step.refiners else step.listing,)
    if step.outer.method == step.method:
        return (step.listing,)
    return step.outer.listing, step.listing


def wanted_height(listings: tuple[Listing, ...], width: int) -> int:
    """The rows that show every line and symbol whole."""
    symbols = _symbols(listings[::-1], width)
    return _height(listings, width) + len(symbols) + bool(symbols)


def _height(listings: tuple[Listing, ...], width: int) -> int:
    return sum(len(_texts(each, width, True)) + 1 for each in listings) - 1


@lru_cache(maxsize=64)
def _texts(listing: Listing, width: int, wrap: bool) -> tuple[tuple[int, str], ...]:
    """Each row's text, with the number of the line that it is part of."""
    room, rows = max(width - MARGIN, 1), []
    for index, (_, text) in enumerate(listing.lines):
        parts = [text]
        if wrap and cell_len(text) > room:
            indent = " " * min(len(text) - len(text.lstrip()) + HANGING, room // 2)
            parts = textwrap.wrap(printable(text), room, subsequent_indent=indent) or [""]
        rows += [(index, part) for part in parts]
    return tuple(rows)


@lru_cache(maxsize=64)
def _symbols(listings: tuple[Listing, ...], width: int) -> list[list[tuple[str, bool]]]:
    """Rows of (text, whether it is a symbol). Short definitions share a row."""
    rows: list[list[tuple[str, bool]]] = []
    used = width
    for sign, meaning in dict.fromkeys(pair for each in listings for pair in each.symbols):
        sign = fit(sign, width // 2) + ": "
        first, *rest = wrapped(meaning, width - cell_len(sign))
        length = cell_len(sign + first)
        if rest or used + length > width:
            rows.append([])
            used = 0
        rows[-1] += [(sign, True), (f"{first}  ", False)]
        rows += [[(" " * cell_len(sign) + line, False)] for line in rest]
        used = width if rest else used + length + 2
    return rows
