import math
from itertools import pairwise

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.algorithms.dts import regions as tabu_regions
from hybrid_engine.algorithms.dts.regions import TabuList, VisitedRegions
from hybrid_problems import Problem
from tests.support import bowl_problem, finished, steps_of

both = pytest.mark.parametrize("algorithm", ["dts-nms", "dts-aps"])


@pytest.fixture
def line():
    """A space from 0 to 100 in which a point's value is its position."""
    return Run(Problem(lambda x: x[0], [(0, 100)]), "dts-aps", rng=1)._search


def at(space, x):
    return space.evaluate(np.array([float(x)]))


def own_steps(algorithm, **options):
    steps = steps_of(bowl_problem(), algorithm, options={"patience": 10, **options})
    return [step for step in steps[:-1] if step.method == algorithm]


def test_the_tabu_list_keeps_what_is_recent_or_good(line):
    tabu = TabuList(line.width, radius=0.01, size=5, elite=3)
    for x in (10, 80, 20, 70, 60):
        tabu.add(at(line, x))
    # By recency 0.2, 0.4 … 1, and by value 1, 0.6 and 0.2 for 10, 20 and 60.
    assert tabu.memberships() == pytest.approx([1, 0.4, 0.6, 0.8, 1])
    tabu.add(at(line, 90))
    assert [point.f for point in tabu.points] == [10, 20, 70, 60, 90]
    assert tabu.distances(np.array([50.0])) == pytest.approx([0.4, 0.3, 0.2, 0.1, 0.4])


def test_the_escape_leads_from_the_centroid_of_the_near_centres(line):
    tabu = TabuList(line.width, radius=0.01, size=5, elite=2)
    for x in (10, 12.5, 50):
        tabu.add(at(line, x))
    away, distances = tabu.escape(np.array([11.0]))
    assert away == pytest.approx([-0.0025])
    assert distances == pytest.approx([0.01, 0.015])
    assert tabu.escape(np.array([30.0])) is None


def test_a_region_counts_its_visits_and_grows_with_them(line):
    visited = VisitedRegions(line, radius=0.1, gamma=0.25)
    for x in (20, 25, 80, 12):
        visited.visit(at(line, x))
    assert [point.f for point in visited.latest[0]] == [20, 80]
    assert visited.clearance(np.array([69.0])) == pytest.approx(1.1)
    growth = 0.25 * (1 - math.exp(-0.25 * 2))
    assert visited.clearance(np.array([31.0])) == pytest.approx(1.1 / (1 + growth))
    for visits in range(4, 9):
        visited.visit(at(line, 21))
        growth = 0.25 * (1 - math.exp(-0.25 * (visits - 1)))
        assert visited.clearance(np.array([31.0])) == pytest.approx(1.1 / (1 + growth))


def test_with_no_room_left_the_widest_gap_is_taken(line):
    visited = VisitedRegions(line, radius=0.6, gamma=0.25)
    for x in (0, 100):
        visited.visit(at(line, x))
    x, clearance = visited.diverse_point(200)
    assert clearance < 1
    assert x[0] == pytest.approx(50, abs=3)


def test_the_oldest_region_is_forgotten_at_the_limit(line, monkeypatch):
    monkeypatch.setattr(tabu_regions, "MOST_REGIONS", 2)
    visited = VisitedRegions(line, radius=0.1, gamma=0.25)
    for x in (0, 50, 100):
        visited.visit(at(line, x))
    assert visited.clearance(np.zeros(1)) == pytest.approx(5)


@both
def test_no_step_ends_in_a_tabu_region(algorithm):
    checked = 0
    for before, step in pairwise(own_steps(algorithm, tabu_radius=0.06)):
        centres, radii = before.facts["tabu"]
        assert len(centres) <= 10
        if step.move.name != "diversify":
            for trial in step.trials:
                # A step out of a semi-tabu region may end on the very rim of a tabu one.
                assert all(np.linalg.norm((trial.x - c.x) / radii) > 1 - 1e-9 for c in centres)
                checked += 1
    assert checked > 50


@both
def test_it_takes_the_first_gain_and_otherwise_moves_even_uphill(algorithm):
    seen = set()
    for before, step in pairwise(own_steps(algorithm)):
        was, now = before.facts["current"], step.facts["current"]
        seen.add(step.move.name)
        if step.move.name == "neighbour":
            assert [trial < was for trial in step.trials] == [*[False] * (len(step.trials) - 1), 1]
            assert now is step.trials[-1]
        if step.move.name == "no-neighbour":
            failed = list(step.trials)
        if step.move.name == "aim":
            failed += step.trials
        if step.move.name == "uphill":
            assert was < now is min(failed)
        if now is not was:
            assert step.facts["tabu"][0][-1] is was
    assert seen >= {"neighbour", "downhill", "uphill", "diversify"}


@both
def test_an_exploration_starts_outside_the_visited_regions(algorithm):
    pairs = [pair for pair in pairwise(own_steps(algorithm)) if pair[1].move.name == "diversify"]
    assert len(pairs) == 9
    for before, step in pairs[:3]:
        start = step.facts["current"].x
        assert all(np.linalg.norm(start - c.x) >= 1.5 for c in before.facts["visited"][0])


def test_aps_aims_away_from_the_failed_trials_with_a_short_and_a_long_step():
    pairs = [pair for pair in pairwise(own_steps("dts-aps")) if pair[1].move.name == "aim"]
    for failed, aim in pairs:
        here = aim.facts["current"]
        v = sum((here.f - t.f) * np.sign(t.x - here.x) for t in failed.trials)
        assert aim.facts["v"] == pytest.approx(v / np.linalg.norm(v))
        short, long = np.linalg.norm(aim.facts["descent"], axis=1)
        assert 0.5 <= short <= 1 <= long <= 1.5
    assert pairs


def test_nms_makes_n_moves_with_the_simplex_of_the_failed_trials():
    steps = steps_of(bowl_problem(3), "dts-nms")
    failed = next(step for step in steps if step.move.name == "no-neighbour")
    moves = steps[failed.index + 1 : failed.index + 5]
    assert [step.method for step in moves] == ["nelder-mead"] * 3 + ["dts-nms"]
    assert moves[0].facts["best_vertex"] is failed.facts["current"]
    assert moves[0].facts["worst"] is max(failed.trials)


@both
def test_a_search_that_is_boxed_in_starts_elsewhere(algorithm):
    run = finished(Problem(lambda x: x[0], [(0, 1)], integrality=True), algorithm, x0=[1])
    names = [step.move.name for step in run.record.steps]
    assert names[names.index("boxed-in") + 1] == "diversify"
