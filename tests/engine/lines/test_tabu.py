import numpy as np

from hybrid_problems import Problem
from tests.engine.lines.checks import check_final_slot
from tests.engine.lines.watching import (
    INNER,
    VALLEY,
    WIDTH,
    X0,
    as_often_as,
    close,
    covers,
    inside,
    watch,
    xs,
)


def walk():
    return watch("tabu", x0=X0, iterations=60, tenure=4, neighbours=5, radius=0.3, tabu_radius=0.03)


def is_barred(point, centres, radius):
    return any(np.linalg.norm((point.x - centre.x) / WIDTH) < radius for centre in centres)


@covers("tabu", "start", "for each iteration", "move", "make x tabu")
def test_it_moves_to_the_best_neighbour_even_uphill_and_lists_the_latest_places():
    path = [walk()[0].current]
    assert close(path[0], X0)
    for step in walk().named("move", "uphill"):
        assert step.current is min(step.asked)
        assert (step.name == "uphill") == (step.current.f > path[-1].f)
        path.append(step.current)
        assert close(xs(step.tabu[0]), xs(path[-4:]))
    assert len(path) == 61


@covers("tabu", "draw neighbours")
def test_neighbours_lie_on_nested_boxes_and_outside_every_tabu_ball():
    offsets = []
    for step in walk()[1:]:
        assert len(step.asked) == 5
        assert not any(is_barred(point, step.previous.tabu[0], 0.03) for point in step.asked)
        shares = (xs(step.asked) - step.previous.current.x) / WIDTH
        if inside(xs(step.asked)).all():
            assert close(np.sort(abs(shares).max(axis=1)), np.geomspace(0.06, 0.3, 5))
            offsets.append(shares)
    assert as_often_as(np.array(offsets) > 0, 0.5)


@covers("tabu", "blocked")
def test_when_all_is_tabu_the_oldest_entry_is_freed():
    cramped = Problem(lambda x: x[0], [(0, 2)], integrality=[True])
    for step in watch("tabu", cramped, iterations=20).named("blocked"):
        assert not step.asked
        assert step.current is step.previous.current
        assert step.tabu[0] == step.previous.tabu[0][1:]


@covers("tabu", "inner")
def test_the_refined_point_is_taken_unless_it_is_tabu():
    run = watch("tabu", VALLEY, slots=INNER, iterations=15, tabu_radius=0.02, inner_rounds=8)
    outcomes = set()
    for inner in run.refinements()[:-1]:
        barred = is_barred(inner.result, inner.caller.tabu[0][:-1], 0.02)
        assert close(inner.start, inner.caller.current)
        assert close(inner.after.before, inner.start if barred else inner.result)
        assert close(inner.after.tabu[0][-2], inner.after.before)
        outcomes.add(barred)
    assert outcomes == {True, False}


@covers("tabu", "final")
def test_the_best_point_is_refined_at_the_end():
    check_final_slot("tabu", iterations=12)
