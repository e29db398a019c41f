from itertools import pairwise

import numpy as np

from hybrid_problems import Problem
from tests.support import bowl, bowl_problem, finished, steps_of


def test_it_moves_to_the_best_neighbour_even_uphill_and_never_tries_a_tabu_one():
    options = {"iterations": 60, "tabu_radius": 0.02, "tenure": 7}
    steps = steps_of(bowl_problem(), "tabu", options=options)[:-1]
    for last, step in pairwise(steps):
        centres, radii = last.facts["tabu"]
        assert radii.tolist() == [0.2, 0.2]
        assert all(np.linalg.norm(t.x - c.x) >= 0.2 for t in step.trials for c in centres)
        assert step.facts["current"] is min(step.trials)
        assert ("uphill" in step.move.events) == (min(step.trials).f > last.facts["current"].f)
    assert sum("uphill" in step.move.events for step in steps) > 10
    assert list(steps[-1].facts["tabu"][0]) == [step.facts["current"] for step in steps[-7:]]


def test_neighbours_lie_on_nested_boxes():
    options = {"iterations": 1, "neighbours": 3, "tabu_radius": 0.005, "radius": 0.16}
    step = steps_of(bowl_problem(), "tabu", x0=[0, 0], options=options)[1]
    assert np.allclose([abs(trial.x).max() for trial in step.trials], [0.1, 0.4, 1.6])


def test_the_list_drives_it_over_a_hill_where_a_short_one_cycles():
    def reached(tenure):
        heights = [3, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0]
        problem = Problem(lambda x: heights[int(x[0])], [(0, 10)], integrality=True)
        options = {"iterations": 30, "tenure": tenure, "radius": 0.1}
        return finished(problem, "tabu", x0=[1], options=options).best.f

    assert (reached(1), reached(10)) == (1, 0)


def test_when_all_is_tabu_the_oldest_entry_is_freed():
    problem = Problem(bowl, [(0, 1)], integrality=True)
    steps = steps_of(problem, "tabu", x0=[0], options={"iterations": 3})
    assert [step.move.name for step in steps] == ["start", "move", "blocked", "uphill", "end"]


def test_a_refiner_may_not_lead_back_to_a_tabu_place():
    steps = steps_of(bowl_problem(), "tabu", refiner="sqp", options={"iterations": 6})
    starts = [step.facts["before"].f for step in steps if "tried" in step.facts]
    assert starts[1] < 1e-8 < min(starts[2:])
