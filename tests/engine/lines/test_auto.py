import itertools
import math

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.engine.lines.watching import (
    BOX,
    HILLS,
    INNER,
    LEVEL,
    LOWER,
    VALLEY,
    WIDTH,
    X0,
    N,
    as_often_as,
    asked,
    close,
    covers,
    fs,
    hills,
    inside,
    is_uniform,
    watch,
    xs,
)

NOTES = ("minimum", "better-minimum", "same-minimum", "worse-minimum")
TILTED = Problem(lambda x: hills(x) + 0.3 * math.sin(x[0] + x[1]) * math.cos(x[2]), BOX)


def long_run():
    """Nelder-Mead stands in for its own refiners, which take more time for each evaluation."""
    slots = ("nelder-mead", "none")
    return watch("auto", TILTED, x0=X0, slots=slots, agreement=1000, budget=6000)


def descents(run):
    """Each note of a minimum, with the step that chose the start and the steps between."""
    for note in run.among(*NOTES):
        steps = [note.previous]
        while steps[0].slot or steps[0].name == "descend":
            steps.insert(0, steps[0].previous)
        yield steps[0], steps[1:], note


def own(run, name):
    steps = [step for step in run if step.name == name and not step.slot]
    assert steps
    return steps


@covers("auto", "start", "repeat", "inner")
def test_each_start_that_a_strategy_chooses_is_descended_from():
    assert close(long_run()[0].current, X0)
    origins = set()
    for origin, (descend, build, *_), _ in descents(long_run()):
        origins.add(origin.name)
        start = origin.best if origin.name == "generation" else origin.current
        assert close(descend.current, start)
        assert close(build.corner, start)
    assert origins >= {"start", "restart", "hop"}


@covers("auto", "inner")
def test_with_an_empty_slot_it_descends_with_models_and_with_gradients():
    run = watch("auto", VALLEY, agreement=2)
    assert {inner.steps[0].step.method for inner in run.refinements()} == {"model", "sqp"}
    assert run.named("minimum")[0].current.f < 1 + 1e-9


@covers("auto", "note")
def test_the_end_of_a_descent_is_noted_and_compared_with_the_best_before_it():
    verdicts = set()
    for origin, steps, note in descents(long_run()):
        lowest, known = min([steps[0].current, *asked(steps)]), steps[0].minima
        assert note.current.f == lowest.f or (note.current in known and note.current < lowest)
        assert (abs(xs(note.minima) - note.current.x) <= 1e-3 * WIDTH).all(axis=1).any()
        assert (abs(note.current.x - lowest.x) <= 0.01 * WIDTH).all()
        if origin.name in ("restart", "hop"):
            end, record = note.current, origin.previous.best
            same = (abs(end.x - record.x) <= 1e-3 * WIDTH).all()
            assert note.name == NOTES[2 if same else 1 if end < record else 3]
            verdicts.add(note.name)
    assert len(verdicts) >= 2


@covers("auto", "stop")
def test_it_stops_when_enough_fresh_starts_agree():
    run = watch("auto", VALLEY, agreement=2)
    fresh = [note for origin, _, note in descents(run) if origin.name == "restart"]
    assert [note.name for note in fresh] == ["same-minimum"] * (1 + 2)  # The last two are plain.
    assert fresh[-1].next.name == "stop"


@covers("auto", "stop")
def test_it_stops_when_nothing_has_gained_for_its_patience():
    run = watch("auto", TILTED, slots=("nelder-mead", "none"), agreement=1000, patience=500)
    gain, (stop,) = run.among("coupled", "better-minimum")[-1], run.named("stop")
    last_turn = [
        step for step in run[: stop.step.index] if step.step.iteration < stop.step.iteration
    ]
    assert last_turn[-1].step.evaluations < gain.step.evaluations + 500 <= stop.step.evaluations


@covers("auto", "whose turn it is")
def test_the_turn_goes_to_the_strategy_that_spent_least_for_its_share_and_a_gain_halves_that():
    shares = {"restart": 1, "axis search": 0.4, "hop": 0.5, "CMA-ES": 1.5}
    spent = {"restart": 0, "axis search": 0, "hop": 5 * N, "CMA-ES": 600}
    turns = [list(steps) for _, steps in itertools.groupby(long_run(), lambda s: s.step.iteration)]
    assert {turn[0].step.phase for turn in turns} > set(shares)
    for turn in turns:
        if (strategy := turn[0].step.phase) in shares:
            assert strategy == min(shares, key=lambda name: spent[name] / shares[name])
            spent[strategy] += max(
                turn[-1].step.evaluations - turn[0].previous.step.evaluations, N + 1
            )
            spent[strategy] /= 2 if turn[-1].name == "better-minimum" else 1


@covers("auto", "whose turn it is", "axes")
def test_where_the_variables_act_separately_the_axes_go_first():
    for problem, finding, first in ((HILLS, "separate", "axis"), (TILTED, "coupled", "restart")):
        run = watch("auto", problem, slots=("nelder-mead", "none"), budget=400)
        assert run.named(finding)[0].next.name == first


@covers("auto", "resume")
def test_a_descent_that_was_cut_short_goes_on_from_the_best_point_for_longer():
    slow = {"slots": INNER, "first_mesh": 0.0005, "search_step": False, "agreement": 1000}
    # Now and then another strategy finishes the job first.
    runs = (watch("auto", VALLEY, x0=X0, budget=4500, seed=seed, **slow) for seed in range(20))

    def is_twice_as_long(run):
        resume, turns = run.named("resume")[0], run.refinements()
        resumed = next(turn for turn in turns if turn.caller.previous is resume)
        assert close(resumed.start, resume.best)
        return len(asked(resumed.steps)) == 2 * len(asked(turns[0].steps))

    assert any(is_twice_as_long(run) for run in runs if run.count("resume"))
    assert not watch("auto", VALLEY, agreement=2).count("resume")


@pytest.mark.slow
@covers("auto", "resume")
def test_each_resumed_descent_is_longer_than_the_last_by_the_first_ones_budget():
    def creep(search, task):
        """It gains at every trial inside the narrow well, and does nothing elsewhere."""
        point = task.start
        while point.f < 0:
            point = search.evaluate(point.x + 1e-12)
            yield "It creeps on."

    well = Problem(lambda x: -1 - 1e8 * x[0] if 0 <= x[0] < 1e-8 else 1 + x[0] ** 2, [(-1, 2)])
    run = watch("auto", well, x0=(0.0,), slots=(creep, "none"), agreement=10**6, budget=7500)
    turns = [turn for turn in run.refinements() if turn.caller.previous.name in ("start", "resume")]
    lengths = [len(asked(turn.steps)) for turn in turns]
    assert lengths[:3] == [200, 400, 600]


@covers("auto", "evolve")
def test_each_run_of_cma_es_has_twice_the_samples_of_the_last():
    plateau = Problem(lambda x: float(close(x, X0)), BOX)
    run = watch("auto", plateau, x0=X0, slots=INNER, agreement=1000, budget=2500)
    sizes = [len(step.asked) for step in own(run, "generation")]
    assert sizes[:4] == [int((4 + 3 * math.log(N)) * 2**k) for k in range(4)]


@covers("auto", "restart")
def test_a_restart_takes_the_best_of_a_few_random_points():
    steps = own(long_run(), "restart")
    assert all(step.current is min(step.asked) and len(step.asked) <= 10 * N for step in steps)
    assert is_uniform((xs(asked(steps)) - LOWER) / WIDTH)


@covers("auto", "axes")
def test_an_axis_search_varies_each_variable_in_turn_over_the_box_and_then_near_the_best():
    for count, step in enumerate(own(long_run(), "axis")):
        (sweep, axis), base = divmod(count, N), step.previous.best
        shares = (xs(step.asked) - base.x) / WIDTH
        assert set(shares.nonzero()[1]) == {axis}
        assert 0.9 < np.ptp(shares[:, axis]) / (1, 0.15, 1, 0.06)[sweep % 4] <= 1
        assert sweep % 2 == 0 or abs(shares).max() <= 0.075
        assert step.current.f == min(base, *step.asked).f
        even = 16 + 3 * sweep
        assert close(np.diff(shares[:even, axis]), (1, 0.15, 1, 0.06)[sweep % 4] / even)
    assert sweep >= 2


@covers("auto", "hop")
def test_a_hop_lands_near_the_best_point():
    for step in own(long_run(), "hop"):
        share = step.distance / WIDTH.max()
        assert step.asked == (step.current,)
        assert 0 < abs((step.current.x - step.previous.best.x) / WIDTH).max() <= share
        assert 0.006 <= share <= 0.2


@covers("auto", "evolve")
def test_each_generation_is_drawn_round_the_better_half_of_the_last():
    leanings = []
    for old, new in itertools.pairwise(own(long_run(), "generation")):
        assert list(new.population) == sorted(new.asked)
        assert inside(xs(new.asked)).all()
        if len(old.asked) == len(new.asked):
            centre, half = xs(new.asked).mean(axis=0), len(old.asked) // 2
            better, worse = (
                np.linalg.norm((xs(part).mean(axis=0) - centre) / WIDTH)
                for part in (old.population[:half], old.population[-half:])
            )
            leanings.append(better < worse)
    assert len(leanings) > 30
    assert np.mean(leanings) > 0.7


@covers("auto", "final")
@pytest.mark.parametrize(("named", "used"), [("none", "sqp"), ("gps", "gps")])
def test_the_best_point_is_polished_at_the_end(named, used):
    (final,) = watch("auto", VALLEY, agreement=1, slots=("none", named)).refinements("final")
    assert final.caller.name == "stop"
    assert final.steps[0].step.method == used
    assert close(final.steps[0].facts.get("before", final.steps[0].current), final.caller.best)


@covers("auto", "axes")
def test_after_its_even_samples_an_axis_search_looks_at_the_low_point_of_the_best_bracket():
    def lower_bound(trio):
        """The middle value, less half of what the steeper side would lose across the other gap."""
        (a, b), (fall, rise) = np.diff(xs(trio)[:, axis]), abs(np.diff(fs(trio)))
        return trio[1].f - max(fall / a * b, rise / b * a) / 2

    looks = 0
    for seed in range(8):
        run = watch("auto", seed=seed, slots=("nelder-mead", "none"), budget=400)
        for axis, step in enumerate(own(run, "axis")[:N]):
            even, base = step.asked[:16], step.before
            assert close(np.diff(xs(even)[:, axis]), WIDTH[axis] / 16)
            line = sorted([base, *even], key=lambda point: point.x[axis])
            trios = (line[i : i + 3] for i in range(len(line) - 2))
            brackets = [trio for trio in trios if min(trio) is trio[1] is not base]
            bracket = min(brackets, key=lower_bound, default=None)
            promising = bracket is not None and lower_bound(bracket) < min(line).f
            assert (len(step.asked) > 16) == promising
            if len(step.asked) > 16:
                places = xs(bracket)[:, axis]
                quadratic, linear, _ = np.polyfit(places - places[1], fs(bracket), 2)
                low, widest = -linear / (2 * quadratic), np.diff(places).max()
                offset = step.asked[16].x[axis] - places[1]
                # A look very near the middle would tell nothing new.
                assert close(offset, low, 1e-6) or abs(low) < 0.1 * widest
                assert 0.1 * widest <= abs(offset) <= widest / 2
                looks += 1
    assert looks


@covers("auto", "restart")
def test_on_a_plateau_a_restart_is_not_descended_from():
    for step in own(watch("auto", LEVEL, slots=INNER, patience=400), "restart"):
        assert (step.next.name == "descend") == (len(step.asked) <= 2)


@covers("auto", "hop")
def test_in_a_mixed_problem_most_hops_move_one_or_two_integers_by_a_unit():
    mixed = Problem(hills, BOX, integrality=[True, True, False])
    hops = own(watch("auto", mixed, slots=INNER, agreement=1000, budget=2500), "hop")
    offsets = np.array([step.current.at - step.previous.best.at for step in hops])
    assert as_often_as(offsets[:, 2] == 0, 0.7)
    assert {abs(offset).sum() for offset in offsets if not offset[2]} == {1, 2}
