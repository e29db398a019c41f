import itertools
import math

import numpy as np

from hybrid_problems import Problem
from tests.engine.lines.watching import X0, asked, close, covers, valley, watch

NAME = "branch-and-bound"
WHOLE = {"bounds": [(-4, 6), (-12, 8), (-2, 4)], "integrality": [True] * 3, "relaxable": True}
PROBLEMS = (
    Problem(valley, **WHOLE),
    Problem(valley, ineq=lambda x: [2.4 - x[0] - 0.3 * x[1], x[2] - 0.2, -0.7 - x[2]], **WHOLE),
    Problem(lambda x: abs(x - [1.4, 2, 0.45]) ** 2 @ [1, 1, 3], **WHOLE),
    Problem(lambda x: 1 + max(abs(x[0] + 0.4 * x[1] - 0.2 * x[2] - 0.6) - 0.05, 0) ** 2, **WHOLE),
)


def searches():
    for problem, gap in itertools.product(PROBLEMS, (0.0, 0.1)):
        yield problem, gap, watch(NAME, problem, x0=X0, slots=("sqp", "none"), gap=gap)


def visits(run):
    """The steps spent on each box."""
    return [list(steps) for _, steps in itertools.groupby(run[1:], lambda s: s.step.iteration)]


def best_whole(run, step):
    tape = run.tape[: step.step.evaluations]
    values = [point.f for point in tape if point.feasible and (point.at % 1 == 0).all()]
    return min(values, default=math.inf)


@covers(NAME, "start", "take the newest", "skip", "branch")
def test_boxes_are_split_at_the_most_fractional_variable_and_taken_newest_first():
    skipped = 0
    for problem, gap, run in searches():
        assert close(run[0].incumbent, X0)
        waiting = [(np.array([problem.lower, problem.upper]), -math.inf)]
        for first, *rest in visits(run):
            box, parents_bound = waiting.pop()
            assert close(first.box, box)
            beaten = best_whole(run, first.previous) <= parents_bound + gap
            assert (first.name == "prune-unsolved") == beaten
            skipped += beaten
            if beaten:
                assert not first.asked
                assert not rest
            elif rest and rest[-1].name == "branch":
                lowest = rest[-1].current
                axis = abs(lowest.x - lowest.x.round()).argmax()
                below, above, value = box.copy(), box.copy(), lowest.x[axis]
                below[1, axis], above[0, axis] = math.floor(value), math.ceil(value)
                nearer_last = (above, below) if value % 1 <= 0.5 else (below, above)
                waiting += [(half, lowest.f) for half in nearer_last]
        assert not waiting
    assert skipped


@covers(NAME, "inner", "bound ← f(x)")
def test_the_bound_is_the_lowest_value_in_the_box_between_the_integers():
    problem = PROBLEMS[2]
    for step in watch(NAME, problem, x0=X0, slots=("sqp", "none"), gap=0.0).named("round"):
        assert abs(step.current.f - problem(np.clip([1.4, 2, 0.45], *step.box))) < 1e-6


@covers(NAME, "infeasible", "round", "solved", "prune", "branch")
def test_what_becomes_of_a_box_follows_from_its_lowest_point():
    fates = set()
    for _, gap, run in searches():
        for inner in run.refinements():
            step, found = inner.after, asked([inner.caller, *inner.steps, inner.after])
            fate = "infeasible"
            if any(point.feasible for point in found):
                x, bound = step.current.x, step.current.f
                assert close(step.asked[-1], x.round())
                step = step.next
                fate = "prune" if best_whole(run, step) <= bound + gap else "branch"
                fate = "solved" if abs(x - x.round()).max() <= 1e-6 else fate
            assert step.name == fate
            fates.add(fate)
    assert fates == {"infeasible", "solved", "prune", "branch"}


@covers(NAME, "final")
def test_the_best_point_is_refined_at_the_end():
    run = watch(NAME, PROBLEMS[0], slots=("sqp", "gps"))
    (final,) = run.refinements("final")
    assert final.start.f == best_whole(run, final.caller)
    assert final.after is None
