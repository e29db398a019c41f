import itertools
import math

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.engine.lines.checks import check_final_slot, check_metropolis
from tests.engine.lines.watching import (
    BOX,
    FINAL,
    HILLS,
    INNER,
    LOWER,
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

TRIALS = ("improve", "enter-filter", "downhill", "uphill", "reject")
HEATINGS = ("start", "reanneal", "new-pass")
FENCED = Problem(hills, BOX, ineq=lambda x: [(1.5 - x[0]) / 3, (x[1] + 2) / 5])
STEP = 0.1 * WIDTH.mean()


def walk(problem=FENCED, **options):
    """The thesis's own schedule, made short."""
    settings = {
        "diverse_set": 12,
        "trials": 4,
        "cooling": 0.5,
        "slow_cooling": 0.6,
        "step": 0.1,
        "patience": 3,
    }
    settings |= {"fit_budget": False, "fit_axes": False, "more_passes": False}
    settings |= {"relative_values": False}
    # An absolute tolerance keeps G in the constraints' own units, as the thesis has it.
    return watch("fsa", problem, x0=X0, ineq_tolerance=1e-6, **settings | options)


def violation(point):
    return sum(max(g, 0) ** 2 for g in point.ineq)


def distances(points, point):
    """In the thesis's unit H, which is n/size of the box."""
    return np.linalg.norm((xs(points).reshape(-1, N) - point.x) / (WIDTH * N / 12), axis=1)


def check_heated(step):
    neighbour = step.asked[-1]
    assert math.dist(neighbour.x, step.current.x) <= STEP + 1e-9
    assert close(math.dist(neighbour.x, step.current.x), STEP) or not inside(neighbour.x).all()
    assert close(math.exp(-abs(neighbour.f - step.current.f) / step.temperature), 0.9)


def with_filters(run):
    """Each trial's step, and all points that entered the filter since it was last emptied."""
    entered = []
    for step in run:
        if step.name in TRIALS:
            yield step, entered
        if step.name in HEATINGS:
            entered = [point for point in entered if not violation(point)]
        if step.name in (*HEATINGS, "intensify", "improve", "enter-filter"):
            entered = [*entered, step.current]


def beaters(point, entered):
    """The entries as good in both f and G. Feasible and infeasible points are not compared."""
    rivals = [each for each in entered if bool(violation(each)) == bool(violation(point))]
    return [each for each in rivals if each.f <= point.f and violation(each) <= violation(point)]


@covers("fsa", "start")
def test_it_starts_from_the_best_of_a_diverse_set():
    start = walk()[0]
    assert close(start.asked[0], X0)
    assert start.current is min(start.asked[:12], key=lambda point: (violation(point), point.f))
    check_heated(start)
    shares = (xs(walk(diverse_set=200, budget=210)[0].asked[:200]) - LOWER) / WIDTH
    assert all(map(is_uniform, shares.T))


@covers("fsa", "used up")
def test_diverse_points_near_the_walk_are_dropped_and_annealing_goes_on_until_none_is_left():
    run = walk()
    left = run[0].asked[:12]
    for step in run[: run.named("intensify")[0].step.index]:
        left = tuple(itertools.compress(left, distances(left, step.current) > 1))
        assert step.diverse == left
    assert not left


@covers("fsa", "a step down f", "slow")
def test_a_trial_goes_down_f_or_else_down_g_and_a_tenth_as_far_in_the_slow_stage():
    lengths, kinds = {"annealing": [], "slow annealing": []}, set()
    for step in walk().named(*TRIALS):
        here, probes, trial = step.previous.current, step.asked[:2], step.asked[2]
        if inside(xs(step.asked)).all():
            measure = violation if violation(here) else lambda point: point.f
            offsets = xs(probes) - here.x
            assert close(np.linalg.norm(offsets, axis=1), 1e-3)
            downhill = np.array([measure(here) - measure(probe) for probe in probes]) @ offsets
            assert close(unit(trial.x - here.x), unit(downhill), 1e-5)
            lengths[step.step.phase].append(math.dist(trial.x, here.x))
            kinds.add(measure is violation)
    assert kinds == {True, False}
    assert is_uniform(lengths["annealing"], 0, STEP)
    assert is_uniform(lengths["slow annealing"], 0, STEP / 10)


@covers("fsa", "a step down f")
def test_a_step_across_the_boundary_gets_a_second_trial_on_the_way():
    shares = []
    for step, entered in with_filters(walk()):
        here, trials = step.previous.current, step.asked[2:]
        assert len(trials) == 1 + (bool(violation(here)) != bool(violation(trials[0])))
        assert step.trial in trials
        passing = [trial for trial in trials if not beaters(trial, entered)]
        assert not passing or step.trial is min(passing, key=lambda p: (violation(p), p.f))
        if len(trials) == 2 and inside(trials[0].x).all():
            far, near = xs(trials) - here.x
            shares.append(near @ far / (far @ far))
            assert close(near, shares[-1] * far, 1e-6)
    assert 0.2 < np.std(shares) < 0.36
    assert 0 <= min(shares) < 0.4 < np.mean(shares) < 0.6 < max(shares) <= 1 + 1e-9


@covers("fsa", "pass", "accept", "reject")
def test_a_trial_passes_the_filter_or_meets_the_metropolis_test_on_the_larger_rise():
    blocked = []
    for step, entered in with_filters(walk()):
        here, trial = step.previous.current, step.trial
        assert step.current in (here, trial)
        assert (
            close(step.direction[0], step.asked[2].x - here.x) or not inside(step.asked[2].x).all()
        )
        if beaters(trial, entered):
            rise = max(trial.f - here.f, violation(trial) - violation(here))
            assert step.name in TRIALS[2:]
            blocked.append((step, rise, step.temperature, step.current is trial))
        else:
            assert step.name == ("enter-filter" if violation(trial) else "improve")
            assert step.current is trial
            front = [
                point
                for point in [*entered, trial]
                if set(beaters(point, [*entered, trial])) == {point}
            ]
            assert set(step.filter) == set(front) or len(front) >= 24
    check_metropolis(blocked)


@covers("fsa", "inner")
def test_after_each_epoch_the_walk_goes_on_from_the_refined_point():
    run = walk(HILLS, slots=INNER, budget=600, inner_rounds=2)
    for inner in run.refinements()[:-1]:
        assert close(inner.start, inner.caller.current)
        assert inner.rounds == 2
        assert inner.after.name == "cool"
        assert close(inner.after.current, inner.result)


@covers("fsa", "cool", "slow")
def test_it_cools_after_each_epoch_and_more_slowly_in_the_slow_stage():
    for step in walk().named("cool"):
        epoch = walk()[step.step.index - 5 : step.step.index]
        assert [each.name in TRIALS for each in epoch] == [False, True, True, True, True]
        ratio = 0.5 if step.step.phase == "annealing" else 0.6
        assert close(step.temperature, ratio * epoch[0].temperature)


@covers("fsa", "reanneal", "reheat")
@pytest.mark.parametrize("patience", [3, 1000])
def test_when_stuck_or_cold_it_starts_again_from_the_farthest_diverse_point(patience):
    run = walk(patience=patience)
    for step in run[: run.named("reanneal")[-1].step.index + 1]:
        if step.name in HEATINGS:
            rejections, coldest = 0, 1e-5 * min(step.temperature, 1)
        elif step.name in TRIALS:
            rejections = rejections + 1 if step.name == "reject" else 0
        if step.diverse:
            ended = rejections > patience or step.temperature <= coldest
            assert (step.next.name == "reanneal") == ended
    for step in run.named("reanneal"):
        left, here = step.previous.diverse, step.previous.current
        assert step.current is left[distances(left, here).argmax()]
        assert [point for point in step.filter if violation(point)] in ([], [step.current])
        check_heated(step)


@covers("fsa", "slow")
def test_the_slow_stage_returns_to_the_best_point_and_its_temperature_and_ends_when_cold():
    run = walk()
    (slow,) = run.named("intensify")
    visits = [step for step in run[: slow.step.index] if step.name != "cool"]
    best = min(visits, key=lambda step: (violation(step.current), step.current.f))
    assert slow.current is best.current
    # A step into a corner of the box may come to the same point again.
    arrivals = [step for step in visits if step.current is best.current and step.name != "reject"]
    assert slow.temperature == arrivals[-1].temperature
    assert run[-1].temperature <= 1e-5 * slow.temperature < run[-2].temperature


@covers("fsa", "penalty", "final")
def test_the_final_refiner_minimises_f_plus_four_rising_penalties_on_g():
    run = walk(
        Problem(lambda x: 20 + x[0] + x[1] ** 2, BOX, ineq=FENCED.ineq),
        slots=FINAL,
        repeats=0,
        diverse_set=2,
    )
    size = 10 ** math.floor(math.log10(run.named("penalise")[0].current.f))
    finals, for_the_penalty = run.refinements("final"), 0
    assert [final.caller.penalty / size for final in finals] == [1e2, 1e4, 1e6, 1e10]
    for final in finals:

        def penalised(point, weight=final.caller.penalty):
            return point.f + weight * violation(point)

        assert close(final.start, final.caller.current)
        assert close(
            final.steps[-1].current, min([final.start, *asked(final.steps)], key=penalised)
        )
        if final.after:
            assert penalised(final.after.current) <= penalised(final.steps[-1].current)
        for_the_penalty += violation(final.steps[-1].current) > 0
    assert for_the_penalty


@covers("fsa", "penalty")
def test_each_penalty_is_repeated_until_so_many_in_a_row_gain_nothing():
    run, failures = walk(slots=FINAL, repeats=2, diverse_set=2), 0
    for final in run.refinements("final")[:-1]:
        weight = final.caller.penalty
        old, new = (p.f + weight * violation(p) for p in (final.start, final.after.current))
        failures = 0 if old - new > 1e-7 * new else failures + 1
        assert final.after.name == ("penalise" if failures == 2 else "repeat")
        failures %= 2


@covers("fsa", "final")
def test_without_constraints_the_best_point_is_refined_at_the_end():
    check_final_slot("fsa", diverse_set=2, cooling=0.2, slow_cooling=0.2, more_passes=False)


@covers("fsa", "again")
def test_it_fits_its_stages_to_the_budget_and_spends_the_rest_on_further_passes():
    run = watch("fsa", budget=2000, step=0.1, fit_axes=False)
    passes = [run[0], *run.named("new-pass")]
    for first, slow in zip(passes, run.named("intensify"), strict=False):
        spent = first.previous.step.evaluations if first.previous else 0
        assert 0 <= slow.step.evaluations - spent - 0.4 * (2000 - spent) < 5 or not slow.diverse
    for step in passes[1:]:
        left = step.previous.diverse
        gaps = np.linalg.norm((xs(left) - step.previous.current.x) / WIDTH, axis=1)
        assert step.current is left[gaps.argmax()]
        check_heated(step)
    assert len(run.tape) >= 0.97 * 2000 or not run[-1].diverse


@covers("fsa", "slow", "cool")
def test_on_a_small_budget_each_stage_cools_fast_enough_to_end_in_its_share():
    run = watch("fsa", budget=3000, patience=1000, more_passes=False)
    first, (slow,) = run.named("reanneal")[0], run.named("intensify")
    assert first.previous.temperature <= 1e-5 * run[0].temperature
    assert first.step.evaluations - run[0].step.evaluations == pytest.approx(300, rel=0.1)
    assert len(run.tape) == pytest.approx(0.55 * 3000, abs=5)
    assert run[-1].temperature < 1e-4 * slow.temperature


@covers("fsa", "again", "slow")
def test_every_pass_begins_with_the_first_step_and_shortens_it_once():
    run = watch("fsa", budget=4000, step=0.1, fit_axes=False)
    assert run.count("new-pass") >= 3
    assert all(close(step.reach, STEP) for step in run.named("new-pass"))
    assert all(close(step.reach, STEP / 10) for step in run.named("intensify"))


@covers("fsa", "penalty")
def test_each_repeat_draws_its_scale_afresh_within_a_decade_of_the_step():
    run = walk(slots=FINAL, repeats=15, diverse_set=2, step=0.01, gps__tolerance=1e-2)
    decades = {"penalise": [], "repeat": []}
    for final in run.refinements("final"):
        decades[final.caller.name].append(math.log10(final.mesh / (STEP / 100)))
    assert close(decades["penalise"], 0)
    # The mesh size is the largest of N scales.
    assert is_uniform(((np.array(decades["repeat"]) + 1) / 2) ** N)


@covers("fsa", "cool", "reanneal")
def test_each_annealing_fits_its_own_cooling_to_a_quarter_of_the_stage():
    options = {"patience": 1000, "more_passes": False, "relative_values": False}
    run = watch("fsa", Problem(lambda x: 100 * hills(x), BOX), budget=3000, **options)
    epochs = 0.4 * 3000 / 4 / (3 * 2 * N)
    assert run.count("reanneal") >= 3
    for step in run[: run.named("intensify")[0].step.index]:
        if step.name in HEATINGS:
            expected = step.temperature
            ratio = (1e-5 * min(expected, 1) / expected) ** (1 / epochs)
        expected *= ratio if step.name == "cool" else 1
        assert close(step.temperature, expected)
