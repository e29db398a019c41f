import numpy as np
import pytest

from tests.engine.lines.checks import check_poll
from tests.engine.lines.watching import (
    LATTICE,
    VALLEY,
    WIDTH,
    X0,
    N,
    clip,
    close,
    covers,
    same_rows,
    watch_refiner,
    xs,
)

AXES = [*np.eye(N), *-np.eye(N)]
POLLS = ("poll", "reduce-mesh", "converged")


@covers("gps", "repeat")
def test_it_repeats_for_its_rounds():
    assert watch_refiner("gps", slot="inner").refinements()[0].rounds == N


@covers("gps", "search", "if that gains nothing")
def test_the_search_step_repeats_the_moves_since_its_last_failure_and_spares_the_poll():
    run = watch_refiner("gps", VALLEY, x0=X0, first_mesh=0.3)
    anchor = run[0].current
    run.named("search", "search-failed")
    for step in run[1:]:
        here = step.previous.current
        assert (step.name in POLLS) == close(here, anchor)
        if step.name not in POLLS:
            (trial,) = step.asked
            assert close(trial, clip(2 * here.x - anchor.x))
            assert close(step.current, min(here, trial))
            anchor = anchor if trial < here else here


@covers("gps", "poll x", "move", "reduce")
@pytest.mark.parametrize(("kind", "directions"), [("2n", AXES), ("n+1", [*np.eye(N), [-1] * N])])
def test_a_poll_moves_to_the_best_mesh_point_or_refines_the_mesh(kind, directions):
    run = watch_refiner("gps", x0=X0, gps__directions=kind, gps__shrink=0.4, gps__grow=1.5)
    for step in run.named(*POLLS):
        mesh = step.previous.facts.get("mesh", WIDTH / 10)
        check_poll(step, step.previous.current, mesh, directions, shrink=0.4, grow=1.5)


@covers("gps", "reduce")
def test_it_stops_when_the_mesh_would_be_finer_than_the_tolerance():
    run = watch_refiner("gps", first_mesh=1.0, gps__shrink=0.4, gps__tolerance=0.01)
    assert run.named("converged") == [run[-1]]
    assert 0.4 * run[-1].mesh_size < 0.01 <= run[-1].mesh_size


@covers("gps", "poll x", "reduce")
def test_on_integers_the_mesh_is_whole_and_ends_at_one():
    run = watch_refiner("gps", LATTICE)
    assert all((step.mesh % 1 == 0).all() and step.mesh.min() >= 1 for step in run[1:])
    assert same_rows(xs(run[-1].asked) - run[-1].current.x, AXES)


@covers("gps", "reduce")
def test_on_integers_the_rounding_of_one_mesh_does_not_carry_over_to_the_next():
    reductions = watch_refiner("gps", LATTICE, gps__shrink=0.9).named("reduce-mesh")
    assert len(reductions) > 15
    for count, step in enumerate(reductions, 1):
        assert (abs(step.mesh - np.maximum(np.array([5, 10, 2.4]) * 0.9**count, 1)) <= 0.5).all()
