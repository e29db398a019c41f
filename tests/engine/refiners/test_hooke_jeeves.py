import pytest

from hybrid_problems import Problem
from tests.support import steps_of, successes


def test_a_worked_example():
    problem = Problem(lambda x: (x[0] - 7) ** 2 + (x[1] - 4) ** 2, [(0, 9)] * 2)
    steps = steps_of(problem, "hooke-jeeves", x0=[0, 6], options={"shrink": 0.5})
    assert [(s.move.name, [t.x.tolist() for t in s.trials], s.mesh_size) for s in steps[1:5]] == [
        ("explore", [[3, 6], [3, 9], [3, 3]], 3),
        ("pattern-move", [[6, 0], [9, 0], [3, 0], [6, 3]], 3),
        ("pattern-failed", [[9, 3], [6, 3], [6, 6], [6, 0]], 3),
        ("reduce-mesh", [[9, 3], [3, 3], [6, 6], [6, 0]], 1.5),
    ]


def test_as_in_the_paper_a_failed_pattern_move_can_shrink_the_mesh_at_once():
    problem = Problem(lambda x: (x[0] - 7) ** 2 + (x[1] - 4) ** 2, [(0, 9)] * 2)
    options = {"shrink": 0.5, "explore_again": False}
    failed, shrunk, then = steps_of(problem, "hooke-jeeves", x0=[0, 6], options=options)[3:6]
    assert (failed.move.name, failed.mesh_size) == ("pattern-failed", 3)
    assert (shrunk.move.name, shrunk.mesh_size, shrunk.trials) == ("reduce-after-jump", 1.5, ())
    assert then.trials[0].x.tolist() == [7.5, 3]


@pytest.mark.parametrize(
    ("floor", "meshes"), [("on", [67, 1]), ("off", [66.667, 0.667, 0.00667, 6.67e-5])]
)
def test_the_mesh_on_integers(floor, meshes):
    problem = Problem(lambda x: abs(x[0] - 20), [(-100, 100)], integrality=True)
    steps = steps_of(problem, "hooke-jeeves", x0=[-47], options={"mesh_floor": floor})
    sizes = list(dict.fromkeys(step.mesh_size for step in steps[1:-1]))
    assert sizes == pytest.approx(meshes, rel=1e-2)
    assert steps[-2].move.name == "converged"


def test_it_solves_separable_integer_problems_cheaply():
    evaluations = successes("FI1", "hooke-jeeves", 10)
    assert len(evaluations) == 10
    assert max(evaluations) < 200
