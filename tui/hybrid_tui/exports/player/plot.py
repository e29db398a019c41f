"""The player's convergence plot. It is drawn once, and a mask hides the later evaluations."""

from collections.abc import Sequence
from html import escape

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_tui.drawing.colours import DARK, LIGHT
from hybrid_tui.exports.chart import SvgAxis, SvgChart
from hybrid_tui.scene.history import History, log_gap
from hybrid_tui.scene.trajectories import Trajectory

WIDTH, HEIGHT = 460, 210
HUES = len(LIGHT.series)


class ProgressPlot:
    def __init__(self, history: History, spent: int, runs: Sequence[Trajectory]) -> None:
        """The plot ends at `spent` evaluations, unless another branch in `runs` goes further."""
        others = [run for run in runs if run.history is not history]
        problem = history.record.problem
        gaps = problem.optimum is not None and (history.first_feasible or spent + 1) <= spent
        lines = [_stairs(history, spent, gaps)]
        lines += [_stairs(run.history, run.step.evaluations, gaps) for run in others]
        spent = max(max(x, default=1) for x, _ in lines)
        values = np.concatenate([y for _, y in lines])
        up = SvgAxis.around("gap to the optimum" if gaps else "best f", values, gaps)
        across = SvgAxis("evaluations", 0, spent * 1.02, whole=True)
        chart = SvgChart("Convergence", across, up, WIDTH, HEIGHT)
        styles = {
            run.history: f"{'own' if run.history is history else 'other'} hue{k % HUES}"
            for k, run in enumerate(runs)
        }
        chart.stairs(*lines[0], styles.get(history, "own hue0"))
        chart.mask()
        for run, line in zip(others, lines[1:], strict=True):
            chart.stairs(*line, styles[run.history])
        self.x_pixel = chart.x_pixel
        names = [
            f'<span class="{styles[run.history]}">{escape(f"{run.letter} {run.name}")}</span>'
            for run in runs
        ]
        self.svg = chart.svg() + (f'<p class="branches">{"".join(names)}</p>' if others else "")


def branch_style_sheet() -> str:
    """Gives each branch the colour that it has on the map."""
    light, dark = (
        "".join(f".hue{k}{{color:{colour}}}" for k, colour in enumerate(colours.series))
        for colours in (LIGHT, DARK)
    )
    return f"{light}\n@media screen and (prefers-color-scheme: dark) {{{dark}}}\n"


def _stairs(history: History, spent: int, gaps: bool) -> tuple[Vector, Vector]:
    """Once a feasible point is known, the values of the others would only mislead."""
    record = history.record
    bests = history.bests.values[: history.bests.count(spent)]
    bests = [each for each in bests if each.feasible] or bests
    values = [10 ** log_gap(record.problem, each) if gaps else each.f for each in bests]
    numbers = [each.number for each in bests] + [spent] * bool(bests)
    return np.array(numbers, dtype=float), np.array(values + values[-1:], dtype=float)
