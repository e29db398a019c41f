from itertools import combinations, pairwise

import numpy as np
import pytest

from hybrid_engine.algorithms.scga.method import mutated
from hybrid_engine.registry import refiners
from tests.support import bowl_problem, steps_of


@pytest.fixture(scope="module")
def steps():
    return steps_of("shekel-5", "scga", target=None)


def named(steps, name):
    return [step for step in steps if step.move.name == name]


def positions(simplex):
    return np.array([vertex.x for vertex in simplex])


@pytest.mark.parametrize(("n", "size"), [(1, 3), (2, 9), (4, 12)])
def test_each_first_simplex_stands_on_the_best_point_tried_in_its_own_cell(n, size):
    options = {"per_axis": 3, "scouts": 2, "generations": 0}
    cells = set()
    for step in named(steps_of(bowl_problem(n), "scga", options=options), "found"):
        tried = step.trials[:3]
        (cell,) = {tuple((point.x + 5) * 3 // 10) for point in tried}
        cells.add(cell)
        assert abs(positions(step.trials[3:]) - min(tried).x) == pytest.approx(np.eye(n))
    assert len(cells) == size


@pytest.mark.parametrize(("n", "spaced"), [(10, False), (11, True)])
def test_over_ten_variables_the_first_simplices_are_spaced_apart(n, spaced):
    options = {"scouts": 0, "generations": 0}
    slots = {"refiner": "none", "final_refiner": "none"}
    gaps = []
    for seed in range(4):
        found = named(
            steps_of(bowl_problem(n), "scga", rng=seed, options=options, **slots), "found"
        )
        corners = positions([step.trials[0] for step in found])
        assert len(corners) == 2 * n
        gaps += [abs(a - b).max() / 10 for a, b in combinations(corners, 2)]
    # At h = 0.4431, 7 random points in 10 are that far from each of 21 others in 11 variables.
    assert (0.443 < min(gaps) < 0.47) == spaced


def test_a_child_is_the_average_simplex_shifted_no_further_than_its_parents_lie_apart(steps):
    checked = 0
    for step in named(steps, "crossover"):
        parents = np.array([positions(parent) for parent in step.facts["parents"]])
        assert 2 <= len(parents) <= 5
        apart = max(np.linalg.norm(a - b) for a in parents[:, 0] for b in parents[:, 0])
        shifts = positions(step.trials) - parents.mean(axis=0)
        assert np.ptp(shifts, axis=0).max() < 1e-9
        assert np.linalg.norm(shifts[0]) <= apart + 1e-9
        checked += apart > 0
    assert checked > 30


def test_a_mutation_flips_one_vertex_through_the_others():
    triangle, rng, rows = np.array([(0.0, 0.0), (2, 0), (0, 2)]), np.random.default_rng(1), set()
    for _ in range(30):
        new = mutated(rng, triangle)
        (row,) = np.flatnonzero((new != triangle).any(axis=1))
        centroid = (triangle.sum(axis=0) - triangle[row]) / 2
        ratios = (new[row] - centroid) / (centroid - triangle[row])
        assert ratios[0] == pytest.approx(ratios[1])
        assert 0.5 <= ratios[0] <= 1.5
        rows.add(row)
    assert rows == {0, 1, 2}


def test_nelder_mead_makes_two_moves_with_the_child_itself(steps):
    for at, step in enumerate(steps):
        if step.move.name in ("found", "crossover", "mutation") and at < 200:
            assert [each.slot for each in steps[at + 1 : at + 4]] == ["inner", "inner", None]
            assert steps[at + 1].facts["worst"] is step.facts["children"][-1][-1]


def test_the_best_of_old_and_new_survive(steps):
    pool = []
    for step, after in pairwise(steps):
        if step.move.name == "select":
            pool = list(step.facts["population"])
        elif step.slot == "inner" and after.slot is None:
            pool.append(step.facts["simplex"][0])
        elif step.move.name == "survive":
            survivors = [point.f for point in step.facts["population"]]
            assert survivors == sorted(point.f for point in pool)[: step.facts["size"]]
    assert pool


def test_the_worst_n_go_after_3n_generations_unless_fewer_than_2n_are_left(steps):
    (cull,) = named(steps, "cull")
    before = steps[cull.index - 1].facts["simplices"]
    assert (cull.facts["generation"], len(before)) == (12, 8)
    assert cull.facts["simplices"] == before[:4]


@pytest.mark.parametrize("refiner", [*refiners(), "none"])
def test_members_stay_whole_and_sorted_with_any_inner_refiner(refiner):
    steps = steps_of("hartmann-3", "scga", refiner=refiner, target=None, options={"generations": 2})
    last = named(steps, "survive")[-1]
    for simplex in last.facts["simplices"]:
        assert len(simplex) == 4
        assert list(simplex) == sorted(simplex)
