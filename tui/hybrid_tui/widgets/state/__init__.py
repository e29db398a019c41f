"""The State panel: the running methods' instruments and facts, and the best point."""

from hybrid_tui.descriptions import formula_text
from hybrid_tui.drawing.colours import Colours
from hybrid_tui.drawing.text import Row
from hybrid_tui.widgets.panel import Moment, PlotPanel
from hybrid_tui.widgets.state.best import best_sections
from hybrid_tui.widgets.state.facts import fact_sections, shown_facts
from hybrid_tui.widgets.state.instruments import READABLE, instrument_rows
from hybrid_tui.widgets.state.sheet import Sheet, deal_rows

MIN_LABEL = 12
"""Wide enough for the panel's own labels."""
RESERVED_ROWS = 4
"""The rows that instruments leave for the best point's place and constraints, if they can."""


class StatePanel(PlotPanel[Moment]):
    def rows(self, moment: Moment, width: int, height: int) -> list[Row]:
        sheet = sheet_for(moment, width, height, self.colours, self.braille)
        sections = [*fact_sections(sheet), *best_sections(sheet)]
        heads = sum(len(each.head) for each in sections)
        lists = min(sum(len(each.body) for each in sections), RESERVED_ROWS)
        room = max(height - heads - lists, min(height, READABLE))
        rows = instrument_rows(sheet, room, self.may_plot)
        spare = height - len(rows) - heads
        # While a question is open, the number keys answer it.
        offer = spare < 0 and not (moment.card and moment.card.choices)
        self.caption("State", "3 shows all" if offer else f"iteration {moment.step.iteration}")
        dealt = deal_rows(spare, [len(each.body) for each in sections])
        for index, section in enumerate(sections):
            rows += section.head + section.body[: dealt[index]]
        formula = sheet.note(formula_text(moment.problem))
        gap = height - len(rows) - len(formula)
        return [*rows, *[Row()] * gap, *formula] if gap > 0 else rows


def sheet_for(moment: Moment, width: int, height: int, colours: Colours, braille: bool) -> Sheet:
    labels = [len(show.label) + 1 for _, show, _ in shown_facts(moment.step)]
    column = min(max([MIN_LABEL, *labels]), 2 * width // 3)
    return Sheet(moment, width, height, colours, braille, column)
