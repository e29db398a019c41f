"""Pseudo-code, with the current line marked in the algorithm and in the refiner inside it."""

from rich.segment import Segment

from hybrid_engine.listing import Listing
from hybrid_tui.drawing.text import Row, fit, padded
from hybrid_tui.widgets.panel import Moment, Panel


class Code(Panel[Moment]):
    def rows(self, moment: Moment, width: int, height: int) -> list[Row]:
        step, colours = moment.step, self.colours
        line = "" if moment.asking else step.move.line
        if step.outer is None or step.slot is None:
            self.caption(step.listing.title, step.phase)
            return self._lines(step.listing, line, width, height, True)
        outer, inner = step.outer.listing, step.listing
        alone = outer.name == inner.name
        self.caption(inner.title if alone else f"{outer.title} › {inner.title}", step.phase)
        room = min(max(height - len(inner.lines) - 1, 1), len(outer.lines))
        heading = fit(f"── {inner.title}, in the {step.slot} slot ", width).ljust(width, "─")
        return [
            *self._lines(outer, step.slot, width, room, False),
            [Segment(heading, colours.ink(colours.faint))],
            *self._lines(inner, line, width, height - room - 1, True),
        ]

    def _lines(self, listing: Listing, key: str, width: int, room: int, active: bool) -> list[Row]:
        colours, lines = self.colours, listing.lines
        marked = next((i for i, (own, _) in enumerate(lines) if key and own == key), None)
        first = min(max((marked or 0) - room // 2, 0), max(len(lines) - room, 0))
        plain = colours.ink(colours.text if active else colours.muted)
        current = colours.ink(colours.best if active else colours.text, True, colours.surface)
        arrow = "▶" if active else "▷"
        return [
            [Segment(padded(f"{arrow} {text}", width), current)]
            if index == marked
            else [Segment(fit(f"  {text}", width), plain)]
            for index, (_, text) in list(enumerate(lines))[first : first + max(room, 0)]
        ]
