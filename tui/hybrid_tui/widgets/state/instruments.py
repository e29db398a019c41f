"""Which of the running methods' instruments get room, and how much."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from hybrid_engine import Step
from hybrid_engine.geometry import Instrument, InstrumentKind
from hybrid_tui.drawing.text import Row
from hybrid_tui.widgets.state import columns, curves
from hybrid_tui.widgets.state.facts import running
from hybrid_tui.widgets.state.readings import Readings
from hybrid_tui.widgets.state.sheet import Sheet, deal_rows

READABLE = 9
"""With fewer rows than this for instruments, the lines of facts give way to them."""


@dataclass(frozen=True)
class _InstrumentLayout:
    draw: Callable[[Sheet, Readings, int], list[Row]]
    least: int
    most: int
    """The least and most rows, counting the title. A full-screen panel doubles `most`."""
    plots: bool = True
    needs: int = 0
    """Rows that it takes, if there are so many, before a later instrument gets any."""


_LAYOUTS: dict[InstrumentKind, _InstrumentLayout] = {
    "history": _InstrumentLayout(columns.history, 5, 14, plots=False),
    "bars": _InstrumentLayout(columns.bars, 4, 12, plots=False),
    "acceptance": _InstrumentLayout(curves.acceptance, 6, 16, needs=9),
    "staircase": _InstrumentLayout(curves.staircase, 6, 20, needs=14),
    "comparison": _InstrumentLayout(curves.comparison, 6, 13),
}
_DEFAULT_WIDTH = 60
"""Beyond this a panel has the screen to itself, and its instruments grow taller."""


def instrument_rows(sheet: Sheet, room: int, may_plot: bool) -> list[Row]:
    """The running method gets its rows first, but the outer one stays on top, so nothing jumps."""
    owners, whole = running(sheet.moment.step), room
    chosen: list[tuple[Readings, _InstrumentLayout]] = []
    for owner in reversed(owners):
        own = []
        for readings, kind in _declared(sheet, owner):
            if kind.least <= room:
                own.append((readings, kind))
                room -= max(kind.least, min(kind.needs, room))
        chosen = own + chosen
    heights = [kind.least for _, kind in chosen]
    room = whole - sum(heights)
    for index, (_, kind) in enumerate(chosen):
        more = min(max(kind.needs - kind.least, 0), room)
        heights[index] += more
        room -= more
    stretch = 2 if sheet.width > _DEFAULT_WIDTH else 1
    dealt = deal_rows(room, [stretch * k.most - heights[i] for i, (_, k) in enumerate(chosen)])
    rows: list[Row] = []
    for index, (readings, kind) in enumerate(chosen):
        height = heights[index] + dealt[index]
        whose = f" ({readings.step.method})" * (readings.step is not owners[0])
        title = sheet.note(readings.instrument.title + whose, sheet.colours.text, True)[:2]
        gap = [Row()] * (height > kind.least + 2)
        left = height - len(title) - len(gap)
        picture = kind.draw(sheet, readings, left) if may_plot or not kind.plots else [Row()] * left
        rows += [*title, *picture[:left], *gap] if picture else []
    return rows


def _declared(sheet: Sheet, owner: Step) -> Iterator[tuple[Readings, _InstrumentLayout]]:
    """The method's instruments that have had something to read."""
    branch, asking, listing = sheet.moment.branch, sheet.moment.asking, owner.listing
    for instrument in listing.instruments:
        readings = Readings(instrument, branch, owner)
        asked = instrument.kind == "acceptance" and asking and asking.method == owner.method
        if asked or readings.recent(1):
            yield readings, _LAYOUTS[instrument.kind]
    if not any(instrument.kind == "staircase" for instrument in listing.instruments):
        for show in listing.shows:
            if show.kind == "filter" and show.fact in owner.facts:
                instrument = Instrument("staircase", show.label, (show.fact,))
                readings = Readings(instrument, branch, owner)
                yield readings, replace(_LAYOUTS["staircase"], draw=curves.filter_points)
