import math
from xml.etree import ElementTree

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.registry import algorithms
from hybrid_problems import Problem, get_problem
from hybrid_tui.drawing import svg
from hybrid_tui.drawing.colours import DARK
from hybrid_tui.drawing.pixels.shading import basin_image
from hybrid_tui.exports.figures import ExportScenes
from hybrid_tui.scene.builder import SceneRequest
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.planes import Plane
from hybrid_tui.scene.trial_results import TrialResults
from hybrid_tui.trials.basins import basin_maps
from hybrid_tui.trials.trial import TrialSpec, clouds, share_text
from hybrid_tui.widgets.sliders import slider_ticks
from tests.support import slow_except


def two_valleys(x):
    """The deeper one is on the left."""
    return (x[0] ** 2 - 1) ** 2 + x[0] / 4 + sum(x[1:] ** 2)


def downhill(problem):
    return Run(problem, "nelder-mead", rng=1, options={"restarts": 0})


def maps_of(run, side=9):
    chart = Chart(run.record)
    plane = Plane.of_axes(chart, (0, min(chart.n - 1, 1)), chart.lower)
    return list(basin_maps(TrialSpec(run.problem, run.settings), chart, plane, side=side))


@pytest.mark.parametrize("name", slow_except(["hsaps", "hcsnm", "auto"], "hsaps"))
def test_a_trial_is_the_first_evaluations_of_the_real_run(name):
    run = Run(get_problem("shubert"), name, rng=3, target=None, max_evaluations=200)
    trial = TrialSpec(run.problem, run.settings, max_evaluations=90).run()
    assert run.evaluations == 0
    run.finish()
    assert (trial.evaluations, trial.capped) == (90, True)
    assert trial.end.f == min(run.record.tape[:90]).f


@pytest.mark.parametrize("n", slow_except([1, 2], 1))
def test_basins_fill_in_and_tell_the_valleys_apart_without_a_target(n):
    maps = maps_of(downhill(Problem(two_valleys, [(-2, 2)] * n, pure=True)))
    counts = [len(each.solved) for each in maps]
    assert counts == sorted(set(counts))
    assert (counts[0], counts[-1]) == (3**n, 9**n)
    ends = maps[-1].ends
    left, right = (ends.patches[i] for i in ends.grid[len(ends.grid) // 2, [2, 6]])
    assert (left.fill.hatched, right.fill.hatched) == (False, True)
    assert (left.end[0], right.end[0]) == pytest.approx((-1.03, 0.97), abs=0.01)
    assert maps[-1].verdict.endswith("starts reach the best value seen")


@pytest.mark.slow
def test_the_hybrid_solves_from_starts_where_the_simplex_does_not():
    problem = get_problem("michalewicz")
    alone, hybrid = (maps_of(run)[-1] for run in (downhill(problem), Run(problem, "hsaps", rng=1)))
    assert 0.4 < np.mean(alone.solved) < 0.6 < 0.95 < np.mean(hybrid.solved)


def test_a_start_where_the_objective_raises_is_only_not_solved():
    problem = Problem(lambda x: math.sqrt(x[0]) * 0 + (x[0] - 3) ** 2, [(-4, 4)], pure=True)
    cost = maps_of(downhill(problem))[-1].cost
    assert [cost.patches[i].fill.hatched for i in cost.grid[0, [0, 3, 7]]] == [True, True, False]


def test_svg_and_pixels_hatch_the_same_side():
    run = downhill(Problem(two_valleys, [(-2, 2)] * 2, pure=True))
    run.finish()
    scenes, ends = ExportScenes(run.record, 20), maps_of(run)[-1].ends
    request = SceneRequest(scenes.history, run.last, trial_results=TrialResults(ends))
    scene = scenes.builder.scene(request, 1, scenes.field)
    figure = ElementTree.fromstring(svg.figure(scene))
    assert {"patch solved0", "patch failed0", "hatch"} <= {e.get("class") for e in figure.iter()}
    assert all(patch.legend in "".join(figure.itertext()) for patch in ends.patches)
    image = basin_image(ends, ends.window, (90, 90), 1, DARK)
    assert [len(image.crop((x, 40, x + 10, 50)).getcolors()) for x in (20, 60)] == [1, 2]


def test_the_band_is_made_of_the_seeds_own_runs():
    run = downhill(get_problem("michalewicz"))
    *_, cloud = clouds(TrialSpec(run.problem, run.settings), seeds=11)
    ends = [
        Run(run.problem, "nelder-mead", rng=seed, options={"restarts": 0}).finish().best.f
        for seed in range(1, 12)
    ]
    assert cloud.band([2000], lambda point: point.f)[:, 0].tolist() == sorted(ends)[1::4]


def test_only_all_is_100_percent_and_only_none_is_0():
    assert [share_text(n, 1000) for n in (0, 1, 999, 1000)] == ["0%", "1%", "99%", "100%"]


def test_every_numeric_parameter_has_slider_ticks_that_it_accepts():
    for name in algorithms():
        options = Run(get_problem("FI4"), name, rng=1).options
        for key, parameter in options.declared.items():
            if parameter.kind in (int, float):
                values = slider_ticks(parameter, options.value(key))
                assert options.value(key) in values
                assert 1 < len(values) < 70, key
                assert [parameter.read(each) for each in values] == list(values)
