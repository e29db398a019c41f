"""What each lesson of the course says about its runs, checked against those runs."""

import itertools
import math
from functools import partial

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_problems import get_problem
from hybrid_tui.drawing.text import wrapped
from hybrid_tui.lessons.registry import shipped
from hybrid_tui.widgets.narration import table_lines
from tests.support import slow_except
from tests.tui.lessons.course import script

pytestmark = pytest.mark.fixed_seed

DEEPEST, PERIOD = np.array([6.4, 3.7]), 2.5
MAX_ROWS = 8
"""Of a card at 80x24, under its heading. That leaves the map ten."""


def steps(name):
    return [played.step for played in script(name)]


def scores(name, stop=-1):
    return script(name)[stop].scores


def published(name, stop):
    return [row[-1] for row in script(name)[stop].card.table[1:]]


def own_steps(played):
    return [step for step in played.branch.steps if step.slot is None]


def valley(point):
    """Of the sixteen, counted from the deepest."""
    return tuple(np.rint((point.x - DEEPEST) / PERIOD).astype(int).tolist())


def area(simplex):
    return abs(np.linalg.det(simplex[1:] - simplex[0])) / 2


def test_every_lesson_has_a_test_of_its_claims():
    assert {f"test_{name.replace('-', '_')}" for name in shipped()} <= set(globals())


@pytest.mark.parametrize(
    "name", slow_except(shipped(), "nelder-mead", "branch-and-bound", "filter")
)
def test_every_card_fits_a_small_screen_even_after_a_wrong_answer(name):
    for played in script(name):
        asked, card, verdict = played.question, played.card, ""
        if asked:
            assert len(wrapped(asked.text, 78)) <= 4
            verdict = max(map(asked.verdict, asked.choices), key=len)
        table = table_lines(card.table)
        words = wrapped(f"{verdict} {card.text}", 78) + wrapped(card.suggestion, 70)
        assert len([*filter(None, words), *table]) <= MAX_ROWS, card.text
        assert all(len(line) <= 77 for line in table)
    assert sum(played.question is not None for played in script(name)) >= 2


def test_nelder_mead():
    _, build, first, second, reflect, inside, shrink, outside, end, _ = steps("nelder-mead")
    assert build.simplex.shape == (3, 2)
    for step in (first, second):
        assert step.facts["expanded"] < step.facts["reflected"] < step.facts["best_vertex"]
    assert area(build.simplex) < area(first.simplex) < area(second.simplex)
    assert reflect.index == second.index + 3
    assert reflect.facts["best_vertex"] < reflect.facts["reflected"] < reflect.facts["runner_up"]
    assert area(reflect.simplex) == pytest.approx(
        area(np.array([v.x for v in reflect.facts["old"]]))
    )
    assert len(reflect.trials) == 1
    assert inside.facts["contracted"] < inside.facts["worst"] < inside.facts["reflected"]
    assert shrink.facts["worst"] < min(shrink.facts["reflected"], shrink.facts["contracted"])
    assert area(shrink.simplex) == pytest.approx(area(inside.simplex) / 4)
    assert outside.facts["runner_up"] < outside.facts["reflected"] < outside.facts["worst"]
    assert end.best_f < 1e-6
    usual, timid = scores("nelder-mead")
    assert usual.solved == timid.solved == 20
    assert timid.mean > 2 * usual.mean


def test_pattern_search():
    start, explore, jump, stuck, diagonal, failed, end, slow = steps("pattern-search")
    right, up = explore.trials
    assert up < right < start.best
    assert np.sign([right.x - start.best.x, up.x - right.x]).tolist() == [[1, 0], [0, 1]]
    assert jump.facts["landing"].x == pytest.approx(2 * up.x - start.best.x)
    assert jump.best < jump.facts["landing"]
    assert jump.best < explore.best
    assert len(stuck.trials) == 4
    assert stuck.best < min(stuck.trials)
    assert stuck.mesh_size == stuck.facts["tried"] / 2
    assert np.sign(diagonal.facts["landing"].x - diagonal.facts["before"].x).tolist() == [1, -1]
    assert failed.facts["landing"].x[0] > failed.best.x[0] > 1
    assert failed.best is failed.facts["before"]
    assert end.best_f < 1e-6
    assert slow.best_f >= end.best_f
    assert slow.evaluations > 4 * end.evaluations
    assert math.log(0.5) / math.log(0.9) > 6


@pytest.mark.slow
def test_temperature():
    start, down, up, refused, cooled, warm, cold, _ = steps("temperature")
    assert valley(start.best) == (-2, 2)
    assert start.facts["reach"].max() < PERIOD / 2
    assert down.facts["trial"] < down.facts["before"]
    assert up.facts["draw"] < up.facts["chance"] == pytest.approx(math.exp(-up.facts["rise"] / 3))
    assert refused.facts["draw"] > refused.facts["chance"]
    warm_steps, cold_steps = (script("temperature")[i].branch.steps for i in (0, -1))
    assert len({valley(step.focus) for step in warm_steps[: cooled.index]}) > 3
    assert math.exp(-2 / 3) == pytest.approx(0.5, abs=0.02)
    assert math.exp(-2 / cooled.temperature) == pytest.approx(1 / 50, rel=0.1)
    assert cooled.temperature == pytest.approx(3 / 6, rel=0.02)
    assert valley(warm_steps[-2].focus) == valley(warm.best) == (0, 0)
    assert {valley(step.focus) for step in cold_steps} == {valley(start.best)}
    assert cold.best_f > 7
    cold, warm, hot = scores("temperature")
    assert cold.solved < warm.solved < hot.solved
    assert hot.mean > 1.5 * warm.mean


@pytest.mark.slow
def test_tabu():
    start, second, uphill, _, filled, end, forgetful, _ = steps("tabu")
    assert second.focus is min(second.trials)
    assert uphill.facts["before"] < uphill.focus is min(uphill.trials)
    assert {valley(place) for place in filled.facts["behind"]} == {valley(start.best)}
    # Each refused draw has a label, and more than one crowds a small map.
    assert all(len(step.facts.get("barred", ())) <= 1 for step in (second, uphill, filled))
    long, short = (script("tabu")[i].branch.steps for i in (0, -1))
    assert len({valley(step.focus) for step in long}) > 3
    assert valley(end.best) == (0, 0)
    assert long[-2].focus.f > end.best_f + 1
    assert {valley(step.focus) for step in short} == {valley(start.best)}
    problem = script("tabu")[0].branch.record.problem
    around = uphill.focus.x + np.random.default_rng(1).uniform(-0.6, 0.6, (200, 2))
    assert min(problem.evaluate(x).f for x in around) < uphill.focus.f
    assert forgetful.evaluations == end.evaluations
    short, long = scores("tabu")
    assert long.solved > short.solved + 4


@pytest.mark.slow
def test_genetic():
    start, select, cross, mutate, survive, crowded, end, stalled, _ = steps("genetic")
    assert len(start.population) == sum(select.facts["picks"]) == 10
    assert {0, 2} <= set(select.facts["picks"])
    family = cross.named(0)
    low, high = np.sort([family["mothers"].x, family["fathers"].x], axis=0)
    assert (abs(family["children"].x - (low + high) / 2) < 0.7 * (high - low)).all()
    assert 0 < abs(mutate.named(0)["changes"]).max() < 0.01
    assert 0 < survive.facts["entered"] < survive.facts["born"]
    assert crowded.iteration == survive.iteration + 6
    assert np.ptp(crowded.population, axis=0).max() < 0.5
    assert end.best_f < 1e-6
    last = script("genetic")[-1].branch.steps
    assert (last[0].population == start.population).all()
    assert np.ptp(last[-2].population, axis=0).max() < 0.05
    assert valley(stalled.best) == (0, 0)
    assert stalled.best_f > 1
    mutating, barren = scores("genetic")
    assert mutating.solved >= 9 > 2 >= barren.solved


@pytest.mark.slow
def test_swarm():
    start, first, asked, swinging, gathered, end, hasty, _ = steps("swarm")
    assert len(start.population) == 8
    one = first.named(1)
    parts = [one[name] for name in ("coast", "own", "social")]
    assert one["origins"].x + sum(parts) == pytest.approx(one["landed"].x)
    assert min(map(np.linalg.norm, parts)) > 1
    one = asked.named(7)
    assert one["origins"] is one["own_bests"]
    assert one["guides"] is script("swarm")[2].asked_at.step.facts["leader"]
    assert len({valley(each) for each in swinging.facts["population"]}) > 3
    assert {valley(each) for each in gathered.facts["population"]} == {(0, 0)}
    assert gathered.facts["speed"] < swinging.facts["speed"] / 5
    assert end.best_f < 1e-6
    assert (script("swarm")[-1].branch.steps[0].population == start.population).all()
    assert {valley(each) for each in hasty.facts["population"]} == {(-1, 0)}
    whole, no_inertia, no_own, no_social = (each.solved for each in scores("swarm"))
    assert whole > no_own > 3 * max(no_inertia, no_social)


@pytest.mark.slow
def test_hybrids():
    start, local, annealed, handed, both, *_ = steps("hybrids")
    assert valley(local.best) == valley(start.best) != (0, 0)
    assert local.move.name == "end"
    assert local.evaluations < 100
    assert valley(annealed.best) == (0, 0)
    assert annealed.best_f > 0.1
    assert (handed.facts["corner"].x == annealed.best.x).all()
    assert both.best_f < min(1e-6, 1e-5 * annealed.best_f)
    assert both.evaluations - annealed.evaluations < 60
    local, annealed, both = scores("hybrids", -2)
    assert 1 <= local.solved <= 5
    assert (annealed.solved, both.solved) == (0, 20)
    assert local.mean < both.mean / 4
    local, annealed, both = scores("hybrids")
    assert local.solved == both.solved == 10 > annealed.solved
    assert local.mean < both.mean / 4


@pytest.mark.slow
def test_rounding():
    _, tiled, shrink, stalled, restart, end, _ = steps("rounding")
    assert np.ptp(tiled.simplex, axis=0).max() < 5
    assert shrink.index == tiled.index + 2
    assert len(np.unique(np.rint(shrink.simplex), axis=0)) == 1
    assert abs(stalled.best_x - end.best_x).tolist() == [1, 1]
    assert np.ptp(restart.simplex, axis=0).min() > 10
    assert end.best_f == pytest.approx(-3833.12)
    once, restarted = scores("rounding")
    assert once.solved <= 3 < 10 == restarted.solved
    assert get_problem("FI3").dimension == 5


def test_branch_and_bound():
    played_stops = script("branch-and-bound")
    _, root, _, cut, lower, settled, upper, pruned, _ = steps("branch-and-bound")
    problem, pairs = (
        played_stops[0].branch.record.problem,
        list(itertools.product(range(7), repeat=2)),
    )
    best = min(pairs, key=lambda pair: problem.evaluate(np.array(pair, dtype=float)).f)
    assert root.focus.f == pytest.approx(0, abs=1e-6)
    assert root.facts["rounded"].x.tolist() == [2, 2]
    assert (cut.facts["first"], cut.facts["second"]) == ("y ≤ 2", "y ≥ 3")
    assert lower.facts["rounded"].x.tolist() == list(best) == [1, 2]
    assert lower.focus.f > 1
    assert settled.facts["waiting"] == 1
    assert upper.facts["label"] == pruned.facts["label"] == "y ≥ 3"
    assert upper.focus.f > pruned.best_f == pytest.approx(problem.optimum)
    assert pruned.facts["waiting"] == 0
    assert pruned.evaluations > len(pairs) == 49
    assert pytest.approx(80e15, rel=0.01) == 7**20


@pytest.mark.slow
def test_minimax():
    _, _, stuck, simplex, model, _ = steps("minimax")
    problem = script("minimax")[0].branch.record.problem
    assert problem.evaluate(problem.minimizer).parts == pytest.approx([5, 5, 5])
    for village, mark in enumerate(script("minimax")[0].card.marks):
        assert problem.evaluate(mark.places[0]).parts[village] == 0
    parts = sorted(problem.evaluate(stuck.best.x).parts)
    assert parts[1] == pytest.approx(parts[2], abs=1e-3)
    assert stuck.best_f > 5.5
    assert len(stuck.trials) == 4
    assert stuck.best < min(stuck.trials)
    assert problem.evaluate(stuck.best.x - 0.1).f < stuck.best_f
    assert max(simplex.best_f, model.best_f) <= problem.target
    assert model.evaluations < simplex.evaluations / 3
    axes, simplex, model = scores("minimax")
    assert axes.solved < 10 < 19 <= min(simplex.solved, model.solved)
    assert model.mean < simplex.mean / 3


def test_filter():
    start, _, walking, blocked, feasible, penalised, end = steps("filter")
    assert not start.best.feasible
    assert walking.focus.f > start.focus.f
    assert walking.focus.max_violation < start.focus.max_violation
    assert walking.focus in walking.facts["filter"]
    assert (np.ravel(blocked.facts["blocker"]) < np.ravel(blocked.facts["trial_pair"])).all()
    assert blocked.facts["draw"] > blocked.facts["chance"]
    assert 0 < feasible.index - blocked.index < 10
    assert not script("filter")[4].asked_at.step.best.feasible
    assert feasible.best.feasible
    assert feasible.best_f > start.best_f + 3
    run = script("filter")[0].branch.steps
    penalties = [step.facts["penalty"] for step in run if step.move is penalised.move]
    assert penalties[0] < penalties[1]
    assert end.best.feasible
    assert end.best.ineq == pytest.approx([0, 0], abs=1e-3)
    assert end.best_x == pytest.approx([4.5646, 4.5646], abs=1e-3)


@pytest.mark.slow
def test_hsaps():
    start, trial, explore, polished, end, *_ = steps("hsaps")
    assert start.temperature == 0.9
    assert trial.index == explore.index - 1 == 1
    assert explore.facts["tried"] == pytest.approx(10 / 3)
    assert polished.focus.f == pytest.approx(end.best_f, abs=0.02)
    later = [step.move.name for step in own_steps(script("hsaps")[0]) if "trial" in step.facts]
    assert later.count("reject") > 0.7 * len(later)
    assert valley(end.best) == (-1, 0)
    valleys = script("hsaps")[0].branch.record.problem
    hsaps = partial(Run, algorithm="hsaps", keep_steps=False)
    runs = [hsaps(valleys, rng=seed, max_evaluations=2000) for seed in range(1, 11)]
    assert sum(run.finish().best_f <= valleys.target for run in runs) < 5
    whole, cut = scores("hsaps", -2)
    assert whole == cut
    assert whole.solved == 10
    assert published("hsaps", -2) == ["199", "590"]
    ours, cut, printed = scores("hsaps")
    assert ours.solved == 10
    assert ours.mean == pytest.approx(int(published("hsaps", -1)[0]), rel=0.25)
    assert max(cut.solved, printed.solved) <= 2
    once = (hsaps(get_problem("FI3"), rng=s, options={"restarts": 0}) for s in range(1, 6))
    assert sum(run.finish().best_f == -737 for run in once) <= 2


@pytest.mark.slow
def test_hcsnm():
    _, flights, _, rebuilt, handed, end, *_ = steps("hcsnm")
    lengths = flights.facts["lengths"]
    assert 5 * np.median(lengths) < lengths.max() < PERIOD / 5
    assert flights.facts["zoom"] >= 10
    moved = rebuilt.named(1)
    assert valley(moved["origins"]) != valley(moved["landed"])
    assert own_steps(script("hcsnm")[0])[12].iteration == 6
    assert handed.index == 13
    assert valley(handed.best) == (0, 0)
    assert handed.best_f > 0.5 > 1e-6 > end.best_f
    cuckoo, simplex, hybrid = scores("hcsnm", -2)
    assert cuckoo.solved == simplex.solved == hybrid.solved == 10
    assert cuckoo.mean > 3 * hybrid.mean > 6 * simplex.mean
    assert published("hcsnm", -2) == ["3,660", "245", "210"]
    simplex, hybrid = scores("hcsnm")
    assert 10 < hybrid.solved <= simplex.solved < 20
    assert hybrid.mean > 3 * simplex.mean


@pytest.mark.slow
def test_hbds():
    start, flight, _, called, end, *_ = steps("hbds")
    bat = flight.named(6)
    assert bat["push"] @ (bat["origins"].x - start.best.x) > 0
    assert sum(map(bool, flight.facts["wall"])) > 4
    assert flight.facts["kept"] == 0
    assert called.best is start.best
    assert end.best_f < 1e-6
    assert {step.method for step in script("hbds")[0].branch.steps[3:-1]} == {"hooke-jeeves"}
    whole, cut = scores("hbds", -2)
    assert whole.solved == 10 > 1 >= cut.solved
    assert published("hbds", -2) == ["1,137", "never solved"]
    whole, cut, alone = scores("hbds")
    assert whole == cut
    assert alone.solved == 10
    assert alone.mean < whole.mean
    assert published("hbds", -1) == ["344", "780", ""]


@pytest.mark.slow
def test_models():
    """Linear algebra differs a little between machines, so these claims leave room."""
    probe, first, poor, good, end, simplex, _ = steps("models")
    assert probe.evaluations == 5
    assert first.evaluations == 6
    assert poor.facts["predicted"] > 0 > poor.facts["actual"]
    assert good.facts["radius"] < poor.facts["radius"]
    assert good.facts["ratio"] >= 0.7
    assert max(end.best_f, simplex.best_f) <= get_problem("branin").target
    assert end.evaluations < 0.8 * simplex.evaluations
    alone, auto = scores("models")
    assert 0 < alone.solved <= 10 < 18 <= auto.solved
