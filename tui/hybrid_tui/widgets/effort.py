"""Where the evaluations went, and what each method gave for them."""

from rich.segment import Segment

from hybrid_tui.drawing.colours import Colours
from hybrid_tui.drawing.text import Row, bar, fit, paragraph
from hybrid_tui.widgets.panel import Moment, Panel


class Effort(Panel[Moment]):
    def rows(self, moment: Moment, width: int, height: int) -> list[Row]:
        self.caption("Where the evaluations went")
        return effort_rows(moment, width, height, self.colours)


def effort_rows(moment: Moment, width: int, height: int, colours: Colours) -> list[Row]:
    history = moment.branch.history
    efforts = history.efforts(moment.step)
    gained = sum(effort.gain for effort in efforts)
    rows: list[Row] = []
    for effort in efforts:
        colour = colours.nth(moment.hue_of(effort.method))
        heading = fit(f"{effort.method}: {effort.evaluations:,} evaluations", width)
        rows.append([Segment(heading, colours.ink(colour, True))])
        shares = {
            "evaluations": effort.evaluations / moment.step.evaluations,
            "improvement": effort.gain / gained if gained else 0.0,
        }
        for label, share in shares.items():
            filled = Segment(bar(share, max(width - 19, 0)), colours.ink(colour))
            rows.append([Segment(f" {label} {share:4.0%} ", colours.ink()), filled])
    unit = "value" if moment.problem.optimum is None else "orders of magnitude of the gap"
    note = paragraph(f"Improvement is counted in {unit}.", width, colours.ink(colours.muted))
    return [*rows, [], *note] if len(rows) + len(note) < height else rows
