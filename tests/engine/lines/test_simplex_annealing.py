import math

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.engine.lines.checks import (
    check_final_slot,
    check_metropolis,
    check_reflection,
    check_right_angled,
    spread,
)
from tests.engine.lines.watching import (
    BOX,
    FINAL,
    INNER,
    LEVEL,
    LOWER,
    WIDTH,
    X0,
    N,
    close,
    covers,
    fs,
    hills,
    is_uniform,
    same_rows,
    watch,
    xs,
)

BOTH = "ssa dssa"
both = pytest.mark.parametrize("name", BOTH.split())
TESTS = ("improve", "uphill", "reject")


def walk(name, **options):
    settings = {"trials": 6, "cooling": 0.7, "max_trials": 10_000, "edge": 0.1, "jitter": 0.2}
    return watch(name, x0=X0, **settings | options)


def ends_a_trial(step):
    return step.name in ("improve", "level", "uphill") or (
        step.name in ("reject", "blocked") and step.k == N
    )


@covers(BOTH, "start")
@both
def test_the_first_temperature_accepts_the_spread_of_the_simplex_nine_times_in_ten(name):
    start = walk(name)[0]
    assert close(start.asked[0], X0)
    check_right_angled(start.simplex, start.asked[0], WIDTH / 10)
    assert close(math.exp(-spread(start.simplex) / start.temperature), 0.9)


@covers(BOTH, "start")
@both
def test_where_f_is_flat_the_edges_double_while_they_fit_the_box(name):
    run = watch(name, LEVEL, x0=tuple(LOWER), edge=0.1, check_stops=False)
    assert run[-1].temperature == 1
    assert close(
        [np.ptp(xs(step.simplex), axis=0) / WIDTH for step in run],
        np.outer([1, 2, 4, 8], [0.1] * N),
    )


@covers(BOTH, "until cold", "M times", "cool")
@both
def test_it_cools_after_each_m_trials_until_cold(name):
    run, trials, level = walk(name, coldest=0.05, tolerance=0.0), 0, 0
    for step in run:
        trials += ends_a_trial(step)
        if step.name == "cool":
            level += 1
            assert trials == 6 * level
        assert close(step.temperature, run[0].temperature * 0.7**level)
    assert level == math.ceil(math.log(0.05, 0.7))
    assert sum(map(ends_a_trial, walk(name, max_trials=20))) == 20


@covers(BOTH, "until cold")
@both
def test_it_stops_at_the_first_cooling_with_equal_values(name):
    settings = {"scale_tolerance": False, "check_stops": False, "trials": 2}
    ends = []
    for seed in range(8):
        run = walk(name, tolerance=0.4, seed=seed, **settings)
        *going, last = run.named("cool")
        assert all(spread(step.simplex) > 0.4 for step in going)
        ends.append(spread(last.simplex) <= 0.4)
        assert ends[-1] or last.temperature < 1e-5 * run[0].temperature
    assert any(ends)


@covers(BOTH, "M times", "reflect the k worst", "reject")
@both
def test_one_more_vertex_is_reflected_after_each_rejection(name):
    coefficients = []
    for step in walk(name).among(*TESTS, "blocked"):
        again = step.previous.name in ("reject", "blocked") and step.previous.k < N
        assert step.k == (step.previous.k + 1 if again else 1)
        assert len(step.asked) == (0 if step.name == "blocked" else step.k)
        if step.asked:
            coefficients.append(check_reflection(step.previous.simplex, step, step.k))
    assert is_uniform(coefficients, 0.8, 1.2)


@covers(BOTH, "better", "accept", "reject")
@both
def test_the_best_reflection_meets_the_metropolis_test_against_the_best_vertex(name):
    trials = []
    for step in walk(name).named(*TESTS):
        old = step.previous.simplex
        rise, moved = min(step.asked).f - old[0].f, step.simplex != old
        assert list(step.simplex) == sorted([*old[: -step.k], *step.asked] if moved else old)
        assert (step.name == "improve") == (rise < 0)
        trials.append((step, rise, step.temperature, moved))
    check_metropolis(trials)
    terraces = Problem(lambda x: round(hills(x)), BOX)
    for step in walk(name, problem=terraces, edge=0.25).among("level"):
        assert min(step.asked).f == step.previous.simplex[0].f


@covers("ssa", "shrink")
def test_when_every_k_fails_ssa_shrinks_and_dssa_does_not():
    run = walk("ssa", shrink=0.7)
    failures = [step.next for step in run.among("reject", "blocked") if step.k == N]
    assert failures == run.named("shrink")
    for step in failures:
        old = xs(step.previous.simplex)
        assert same_rows(xs(step.simplex), old[0] + 0.7 * (old - old[0]))
    assert not walk("dssa").count("shrink")


@covers(BOTH, "inner")
@both
def test_the_refined_point_takes_the_place_of_the_best_vertex(name):
    run = walk(name, slots=INNER, max_trials=30, inner_scale=0.04, inner_rounds=2)
    assert len(run.refinements()) == 5
    for inner in run.refinements():
        best, *others = inner.caller.simplex
        assert close(inner.start, best)
        assert close(inner.mesh, 0.04 * WIDTH.max())
        assert inner.rounds == 2
        assert close(xs(inner.after.simplex), xs([inner.result, *others]))


@covers("dssa", "best list")
def test_the_best_list_holds_the_best_vertices_so_far():
    met = set()
    for step in walk("dssa", best_list=5):
        met |= set(fs(step.simplex))
        assert fs(step.best_list) == sorted(met)[:5]


@covers("dssa", "final")
def test_dssa_refines_each_listed_point():
    run = walk("dssa", slots=FINAL, max_trials=30, best_list=4)
    finals = run.refinements("final")
    assert close(xs(final.start for final in finals), xs(run.named("cool")[-1].best_list))
    assert len(finals) == 4
    assert close([final.mesh for final in finals], 0.05 * WIDTH.max())


@covers("ssa", "final")
def test_ssa_refines_the_best_point():
    check_final_slot("ssa", max_trials=30)
