import itertools
import math

import numpy as np
import pytest

from tests.engine.lines.checks import (
    check_final_slot,
    check_right_angled,
    check_simplex_move,
    spread,
)
from tests.engine.lines.watching import (
    INNER,
    LOWER,
    WIDTH,
    X0,
    N,
    as_often_as,
    close,
    covers,
    hills,
    inside,
    is_uniform,
    unit,
    watch,
    xs,
)

BIRTHS = ("crossover", "mutation", "copy")
WITH_MOVES = ("nelder-mead", "none")


def evolution(**options):
    settings = {"per_axis": 6, "generations": 12, "scouts": 0, "cull_every": 100, "mutation": 0.3}
    return watch("scga", **settings | options)


def generations(run):
    groups = itertools.groupby(run, lambda step: step.step.iteration)
    return [list(steps) for number, steps in groups if number]


def average_and_reach(step):
    """The parents' average simplex, and the most that their best vertices lie apart."""
    parents = np.array([xs(parent) for parent in step.parents])
    pairs = itertools.combinations(parents[:, 0] / WIDTH, 2)
    return parents.mean(axis=0), max(math.dist(a, b) for a, b in pairs)


@covers("scga", "start")
def test_each_first_simplex_stands_on_the_best_scout_of_its_own_cell_and_is_refined():
    run = evolution(x0=X0, per_axis=2, scouts=3, edge=0.07, generations=1, slots=WITH_MOVES)
    cells, refined = set(), []
    assert close(run.tape[0], X0)
    for step, inner in zip(run.named("found"), run.refinements(), strict=False):
        scouts = step.asked[:-N]
        (cell,) = {tuple(row) for row in (xs(scouts) - LOWER) // (WIDTH / 2)}
        cells.add(cell)
        assert len(scouts) == 4
        check_right_angled(step.children[0], min(scouts), 0.07 * WIDTH)
        check_simplex_move(step.children[0], inner.steps[0], hills)
        refined.append(inner.steps[-1].simplex)
    assert len(cells) == 2 * N
    assert set(run.named("select")[0].simplices) == set(refined)


@covers("scga", "start")
def test_with_many_variables_the_first_corners_are_random_but_kept_apart():
    def nearest(seed):
        run = evolution(seed=seed, per_axis=2, grid_up_to=2, generations=0)
        corners = xs(step.asked[0] for step in run.named("found")) / WIDTH
        return min(abs(a - b).max() for a, b in itertools.combinations(corners, 2))

    # At this spacing, 7 in 10 random points are clear of five others.
    spacing = 1 - math.sqrt(1 - (1 - 0.7 ** (1 / 5)) ** (1 / N))
    assert spacing <= min(map(nearest, range(20))) < 1.25 * spacing


@covers("scga", "until the best converges")
def test_it_stops_after_its_generations_or_when_the_best_simplex_has_converged():
    assert evolution().count("select") == 12
    run = evolution(
        per_axis=3, generations=99, tolerance=0.02, scale_tolerance=False, slots=WITH_MOVES
    )
    *going, last = (spread(step.simplices[0]) for step in run.named("survive"))
    assert last <= 0.02 < min(going)


@covers("scga", "select")
@pytest.mark.parametrize(("pressure", "better_half"), [(1.0, 0.5), (2.0, 0.765)])
def test_the_wheel_favours_the_better_simplices_and_some_picks_mate(pressure, better_half):
    places = []
    for step in evolution(pressure=pressure).named("select"):
        leaders = sorted(min(simplex) for simplex in step.simplices)
        places += [leaders.index(min(parent)) for parent in step.parents]
    assert as_often_as(np.array(places) < 9, better_half)
    assert as_often_as(np.arange(12 * 18) < len(places), 0.6)


@covers("scga", "for each family", "one per parent")
def test_the_parents_form_families_each_with_as_many_children():
    sizes = set()
    for select, *births, _ in generations(evolution()):
        waiting = select.parents
        while births:
            family = births[0].parents
            assert family == waiting[: len(family)]
            assert [step.parents for step in births[: len(family)]] == [family] * len(family)
            births, waiting = births[len(family) :], waiting[len(family) :]
            sizes.add(len(family))
        assert len(waiting) < 2
    assert sizes == set(range(2, N + 2))


@covers("scga", "cross")
def test_a_child_is_the_average_simplex_shifted_by_up_to_the_parents_distance():
    lengths, directions = [], []
    for step in evolution().named("crossover"):
        average, reach = average_and_reach(step)
        shifts = (xs(step.asked) - average) / WIDTH
        assert close(shifts, [shifts[0]] * (N + 1), 1e-6)
        assert step.children[-1] == tuple(sorted(step.asked))
        if inside(xs(step.asked)).all():
            lengths.append(np.linalg.norm(shifts[0]) / reach)
            directions.append(shifts[0] > 0)
    assert is_uniform(lengths)
    assert as_often_as(directions, 0.5)


@covers("scga", "mutate")
def test_at_its_chance_a_child_has_one_vertex_flipped_through_the_others():
    mutated, factors, rows = [], [], set()
    for step in evolution(mutation=0.6).among(*BIRTHS):
        average, _ = average_and_reach(step)
        shifts = xs(step.asked) - average
        odd = abs(shifts - np.median(shifts, axis=0)).max(axis=1) > 1e-9
        assert odd.sum() == (step.name == "mutation")
        mutated.append(odd.any())
        if odd.any():
            away = average[~odd].mean(axis=0) - average[odd][0]
            flip = xs(step.asked)[odd][0] - xs(step.asked)[~odd].mean(axis=0)
            if close(unit(flip), unit(away), 1e-6):  # Else it has bounced off a bound.
                factors.append(flip @ away / (away @ away))
            rows.add(odd.argmax())
    assert as_often_as(mutated, 0.6)
    assert len(factors) > 0.9 * sum(mutated)
    assert is_uniform(factors, 0.5, 1.5)
    assert len(rows) == N + 1


@covers("scga", "inner", "survive")
def test_each_child_makes_its_moves_and_the_best_of_old_and_new_survive():
    run = evolution(per_axis=3, generations=5, slots=WITH_MOVES, inner_moves=3)
    for select, *steps, survive in generations(run):
        candidates = list(select.simplices)
        for birth, *moves in zip(*[iter(steps)] * 4, strict=True):
            assert birth.name in BIRTHS
            check_simplex_move(birth.asked, moves[0], hills)
            candidates.append(moves[-1].simplex)
        assert list(survive.simplices) == sorted(candidates, key=min)[:9]


@covers("scga", "inner")
def test_a_refiner_with_no_simplex_moves_the_best_vertex():
    run = evolution(per_axis=2, generations=1, slots=INNER)
    for inner in run.refinements()[: 2 * N]:
        best, *others = inner.caller.children[-1]
        assert close(inner.start, best)
        assert (inner.result, *others) in inner.after.simplices or close(inner.result, best)


@covers("scga", "cull")
def test_now_and_then_the_n_worst_are_dropped_while_enough_are_left():
    run = evolution(per_axis=4, cull_every=2, generations=9)
    assert [step.step.iteration for step in run.named("cull")] == [2, 4, 6]
    for step in run.named("cull"):
        assert list(step.simplices) == sorted(step.previous.simplices, key=min)[:-N]


@covers("scga", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("scga", generations=2)
