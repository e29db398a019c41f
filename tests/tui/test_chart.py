"""The map speaks in the user's values, whatever coordinates the method works in."""

import numpy as np

from hybrid_engine import Run
from hybrid_problems import Choice, Integer, Problem
from hybrid_tui.scene.chart import Chart


def test_ticks_and_clicks_are_in_the_users_values():
    bounds = [(1e-6, 1e-3 * 100), Choice(["zinc", "tin"]), Integer(10, 40, step=10)]
    chart = Chart(Run(Problem(len, bounds), "auto").record)
    labels = [[label for _, label in chart.ticks(axis, -9, 9)] for axis in range(3)]
    assert labels[0][:2] == ["1e-6", "1e-5"]
    assert labels[1:] == [["tin", "zinc"], ["10", "20", "30", "40"]]
    at = chart.in_users_terms(chart.snapped(np.array([-3, 0.8, 2.2])))
    assert chart.problem.shown(at) == (1e-3, "zinc", 30)


def test_without_bounds_it_shows_the_start_and_reaches_the_best_point():
    run = Run(Problem(lambda x: (x[0] - 900) ** 2, [(0, None)]), "auto", x0=[2], max_evaluations=40)
    first = next(run).best
    run.finish()
    assert Chart(run.record, first).upper == 6
    assert (Chart(run.record).lower[0], 900 < Chart(run.record).upper[0] < 5000) == (0, True)
