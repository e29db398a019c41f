import itertools

import numpy as np
import pytest

from tests.engine.lines.checks import check_final_slot, check_simplex_move, downhill_of
from tests.engine.lines.watching import (
    INNER,
    WIDTH,
    X0,
    N,
    asked,
    close,
    covers,
    hills,
    inside,
    is_uniform,
    unit,
    watch,
    xs,
)

BOTH = "dts-nms dts-aps"
MOVES = ("neighbour", "downhill", "uphill")
both = pytest.mark.parametrize("name", BOTH.split())


def walk(name, **options):
    settings = {"explorations": 12, "patience": 12, "tabu_size": 8, "elite": 3, "tabu_radius": 0.04}
    return watch(name, x0=X0, **settings | options)


def distances(point, centres):
    return np.linalg.norm((xs(centres).reshape(-1, N) - point.x) / WIDTH, axis=1)


def explorations(run):
    """The steps of each, from its start."""
    starts = [step.step.index for step in run if step.name in ("start", "diversify")]
    return [run[a:b] for a, b in itertools.pairwise([*starts, len(run)])]


def check_patience(gains, most, patience):
    """A loop stops at its limit, or after so many failures in a row, and no sooner."""
    failures = 0
    for done, gained in enumerate(gains, 1):
        failures = 0 if gained else failures + 1
        assert (done == len(gains)) == (done == most or failures == patience)


@covers(BOTH, "start", "while explorations")
@both
@pytest.mark.parametrize("patience", [3, 12])
def test_explorations_go_on_while_they_gain(name, patience):
    run = walk(name, patience=patience)
    assert close(run[0].current, X0)
    check_patience([each[-1].best < each[0].best for each in explorations(run)], 12, patience)


@covers(BOTH, "while moves")
@both
@pytest.mark.parametrize("progress", ["run", "exploration"])
def test_an_exploration_goes_on_while_its_moves_gain(name, progress):
    for steps in explorations(walk(name, progress=progress, moves=7, move_patience=3)):
        path = [steps[0], *(step for step in steps if step.name in MOVES)]
        gains = []
        for i, step in enumerate(path[1:], 1):
            own = min(earlier.current for earlier in path[:i])
            gains.append(step.current < (path[i - 1].best if progress == "run" else own))
        if steps[-1].name != "boxed-in":
            check_patience(gains, 7, 3)


@covers(BOTH, "axes", "gain", "if there is none")
@both
def test_it_steps_along_one_axis_after_another_and_takes_the_first_gain(name):
    lengths = []
    for step in walk(name).named("neighbour", "no-neighbour"):
        here, tabu = step.previous.current, step.previous.tabu[0]
        offsets = (xs(step.asked) - here.x) / WIDTH
        rows, axes = offsets.nonzero()
        assert list(rows) == list(range(len(offsets)))
        assert (np.diff(axes) > 0).all()
        assert all((distances(trial, tabu) >= 0.04).all() for trial in step.asked)
        gains = [trial for trial in step.asked if trial.f < here.f]
        assert gains == ([step.asked[-1]] if step.name == "neighbour" else [])
        assert step.current is (gains[0] if gains else here)
        if (distances(here, tabu) >= 0.08).all() and inside(xs(step.asked)).all():
            lengths.extend(abs(offsets[rows, axes]))
    assert is_uniform(lengths, 0.075, 0.125)


@covers(BOTH, "axes")
@both
def test_near_tabu_points_it_steps_away_from_them_and_far_enough(name):
    led_away = []
    for step in walk(name, tabu_radius=0.06).named("neighbour", "no-neighbour"):
        here, tabu = step.previous.current, step.previous.tabu[0]
        near = distances(here, tabu) < 0.12
        for trial in step.asked if near.any() else ():
            offset, away = (trial.x - here.x) / WIDTH, here.x - xs(tabu)[near].mean(axis=0)
            if inside(trial.x).all() and abs(offset @ away) > 1e-9:
                assert abs(offset).max() >= distances(here, tabu)[near].max() + 0.06 - 1e-9
                turned = here.placed(here.x - offset * WIDTH)
                barred = (distances(turned, tabu) < 0.06).any() or not inside(turned.x).all()
                led_away.append(offset @ away > 0 or barred)
    assert len(led_away) > 20
    assert all(led_away)


@covers("dts-aps", "aim")
def test_a_short_and_a_long_step_go_the_way_that_the_failed_trials_point():
    lengths = []
    for step in walk("dts-aps", tabu_radius=0.001, move_patience=15).named("aim"):
        v = unit(downhill_of(step.current, step.previous.asked, WIDTH))
        assert close(step.v, v)
        if len(step.asked) == 2 and inside(xs(step.asked)).all():
            offsets = (xs(step.asked) - step.current.x) / WIDTH
            lengths.append(offsets @ v)
            assert close(offsets, np.outer(lengths[-1], v))
    assert is_uniform(np.array(lengths)[:, 0], 0.05, 0.1)
    assert is_uniform(np.array(lengths)[:, 1], 0.1, 0.15)


@covers("dts-aps", "axes", "aim")
def test_the_next_steps_along_the_axes_take_their_signs_from_v():
    v, agreed = None, []
    for step in walk("dts-aps", tabu_radius=0.001):
        if step.name in ("aim", "diversify"):
            v = step.facts.get("v")
        elif v is not None and step.name in ("neighbour", "no-neighbour"):
            here = step.previous.current
            if inside(here.x).all() and distances(here, step.previous.tabu[0]).min() > 0.002:
                agreed.extend((xs(step.asked) - here.x) @ v > 0)
    assert len(agreed) > 50
    assert np.mean(agreed) > 0.98  # The rest were turned round by a tabu region.


@covers("dts-aps", "inner")
def test_the_best_point_of_the_iteration_is_refined():
    for inner in walk("dts-aps", slots=INNER, explorations=3, inner_rounds=2).refinements():
        aim = inner.caller
        assert close(inner.start, min(aim.current, *aim.asked, *aim.previous.asked))
        assert inner.rounds == 2


@covers("dts-nms", "inner")
def test_nelder_mead_moves_the_simplex_of_the_point_and_its_failed_trials():
    run = walk("dts-nms", slots=("nelder-mead", "none"), explorations=3, inner_moves=2)
    for inner in run.refinements():
        assert len(inner.steps) == 2
        check_simplex_move([inner.caller.current, *inner.caller.asked], inner.steps[0], hills)


@covers(BOTH, "move")
@both
def test_it_takes_the_best_point_found_or_else_its_best_trial_uphill(name):
    run = walk(name, slots=("nelder-mead", "none"), explorations=4)
    for step in run.named("downhill", "uphill"):
        since = [step.previous]
        while since[-1].name != "no-neighbour":
            since.append(since[-1].previous)
        here, own = since[-1].current, [each for each in since if not each.slot]
        gained = min(asked(since)).f < here.f
        assert close(step.current, min(asked(since if gained else own)))
        assert (step.name == "downhill") == gained


@covers(BOTH, "old x is tabu")
@both
def test_the_point_left_becomes_tabu_in_place_of_one_neither_recent_nor_good(name):
    for step in walk(name).among(*MOVES, "diversify"):
        listed = list(step.previous.tabu[0])
        if len(listed) == 8:
            by_value = dict(zip(sorted(listed), (1, 9 / 16, 1 / 8), strict=False))
            worth = [max(age / 8, by_value.get(point, 0)) for age, point in enumerate(listed, 1)]
            del listed[np.argmin(worth)]
        assert list(step.tabu[0]) == [*listed, step.previous.current]


@covers(BOTH, "count the visit", "diversify")
@both
def test_a_new_exploration_starts_outside_every_region_which_grows_with_its_visits(name):
    run = walk(name, explorations=15, patience=15, moves=5, region_radius=0.17, avoidance=1.0)
    centres, visits = [], []
    for step in run.among("start", "diversify", *MOVES):
        apart = distances(step.current, centres)
        if step.name == "diversify":
            assert step.asked == (step.current,)
            assert (apart >= 0.17 * (2 - np.exp(1 - np.array(visits)))).all()
            assert step.regions == len(centres)
        if (apart <= 0.17).any():
            visits[apart.argmin()] += 1
        else:
            centres, visits = [*centres, step.current], [*visits, 1]
        assert step.name == "diversify" or step.regions == len(centres)


@covers(BOTH, "final")
@both
def test_the_best_point_is_refined_at_the_end(name):
    check_final_slot(name, explorations=2)
