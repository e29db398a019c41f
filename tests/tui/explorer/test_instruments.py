import math
from dataclasses import replace

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.geometry import Instrument
from hybrid_engine.listing import Listing, Move, Show
from hybrid_problems import get_problem
from hybrid_tui.drawing.colours import DARK
from hybrid_tui.scene.history import History
from hybrid_tui.widgets.panel import Moment
from hybrid_tui.widgets.state.instruments import instrument_rows
from hybrid_tui.widgets.state.sheet import Sheet

ACCEPTANCE = Instrument("acceptance", "Chance", ("up", "heat", "dice"))
BARS = Instrument("bars", "Lengths", ("lengths", "kept"), ("length", "kept"))
STAIRCASE = Instrument("staircase", "Filter", ("held", "pair"), ("entry", "trial"))
HISTORY = Instrument("history", "So far", ("up", "heat"), ("rise", "T"))
COMPARISON = Instrument("comparison", "Gains", ("up", "heat"), ("predicted", "actual"))
FIRST = next(iter(Run(get_problem("branin"), "annealing", rng=1)))


class Made:
    """A branch whose steps hold the given facts."""

    def __init__(self, instrument, *facts, shows=()):
        listing = Listing("made", "Made", "", shows, instruments=(instrument,) * bool(instrument))
        step = replace(FIRST, listing=listing, move=Move("move", "", ""), evaluations=0)
        self.steps = [replace(step, index=i, facts=each) for i, each in enumerate(facts)]
        self.history = History(self)

    def rows(self, at=-1, size=(36, 16), step=None, **moment):
        sheet = Sheet(Moment(self, step or self.steps[at], **moment), *size, DARK, True, 12)
        return ["".join(s.text for s in row) for row in instrument_rows(sheet, size[1], True)]

    def text(self, *arguments, **options):
        return "\n".join(self.rows(*arguments, **options))


def test_equal_bars_are_one_line_and_a_staircase_is_served_before_later_instruments():
    assert Made(BARS, {"lengths": (2.0,) * 9}).rows()[1].split() == ["all", "2"]
    made = Made(STAIRCASE, {"held": np.array([[1.0, 2], [2, 1]]), "up": 1.0, "heat": 2.0})
    listing = replace(made.steps[0].listing, instruments=(STAIRCASE, HISTORY))
    made.steps = [replace(made.steps[0], listing=listing)]
    made.history = History(made)
    assert "So far" not in made.text(size=(36, 16))
    assert made.rows(size=(36, 20)).index("So far") >= 14


def place(rows, glyph):
    return next((row.index(glyph), y) for y, row in enumerate(rows) if glyph in row)


def trial(rise, draw):
    return {"up": rise, "heat": 2.0, "dice": draw}


def test_a_draw_under_the_curve_is_accepted_and_one_above_it_refused():
    made = Made(ACCEPTANCE, trial(2.0, 0.1), trial(2.0, 0.9), trial(-1.0, 0.9), {})
    (left, under), (right, over) = place(made.rows(0), "●"), place(made.rows(1), "×")
    assert left == right
    assert over < under
    assert "draw 0.1 < 0.37: accepted" in made.text(0)
    assert "draw 0.9 ≥ 0.37: refused" in made.text(1)
    assert "last: no rise: accepted" in made.text(3)
    assert "1 of 2 accepted" in made.text(3)


def test_a_question_looks_the_same_whatever_its_answer():
    runs = [Made(ACCEPTANCE, trial(1.0, 0.5), trial(3.0, draw)) for draw in (0.01, 0.99)]
    accepted, refused = (made.text(0, asking=made.steps[1]) for made in runs)
    assert accepted == refused
    assert "ΔE 3" in accepted
    assert "draw" not in accepted


def test_bars_mark_the_flagged_and_the_picked_member():
    made = Made(BARS, {"lengths": np.array([1.0, 8.0, 4.0]), "kept": (True, False, False)})
    rows = made.rows(member=1)
    assert place(rows, "•")[0] < place(rows, "▲")[0] == place(rows, "█")[0]
    assert "▲ 2: 8" in rows[-2]


def test_a_log_scale_shows_the_body_beside_a_heavy_tail():
    facts = {"lengths": (0.001, 0.1, 1000.0)}
    plain, log = (Made(replace(BARS, log=each), facts).text() for each in (False, True))
    assert "┤▁▁▁ ▁▁▁ ███" in plain
    assert "┤▁▁▁ ███ ███" in log


def test_the_picked_one_of_many_members_keeps_its_bar():
    assert "▲ 334: 333" in Made(BARS, {"lengths": np.arange(500.0)}).text(member=333)


@pytest.mark.parametrize("log", [False, True])
def test_the_staircase_shades_above_and_right_of_each_entry(log):
    facts = {"held": np.array([[0, 9.0], [1, 5], [8, 1]]), "pair": (0.5, 2.0)}
    rows = Made(replace(STAIRCASE, log=log), facts).rows()
    entries = [(row.index("o"), y) for y, row in enumerate(rows[:-4]) if "o" in row]
    assert len(entries) == 3
    for x, y in entries[1:]:
        assert (rows[y - 1][x + 1], rows[y][x - 2]) == ("░", " ")
    x, y = place(rows, "×")
    assert "░" not in rows[y][: x + 2]


def test_a_history_spans_the_whole_run_and_draws_no_chart_of_one_value():
    made = Made(HISTORY, *({"up": 1000.0 - k, "heat": 3.0} for k in range(901)))
    assert "1000┤█" in made.text()
    assert "100┤" in made.text()
    assert made.rows()[-2] == "T 3, unchanged"
    assert "█" not in made.text(0)


def test_a_gain_short_of_its_prediction_lies_under_an_earlier_exact_one():
    rows = Made(COMPARISON, {"up": 4.0, "heat": 4.0}, {"up": 4.0, "heat": 1.0}).rows()
    assert place(rows, "●")[0] == place(rows, "∘")[0]
    assert place(rows, "●")[1] > place(rows, "∘")[1]


def test_the_outer_instrument_stays_while_a_refiner_runs_if_there_is_room():
    made = Made(ACCEPTANCE, trial(1.0, 0.5))
    listing = Listing("inner", "Inner", "", instruments=(BARS,))
    facts = {"lengths": (1.0, 2.0)}
    inner = replace(made.steps[0], index=1, listing=listing, facts=facts, slot="inner")
    made.steps.append(replace(inner, outer=made.steps[0]))
    made.history.catch_up()
    assert made.text().index("Chance") < made.text().index("Lengths")
    assert made.rows(size=(36, 8))[0] == "Lengths (inner)"


def test_a_filter_of_points_from_an_older_log_is_still_plotted():
    made = Made(None, {"kept": (FIRST.best,)}, shows=(Show("kept", "filter", "the filter"),))
    assert "the filter" in made.text()
    assert "largest violation" in made.text()


ODD = [
    *("text", (), ((),), (("a", 1),), np.zeros((0, 2)), np.ones((2, 3)), FIRST.best, (FIRST.best,)),
    *(0, -1.0, 5e-324, 1.7e308, math.nan, math.inf, (math.nan, -math.inf), (1.7e308, -1.7e308)),
]


@pytest.mark.parametrize("instrument", [ACCEPTANCE, BARS, STAIRCASE, HISTORY, COMPARISON])
@pytest.mark.parametrize("log", [False, True])
def test_facts_of_the_wrong_shape_break_nothing(instrument, log):
    names = instrument.facts
    facts = [dict.fromkeys(names, odd) for odd in ODD]
    facts += [dict.fromkeys(names, 1.0) | {names[0]: odd} for odd in ODD]
    made = Made(replace(instrument, log=log), *facts)
    for at in range(len(facts)):
        assert len(made.rows(at, (24, 9), member=1)) <= 9
    for count in (0, 1):
        bare = Made(replace(instrument, facts=names[:count], labels=()), *facts[:12])
        assert len(bare.rows(size=(3, 9))) <= 9


def test_the_acceptance_curve_fits_the_six_rows_of_a_small_terminal():
    assert "×" in Made(ACCEPTANCE, trial(2.0, 0.9)).text(size=(46, 6))
