"""The pictures of the population methods mean what their legends say."""

from functools import cache

import numpy as np
import pytest

from hybrid_engine.logs import read_log, write_log
from hybrid_engine.observing import fill
from hybrid_problems import get_problem
from hybrid_tui.scene.figures import figures_of
from hybrid_tui.scene.moves import _own
from tests.support import finished

BRANIN = get_problem("branin")
SETUPS = [
    *((name, {}) for name in ("cuckoo", "hcsnm", "bat", "hbds", "pso", "firefly", "grey-wolf")),
    *((name, {}) for name in ("de", "cma-es")),
    ("cuckoo", {"abandon": "all"}),
    ("ga", {"mutation": 0.2}),
    ("scga", {"mutation": 0.5, "cull_every": 2}),
]


@cache
def record_of(algorithm, problem="branin", **options):
    return finished(problem, algorithm, max_evaluations=260, target=None, options=options).record


def steps(algorithm, move, **options):
    found = [step for step in record_of(algorithm, **options).steps if step.move.name == move]
    assert found
    return found


def drawn(step, form, *roles, member=None):
    """What the move draws: for all, or only what it adds for a picked member."""
    draws = [each for each in step.move.draws if each.form == form and each.role in roles]
    draws = [each for each in draws if each.picked == (member is not None)]
    return [figure for draw in draws for figure in figures_of(draw, step.named(member), 2)]


def ends(figures):
    return [point for figure in figures for point in figure.points]


def in_box(x):
    return np.clip(x, BRANIN.lower, BRANIN.upper)


@pytest.mark.parametrize(("algorithm", "options"), SETUPS)
def test_every_member_has_a_whole_sentence_and_a_picture_and_a_log_keeps_both(
    algorithm, options, tmp_path
):
    def seen(step, member):
        text = step.move.members.text
        assert "?" not in fill(text, step.named(member))
        figures = _own(step, member)
        assert any(figure.focus for figure in figures)
        return step.say(text, member), [(f.role, f.places.tolist()) for f in figures]

    record = record_of(algorithm, **options)
    write_log(record, tmp_path / "run.jsonl")
    pairs = zip(record.steps, read_log(tmp_path / "run.jsonl").record.steps, strict=True)
    pairs = [(step, logged) for step, logged in pairs if step.move.members][:6]
    assert pairs
    for step, logged in pairs:
        assert logged.move == step.move
        assert seen(step, step.members - 1) == seen(logged, step.members - 1)


@pytest.mark.parametrize(
    ("algorithm", "move"), [("pso", "fly"), ("firefly", "fly"), ("hbds", "fly")]
)
def test_the_parts_of_a_move_join_head_to_tail_and_add_up_to_it(algorithm, move):
    for step in steps(algorithm, move)[:3]:
        for member, trial in enumerate(step.trials):
            x = step.facts["origins"][member].x
            for part in drawn(step, "arrows", "pull", member=member):
                assert part.places[0] == pytest.approx(x)
                x = part.ends[0]
            assert in_box(x) == pytest.approx(trial.x)


def test_a_wolf_lands_on_the_mean_of_its_three_arrows():
    step = steps("grey-wolf", "hunt")[1]
    for member, wolf in enumerate(step.facts["population"]):
        tips = [figure.ends[0] for figure in drawn(step, "arrows", "pull", member=member)]
        assert len(tips) == 3
        assert in_box(np.mean(tips, axis=0)) == pytest.approx(wolf.x)


@pytest.mark.parametrize(
    ("algorithm", "move"),
    [("cuckoo", "rebuild"), ("hcsnm", "rebuild"), ("de", "select"), ("bat", "walk-or-fly")],
)
def test_a_kept_arrow_ends_on_a_member_and_a_refused_one_starts_on_one(algorithm, move):
    kept = 0
    for step in steps(algorithm, move):
        members, taken = (
            set(step.facts["population"]),
            ends(drawn(step, "arrows", "kept", "uphill")),
        )
        assert set(taken) <= members
        assert all(set(figure.starts) <= members for figure in drawn(step, "arrows", "rejected"))
        kept += len(taken)
    assert kept


def test_every_levy_flight_is_drawn_and_the_longest_is_magnified_to_be_seen():
    step = steps("hcsnm", "levy-flights")[0]
    arrows = drawn(step, "arrows", "kept", "tried", "rejected")
    lengths = np.concatenate([np.linalg.norm(each.ends - each.places, axis=1) for each in arrows])
    assert sorted(lengths) == pytest.approx(sorted(step.facts["zoom"] * step.facts["lengths"]))
    assert len(lengths) == 20
    assert 5 < lengths.max() < 15


@pytest.mark.parametrize(
    ("algorithm", "fact"),
    [("hcsnm", "kept"), ("de", "gains"), ("bat", "kept"), ("pso", "gains"), ("firefly", "gains")],
)
def test_the_legend_counts_the_gains_that_the_sentence_does_even_with_ties(algorithm, fact):
    counted = [step for step in record_of(algorithm, "FI7").steps if step.facts.get(fact)]
    assert counted
    for step in counted:
        (kept,) = drawn(step, "arrows", "kept")
        assert kept.legend.endswith(f": {step.facts[fact]}")


def test_cma_es_recombines_the_samples_that_it_has_just_drawn():
    for sample, recombine in zip(
        steps("cma-es", "sample"), steps("cma-es", "recombine"), strict=False
    ):
        assert recombine.facts["population"] == sample.facts["population"]


def test_a_bats_sentence_gives_the_true_reason_for_a_refusal():
    reasons = set()
    for step in steps("bat", "walk-or-fly", loudness=0.5):
        before = record_of("bat", loudness=0.5).steps[step.index - 1].best
        for member, trial in enumerate(step.trials):
            moved = step.facts["population"][member] is trial
            reason = "no new best" if before <= trial else "kept" if moved else "too quiet"
            assert reason in step.say(step.move.members.text, member)
            reasons.add(reason)
    assert len(reasons) == 3


def test_each_child_is_joined_to_the_two_parents_whose_genes_it_blends():
    for step in steps("ga", "crossover", blend=0.0):
        mothers, fathers = drawn(step, "lines", "tried")
        assert mothers.points == fathers.points == list(step.trials)
        assert ((mothers.ends - mothers.places) * (fathers.ends - fathers.places) <= 1e-12).all()


def test_the_marks_of_the_dropped_leave_exactly_the_survivors():
    for step in steps("ga", "survive"):
        left = list(step.facts["rivals"])
        for point in ends(drawn(step, "marks", "rejected", "dropped")):
            left.remove(point)
        assert sorted(left, key=id) == sorted(step.facts["population"], key=id)


def test_a_view_of_all_the_simplices_magnifies_them_about_their_best_vertices():
    step = steps("scga", "select", edge=0.001)[0]
    shapes = drawn(step, "simplex", "structure")
    assert np.array([shape.places[0] for shape in shapes]) == pytest.approx(step.population)
    largest = max(np.ptp(shape.places, axis=0).max() for shape in shapes)
    assert largest > np.ptp(step.population, axis=0).max() / 8


def test_a_child_simplex_is_the_average_moved_along_the_arrow():
    for step in steps("scga", "crossover"):
        (average,), (shift,) = drawn(step, "simplex", "candidate"), drawn(step, "arrows", "pull")
        moved = average.places + shift.ends - shift.places
        assert moved == pytest.approx(np.array([point.x for point in step.trials]))


def test_differential_evolution_works_one_mutant_through_before_any_is_picked():
    step = steps("de", "mutate")[0]
    difference, added = (figure for figure in _own(step, None) if figure.form == "arrows")
    assert added.ends - added.places == pytest.approx(0.8 * (difference.ends - difference.places))
    assert added.ends[0] == pytest.approx(step.facts["mutants"][0])


def test_cma_es_draws_its_old_ellipse_and_the_means_move_from_that_ones_centre():
    for sample, adapt in zip(steps("cma-es", "sample"), steps("cma-es", "adapt"), strict=False):
        (before,), (arrow,) = drawn(adapt, "ellipses", "earlier"), drawn(adapt, "arrows", "kept")
        assert before.size is sample.facts["ellipse"]
        assert (
            before.places[0].tolist() == arrow.places[0].tolist() == sample.facts["mean"].tolist()
        )
        assert arrow.ends[0].tolist() == adapt.facts["centre"].tolist()


def test_the_lines_from_the_better_half_meet_at_the_new_mean_even_beside_a_bound():
    recombinations = steps("cma-es", "recombine", sigma=0.4)
    assert any(step.facts["mirrored"].any() for step in recombinations)
    for step in recombinations:
        meeting = drawn(step, "lines", "guide")[0].ends[0]
        while (meeting != in_box(meeting)).any():
            meeting = 2 * in_box(meeting) - meeting
        assert meeting == pytest.approx(step.facts["mean"])
