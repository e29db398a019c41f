"""The scene and its contour field, apart from any one method's picture."""

import re
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_engine.geometry import Draw
from hybrid_engine.logs import read_log
from hybrid_engine.registry import algorithms, refusal
from hybrid_problems import InputError, Problem, get_problem
from hybrid_tui.drawing.cells import CellPicture
from hybrid_tui.drawing.colours import DARK, GREY_THEMES
from hybrid_tui.drawing.dots import dots_of
from hybrid_tui.drawing.labels import place_labels
from hybrid_tui.drawing.svg.picture import SvgPicture
from hybrid_tui.exports import export
from hybrid_tui.exports.figures import ExportScenes
from hybrid_tui.scene.camera import Camera
from hybrid_tui.scene.chart import round_ticks
from hybrid_tui.scene.contour_field import RIPPLES
from hybrid_tui.scene.figures import figures_of
from hybrid_tui.scene.moves import move_figures, subject_of
from hybrid_tui.scene.planes import UNIT_SQUARE
from hybrid_tui.scene.shapes import Primitive, Scene
from tests.support import bowl, bowl_problem, finished

TUI = Path(__file__).parents[3] / "tui" / "hybrid_tui"


def scenes(problem, algorithm="nelder-mead", detail=60, **settings):
    return ExportScenes(
        finished(problem, algorithm, **{"max_evaluations": 60, **settings}).record, detail
    )


def of_role(shapes, role):
    return [shape for shape in shapes if shape.role == role]


def text_of(scene, size=(58, 29)):
    rows = CellPicture(scene, size, DARK, True).rows()
    return "\n".join("".join(segment.text for segment in row) for row in rows)


def test_contours_lie_at_their_values_and_a_round_bowl_is_round_at_any_aspect():
    for aspect in (0.6, 2.0):
        scene = scenes(bowl_problem(pure=True)).scene(0, aspect=aspect)
        assert scene.window.span[0] / scene.window.span[1] == pytest.approx(aspect)
        for level, lines in zip(scene.field.levels, scene.field.contours, strict=True):
            assert [bowl(x) for x in lines[0]] == pytest.approx([level] * len(lines[0]), rel=0.05)


def test_a_thin_feasible_region_shows_as_the_bold_part_of_its_curves():
    scene = scenes("G6", detail=100).scene(0)
    edge = np.vstack([shape.points for shape in of_role(scene.field.shapes, "boundary")])
    assert ((edge[:, 0] > 13) & (edge[:, 0] < 15.6) & (edge[:, 1] < 10)).all()
    assert np.ptp(edge[:, 1]) > 6
    assert of_role(scene.field.shapes, "constraint")


def test_ridges_lie_where_two_parts_tie_and_each_part_is_named_where_it_is_largest():
    problem = Problem(lambda x: [x[0], x[1], -5], [(-1, 1)] * 2, minimax=True, pure=True)
    shapes = scenes(problem).scene(0).field.shapes
    ridge = np.vstack([shape.points for shape in of_role(shapes, "ridge")])
    assert ridge[:, 0] == pytest.approx(ridge[:, 1], abs=1e-9)
    rulers = {shape.label: shape.points[0].argmax() for shape in of_role(shapes, "part")}
    assert rulers == {"f1 largest": 0, "f2 largest": 1}


def test_ripples_finer_than_the_samples_show_their_envelope_and_leave_no_false_pattern():
    def rippled(x):
        return np.sin(2 * np.pi * 6.0 * x[0]) + 0.1 * x[1]

    scene = scenes(Problem(rippled, [(-5, 5)] * 2, pure=True)).scene(0)
    assert "ripples: best value nearby" in scene.notes
    assert scene.field.values.mean(axis=0).std() < 0.15
    assert not scenes("branin").scene(0).field.smoothed


@pytest.mark.parametrize(("name", "count"), [("branin", 3), ("shubert", 18)])
def test_every_known_optimum_is_marked(name, count):
    [optima] = of_role(scenes(name, detail=20).scene(0).shapes, "optimum")
    assert len(optima.points) == count


def test_the_contour_field_costs_the_run_nothing_and_a_python_objective_is_not_called():
    calls = []
    made = scenes(Problem(lambda x: calls.append(x) or bowl(x), [(-5, 5)] * 2))
    assert made.scene(3).field is None
    assert len(calls) == len(made.record.tape)


@pytest.mark.parametrize("name", algorithms())
def test_the_camera_never_hides_the_subject_and_every_step_can_be_drawn(name):
    problem = get_problem("FI6" if refusal(get_problem("branin"), algorithms()[name]) else "branin")
    made = scenes(problem, name, max_evaluations=120, target=None)
    for step in made.record.steps[:-1][:25]:
        scene = made.builder.scene(made.request(step.index), 1.3, lambda grid: None)
        subject = subject_of(move_figures(made.history, step), made.builder.chart)
        on_the_box = subject[made.builder.chart.holds(subject)]
        assert (abs(scene.window.to_unit(on_the_box) - 0.5) <= 0.5).all(), step
    assert len(text_of(scene, (30, 10)).splitlines()) == 10


def test_the_camera_holds_still_while_the_subject_stays_readable():
    camera, simplex = Camera(), np.array([[0.5, 0.5], [0.51, 0.5], [0.5, 0.51]])
    camera.follow(simplex)
    window = camera.window
    camera.follow(simplex * 0.9 + 0.051)
    assert camera.window == window
    assert 0.5 < np.ptp(window.to_unit(simplex), axis=0).max() < 0.8


def test_the_camera_comes_back_from_beyond_a_bound():
    camera, inside = Camera(), np.array([[0.05, 0.05], [0.7, 0.7]])
    camera.follow(np.array([[0.5, 0.5], [1.2, 1.2]]))
    camera.follow(inside)
    assert (abs(camera.window.to_unit(inside) - 0.5) <= 0.5).all()


def test_the_plane_of_the_move_holds_the_move_itself():
    made = scenes("FI3", target=None)
    made.builder.choose("move")
    step = next(step for step in made.record.steps if step.move.name == "reflect")
    [arrow] = [s for s in of_role(made.scene(step.index).shapes, "kept") if s.kind == "arrow"]
    ends = np.array([step.facts["worst"].x, step.facts["reflected"].x])
    assert made.builder.plane.place(arrow.points) == pytest.approx(ends)


def test_parallel_axes_give_each_vertex_a_line_across_all_variables():
    made = scenes("FI3", target=None)
    made.builder.choose("parallel")
    lines = of_role(made.scene(3).shapes, "structure")
    assert [line.points[:, 0].tolist() for line in lines] == [[0, 1, 2, 3, 4]] * 6


def test_a_finished_run_shows_its_trajectory_on_the_whole_box():
    made = scenes("branin", max_evaluations=500)
    for index in range(len(made.record.steps)):
        scene = made.builder.scene(made.request(index), 1, lambda grid: None)
    assert "whole run" in scene.notes
    assert scene.window.span[0] > 15
    assert of_role(scene.shapes, "start")[0].points[0].tolist() == made.record.tape[0].x.tolist()


def test_a_log_of_version_1_draws_what_it_has():
    made = ExportScenes(
        read_log(Path(__file__).parents[2] / "engine/logs/version-1.jsonl").record, 20
    )
    roles = {shape.role for i in range(len(made.record.steps)) for shape in made.scene(i).shapes}
    assert roles >= {"current", "tried", "best"}


facts = st.recursive(
    st.none() | st.floats() | st.text(max_size=2) | st.lists(st.floats(), max_size=3).map(np.array),
    lambda inner: st.lists(inner, max_size=3).map(tuple),
    max_leaves=5,
)


@pytest.mark.slow
@given(
    st.sampled_from(["marks", "arrows", "simplex", "boxes", "ellipses", "contours"]), facts, facts
)
def test_facts_of_any_shape_draw_something_finite_or_nothing(form, a, b):
    for draw in (
        Draw(form, "kept", "a", to="a + b[0]"),
        Draw(form, "kept", "a", size="b", where="b"),
    ):
        with np.errstate(all="ignore"):
            for figure in figures_of(draw, {"a": a, "b": b}, 2):
                assert figure.places.shape[1] == 2


def test_a_decision_is_written_beside_a_value_but_one_value_only_once():
    def labels(*texts):
        at = np.array([[0.97, 0.5]])
        scene = Scene(UNIT_SQUARE, tuple(Primitive("mark", "current", at, text) for text in texts))
        return {label.text for label in place_labels(scene, 40, 20)}

    assert labels("no local search", "best 3") == {"no local search", "best 3"}
    assert labels("3", "reflect 3") == {"reflect 3"}


def test_the_legend_begins_with_the_move_and_leaves_out_a_mark_that_is_covered():
    here, there = np.array([[0.2, 0.2]]), np.array([[0.8, 0.8]])
    shapes = [("mark", "optimum", here), ("arrow", "kept", np.vstack([here, there]))]
    shapes += [("mark", "current", there), ("mark", "best", there)]
    scene = Scene(UNIT_SQUARE, tuple(Primitive(*each, legend=each[1]) for each in shapes))
    assert [shape.legend for shape in scene.legend] == ["kept", "best", "optimum"]


@pytest.mark.parametrize(("name", "role"), [("gps", "lattice"), ("model", "model")])
def test_a_mesh_and_a_model_end_at_the_bounds(name, role):
    problem = Problem(lambda x: (x[0] - 1) ** 2 + x[1] ** 2, [(0, 1)] * 2)
    pictures = scenes(problem, name, detail=8)
    shapes = [each for step in range(6) for each in of_role(pictures.scene(step).shapes, role)]
    assert abs(np.vstack([shape.points for shape in shapes]) - 0.5).max() <= 0.5 + 1e-9


def test_a_figure_that_filters_ripples_says_so():
    assert RIPPLES in SvgPicture(scenes("shubert", detail=120).scene(0), 560).notes
    assert RIPPLES not in SvgPicture(scenes("branin").scene(0), 560).notes


def test_ticks_are_round_and_zero_is_zero():
    assert [text for _, text in round_ticks(-0.3 - 1e-16, 0.2)] == [
        "-0.3",
        "-0.2",
        "-0.1",
        "0",
        "0.1",
        "0.2",
    ]


def test_a_line_of_dots_is_clipped_to_the_picture():
    x, y, _ = dots_of([np.array([[-1e9, 1.5], [2.5, 1.5]])], ["solid"], 8, 4)
    assert (x.tolist(), y.tolist()) == ([0, 1, 2], [1, 1, 1])


def test_in_256_colours_the_bands_are_greys():
    for colours in GREY_THEMES.values():
        assert all(band[1:3] == band[3:5] == band[5:7] for band in colours.bands)


def test_neither_the_scene_nor_a_renderer_names_a_method():
    for path in [*(TUI / "scene").rglob("*.py"), *(TUI / "drawing").rglob("*.py")]:
        source = path.read_text(encoding="utf-8")
        # The history indexes whichever facts a listing declares.
        assert ".facts" not in source or path.name == "history.py", path
        assert not re.search(r'facts(\[|\.get\()"|" in \w+\.facts', source), path
        assert [name for name in algorithms() if f'"{name}"' in source and name != "model"] == []


def test_a_figure_has_kinds_and_roles_as_classes_a_legend_and_only_text_from_the_user(tmp_path):
    problem = bowl_problem(pure=True, name="<script>&", variables=["<a", 'b"'])
    record = finished(problem, "nelder-mead", max_evaluations=30).record
    step = next(step.index for step in record.steps if step.move.name == "contract-inside")
    export(record, tmp_path / "figure.svg", steps=range(step, step + 1))
    root = ET.parse(tmp_path / "figure.svg").getroot()
    classes = {element.get("class") for element in root.iter()}
    assert {
        "arrow kept",
        "polygon structure",
        "mark candidate",
        "contour band0",
        "legend",
    } <= classes
    assert {"<a", 'b"', "contract in", "not tried"} <= {element.text for element in root.iter()}
    assert not any(element.tag.endswith(("script", "image")) for element in root.iter())
    with pytest.raises(InputError, match="one step"):
        export(record, tmp_path / "figure.svg", steps=range(2))
