"""Who leads a race."""

from rich.segment import Segment

from hybrid_engine.observing import digits_to_tell_apart, number_text
from hybrid_tui.drawing.text import Row, padded
from hybrid_tui.playback.race import Standing
from hybrid_tui.scene.history import gap
from hybrid_tui.widgets.panel import Panel


class Standings(Panel[tuple[Standing, ...]]):
    def rows(self, standings: tuple[Standing, ...], width: int, height: int) -> list[Row]:
        self.caption("Standings")
        colours, problem = self.colours, standings[0].entrant.record.problem
        digits = digits_to_tell_apart((each.best.f for each in standings if each.best), most=6)

        def line(name: str, value: str, spent: str, note: str) -> str:
            return f"{padded(name, width - 26)}{value:>10}{spent:>7} {note}"

        measure = "best" if problem.optimum is None else "gap"
        rows = [[Segment(line("", measure, "evals", ""), colours.ink(colours.muted))]]
        for place, each in enumerate(standings, 1):
            best, entrant = each.best, each.entrant
            if best is None or not best.feasible:
                value = "infeasible" if best and best.constrained else "–"
            elif (distance := gap(problem, best)) is None:
                value = number_text(best.f, digits)
            else:
                value = number_text(distance, 3)
            note = "✓ target" if each.ending == "target" else each.ending or ""
            name = f"{place} {entrant.letter} {entrant.name}"
            text = line(name, value, str(each.evaluations), note)
            colour = colours.nth(ord(entrant.letter) - ord("A"))
            rows.append([Segment(text, colours.ink(colour, place == 1))])
        return rows
