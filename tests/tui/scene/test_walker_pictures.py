"""The pictures of the single-point and simplex methods mean what their legends say."""

from functools import cache
from itertools import islice

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_problems import get_problem
from hybrid_tui.scene.figures import figures_of
from tests.support import finished

PROBLEMS = {"fsa": "G6", "branch-and-bound": "FI6", "tabu": "shubert"}
METHODS = (
    *("annealing", "hooke-jeeves", "gps", "nelder-mead", "kelley", "fsa", "sds", "ssa", "dssa"),
    *("hps", "sahps", "tabu", "dts-nms", "dts-aps", "branch-and-bound"),
    *("model", "sqp", "regression", "auto"),
)
SEEDS = range(1, 30)
ODD = {"reflection": 0.8, "expansion": 3.0, "contraction": 0.3, "shrinkage": 0.4}


@cache
def record_of(algorithm, problem=None, seed=1, x0=None, **options):
    problem = problem or PROBLEMS.get(algorithm, "branin")
    if algorithm == "fsa":
        options["fit_budget"] = False  # Or it would cool too fast to go uphill.
    return finished(
        problem, algorithm, rng=seed, x0=x0, max_evaluations=400, target=None, options=options
    ).record


def steps_with_records(algorithm, *moves, **settings):
    """Steps of these moves, from as many runs as it takes to meet every move."""
    found = []
    for seed in SEEDS:
        record = record_of(algorithm, seed=seed, **settings)
        own = (step for step in record.steps if step.method == algorithm)
        found += [(step, record) for step in own if step.move.name in moves]
        if {step.move.name for step, _ in found} == set(moves):
            return found
    pytest.fail(f"No run of {algorithm} made all of {moves}.")


def steps(algorithm, *moves, **settings):
    return [step for step, _ in steps_with_records(algorithm, *moves, **settings)]


def figures(step, draws):
    facts = {"trials": step.trials, **step.named()}
    return [figure for draw in draws for figure in figures_of(draw, facts, 2)]


def drawn(step, form, *roles):
    every = figures(step, (*step.listing.geometry, *step.move.draws))
    return [figure for figure in every if figure.form == form and figure.role in roles]


def arrows(step, *roles):
    return [p for f in drawn(step, "arrows", *roles) for p in zip(f.places, f.ends, strict=True)]


@pytest.mark.parametrize("algorithm", METHODS)
def test_every_move_and_question_draws_something_and_no_label_lacks_a_fact(algorithm):
    for step in record_of(algorithm).steps[:-1]:
        if step.method != algorithm:
            continue
        shown = figures(step, (*step.listing.geometry, *step.move.draws))
        assert any(figure.focus for figure in shown), step
        if question := step.move.question:
            asked = figures(step, question.draws)
            assert asked, step
            if step.move.line != "count":  # Its prompt says how many were accepted.
                assert not {figure.role for figure in asked} & {"kept", "uphill", "rejected"}
            shown += asked
        assert not any("?" in label for figure in shown for label in figure.labels), step


@pytest.mark.parametrize("algorithm", ["annealing", "sahps", "fsa"])
def test_a_trial_is_an_arrow_that_ends_where_the_walk_stands_unless_refused(algorithm):
    for step in steps(algorithm, "uphill", "reject"):
        refused, here = step.move.name == "reject", step.facts["current"]
        ((start, end),) = arrows(step, "rejected" if refused else "uphill")
        assert (here.x == (start if refused else end)).all()
        assert any((trial.x == end).all() for trial in step.trials)


def test_the_range_drawn_holds_the_trial_and_a_pinned_radius_is_said_to_stay():
    said = set()
    for step, record in steps_with_records("annealing", "improve", "reject"):
        (box,) = drawn(step, "boxes", "range")
        assert (abs(step.trials[0].x - box.places[0]) <= box.size).all()
        change = np.sign(step.facts["radius"] - record.steps[step.index - 1].facts["radius"])
        said.add((change, step.facts["resized"]))
    assert said == {(-1, "narrows to"), (0, "stays at"), (1, "widens to")}


@pytest.mark.parametrize(
    ("algorithm", "moves"),
    [("hooke-jeeves", ("explore", "reduce-mesh")), ("gps", ("poll", "reduce-mesh"))],
)
def test_the_kept_probes_add_up_to_the_move_and_a_short_one_is_marked_clipped(algorithm, moves):
    clipped = 0
    for step in steps(algorithm, *moves, x0=(9.9, 14.9)):  # Close to two bounds.
        moved = step.facts["current"].x - step.facts["before"].x
        assert np.allclose(sum(end - start for start, end in arrows(step, "kept")), moved)
        lengths = [abs(end - start).max() for start, end in arrows(step, "kept", "rejected")]
        assert len(lengths) == len(step.trials)
        labels = [text for f in drawn(step, "marks", "kept", "rejected") for text in f.labels]
        short = sum(length < 0.999 * step.facts["tried"] for length in lengths)
        assert short == sum("clipped" in label for label in labels)
        clipped += short
    assert clipped


@pytest.mark.parametrize("algorithm", ["nelder-mead", "kelley"])
def test_the_moves_their_arrows_and_their_sentences_follow_the_coefficients(algorithm):
    shares = {"reflect": 0.8, "expand": 2.4, "contract-outside": 0.24, "contract-inside": -0.3}
    words = {"expand": "3 times as far", "contract-outside": "30%", "contract-inside": "30%"}
    for step in steps(algorithm, *shares, problem="rosenbrock-2", **ODD):
        *others, worst = (vertex.x for vertex in step.facts["old"])
        centroid = np.mean(others, axis=0)
        (new,) = set(step.facts["simplex"]) - set(step.facts["old"])
        assert np.allclose(new.x, centroid + shares[step.move.name] * (centroid - worst))
        assert np.allclose(arrows(step, "kept"), [(worst, new.x)])
        assert words.get(step.move.name, "") in step.explanation


def test_a_shrink_follows_a_coefficient_that_is_changed_mid_run():
    run, shrinks = Run(get_problem("FI4"), "nelder-mead", rng=1, target=None), 0
    for step in run:
        if step.move.name == "shrink":
            best, *others = (vertex.x for vertex in step.facts["old"])
            aims = best + (0.2 if shrinks else 0.5) * (others - best)
            assert np.allclose([trial.x for trial in step.trials[-2:]], aims)
            assert np.allclose([end for _, end in arrows(step, "kept")], aims)
            if shrinks:
                break
            shrinks += 1
            run.set_parameter("nelder-mead.shrinkage", 0.2)
    assert "80% of the way" in step.explanation


def test_each_reflected_vertex_is_joined_to_its_own_image_through_the_centroid():
    for step in steps("sds", "reflect", "reflect-failed")[10:]:
        joined, centroid = arrows(step, "kept", "rejected"), step.facts["centroid"]
        assert len(joined) == step.facts["k"]
        for start, end in joined:
            assert np.linalg.norm(start + end - 2 * centroid) <= 0.11 * np.hypot(*start - centroid)


def test_the_guess_leans_towards_the_lower_probes_and_the_kept_axes_are_those_polled():
    for step, record in steps_with_records("hps", "prune-along", "prune-against"):
        polled = [trial.x for trial in record.steps[step.index + 1].trials]
        assert np.allclose([end for _, end in arrows(step, "kept")], polled)
        if len(set(step.facts["lower"])) == 2:
            ways = step.facts["probe_ways"] @ step.facts["descent"][0]
            assert step.facts["lower"][ways.argmax()]


def test_the_staircase_rules_out_just_the_infeasible_trials_that_the_filter_blocks():
    for step in steps("fsa", "enter-filter", "uphill", "reject"):
        stairs, (g, f) = np.reshape(step.facts["stairs"], (-1, 2)), step.facts["trial_pair"]
        assert (g, f) == (step.facts["violation"], step.facts["trial"].f)
        assert (np.diff(stairs, axis=0) * [1, -1] > 0).all(), "an entry looks beaten"
        if step.move.name == "enter-filter":
            assert not (stairs < (g, f)).all(axis=1).any()
        elif g:
            assert (stairs <= (g, f)).all(axis=1).any() == ("an entry" in step.explanation)


@pytest.mark.parametrize("algorithm", ["tabu", "dts-aps"])
def test_a_forbidden_trial_lies_in_a_forbidden_region(algorithm):
    every = (step for seed in SEEDS for step in record_of(algorithm, seed=seed).steps)
    barring = list(islice((step for step in every if "barred" in step.facts), 10))
    assert barring
    for step in barring:
        (regions,) = drawn(step, "ellipses", "forbidden")
        (trials,) = drawn(step, "marks", "forbidden")
        for x in trials.places:
            assert np.linalg.norm((regions.places - x) / regions.size, axis=1).min() < 1


def test_a_cut_removes_the_bound_and_no_whole_number_and_pruned_boxes_cannot_win():
    for step in steps("branch-and-bound", "branch"):
        (gap,), x = drawn(step, "boxes", "forbidden"), step.facts["current"].x
        axis = (gap.ends[0] - gap.places[0] != np.ptp(step.facts["box"], axis=0)).argmax()
        assert (gap.places[0, axis], gap.ends[0, axis]) == (np.floor(x[axis]), np.ceil(x[axis]))
    for step in steps("branch-and-bound", "prune"):
        (bounds,) = drawn(step, "marks", "dropped")
        assert bounds.points[-1].f == step.facts["current"].f
        assert min(point.f for point in bounds.points) >= step.best.f


def height(contours, x):
    offset = x - contours.places[0]
    return max(m[0, 0] + m[1] @ offset + offset @ m[2:] @ offset / 2 for m in contours.size)


@pytest.mark.parametrize("problem", ["rosenbrock-2", "FM1"])
def test_the_model_drawn_gives_the_prediction_and_the_region_drawn_holds_the_step(problem):
    for step in steps("model", "good-step", problem=problem):
        (model,), (region,) = drawn(step, "contours", "model"), drawn(step, "ellipses", "range")
        ((start, end),) = arrows(step, "kept")
        predicted = height(model, start) - height(model, end)
        assert predicted == pytest.approx(step.facts["predicted"], rel=1e-3, abs=1e-12)
        assert np.linalg.norm(np.linalg.solve(region.size, end - start)) < 1.001


def test_the_step_of_sqp_ends_at_the_lowest_point_of_the_model_drawn():
    for step in steps("sqp", "subproblem")[-4:]:
        (contours,), ((start, end),) = drawn(step, "contours", "model"), arrows(step, "tried")
        (model,) = contours.size
        assert np.allclose(
            np.linalg.solve(model[2:], -model[1]), end - start, rtol=1e-3, atol=1e-12
        )


@pytest.mark.parametrize("algorithm", ["model", "sqp"])
def test_with_many_variables_no_step_holds_a_square_matrix(algorithm):
    record = finished("rosenbrock-20", algorithm, max_evaluations=90).record
    facts = [fact for step in record.steps for fact in step.facts.items()]
    assert {"predicted", "promise"} & dict(facts).keys()
    assert "quadratics" not in dict(facts)
    assert max(fact.size for _, fact in facts if isinstance(fact, np.ndarray)) == 20
