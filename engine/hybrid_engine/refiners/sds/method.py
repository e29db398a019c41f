"""Simple direct search: a simplex reflects more and more vertices until one improves."""

import math
from typing import NamedTuple

from hybrid_engine.method import Parameters, State, Steps, Task
from hybrid_engine.parts.reflection import Reflection, reflect, shrink
from hybrid_engine.parts.simplex import first_simplex
from hybrid_engine.parts.stops import ConvergenceTest, SimplexConverged
from hybrid_engine.search import Search


def sds(search: Search, p: Parameters, task: Task) -> Steps:
    simplex = yield from first_simplex(search, task)
    convergence = ConvergenceTest(search, p, simplex)
    iterations = task.handover.moves if task.handover else p["iterations"]
    # One iteration can cost n²/2 evaluations, so the allowance is counted in evaluations.
    allowance = math.inf if task.rounds is None or task.handover else 2 * search.n * task.rounds
    for _ in range(iterations):
        if passed := convergence.check(simplex):
            yield passed
            if isinstance(passed, SimplexConverged):
                return
            continue
        search.next_iteration()
        for k in range(1, len(simplex.vertices)):
            reflection = reflect(search, simplex.vertices, k, p["jitter"])
            allowance -= k
            if kept := reflection.ranked[0] < simplex.best:
                simplex.reset(reflection.new)
            yield ReflectionTried(simplex.state, reflection, kept)
            if kept:
                break
        else:
            shrunk = shrink(search, simplex.vertices, p["shrink"])
            simplex.reset(shrunk.state.simplex)
            allowance -= k
            yield shrunk
        if simplex.collapsed(search):
            yield SimplexConverged(simplex.state, "size")
            return
        if allowance <= 0:
            return
    if task.rounds is None:
        yield SdsUnfinished(State(simplex=simplex.vertices, finding="unfinished"), iterations)


class ReflectionTried(NamedTuple):
    state: State
    reflection: Reflection
    kept: bool


class SdsUnfinished(NamedTuple):
    state: State
    iterations: int
