"""Branch and bound, depth first, with the inner slot solving each relaxation."""

import math
from collections.abc import Generator
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.algorithms.branch_and_bound.tree import Tree, TreeSnapshot
from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.core.ranking import rise
from hybrid_engine.method import Action, Parameters, Steps
from hybrid_engine.search import Search

MAX_RANDOM_STARTS = 20
INTEGRALITY_TOLERANCE = 1e-6

NodeEvent = Literal[
    "start", "prune-unsolved", "halve", "relax", "infeasible", "round", "solved", "prune", "branch"
]


def branch_and_bound(search: Search, p: Parameters) -> Steps:
    def visited(event: NodeEvent, point: Point) -> NodeVisited:
        return NodeVisited(event, point, search.best, tree.snapshot(), search.integer)

    start = search.on_lattice(search.start())
    tree = Tree(np.array([search.lower, search.upper]))
    yield visited("start", start)

    search.phase = "branch and bound"
    while tree.waiting:
        search.next_iteration()
        node = tree.take()
        if node.bound and rise(node.bound, search.best) <= p["gap"]:
            tree.mark("pruned")
            yield visited("prune-unsolved", node.bound)
            continue
        lower, upper = node.box
        if (lower == upper).all() or search.slots.holds["inner"] is None:
            # There is nothing to relax, or nothing to solve a relaxation with: enumerate.
            middle = search.evaluate((lower + upper) / 2)
            choices = (upper - lower) * search.integer
            if choices.any():
                axis = int(choices.argmax())
                tree.branch(axis, math.floor(middle.x[axis]) + 0.5, None)
                yield visited("halve", middle)
            else:
                tree.mark("solved", middle)
                yield visited("solved", middle)
            continue

        with search.relaxed(lower, upper):
            first = finite_start(search, np.clip((node.bound or start).x, lower, upper))
            yield visited("relax", first)
            bound = yield from solve_relaxation(search, p, first, fixed=lower == upper)
        if not bound.feasible:
            tree.mark("infeasible", bound)
            yield visited("infeasible", bound)
            continue
        tree.mark("current", bound)
        rounded = search.evaluate(search.round(bound.x))
        yield visited("round", rounded)

        fractions = abs(bound.x - rounded.x)
        if fractions.max() <= INTEGRALITY_TOLERANCE * rounded.feasible:
            tree.mark("solved")
            yield visited("solved", rounded)
        elif rise(bound, search.best) <= p["gap"]:
            tree.mark("pruned")
            yield visited("prune", bound)
        else:
            axis = int(fractions.argmax())
            tree.branch(axis, float(bound.x[axis]), bound)
            yield visited("branch", bound)
    yield from search.finish()


def solve_relaxation(
    search: Search, p: Parameters, start: Point, fixed: Mask
) -> Generator[Action, None, Point]:
    """Refine until converged, since stopping early gives too high a bound, or until `effort`."""
    limit = len(search.tape) + p["effort"]
    # `relaxed` gives a fixed axis a tiny range. A short step keeps the refiner inside it.
    scale = np.where(fixed, 1e-3, p["inner_scale"]) * search.width
    refined = yield from search.refine(
        "inner", start, scale, until=lambda step: step.evaluations >= limit
    )
    return search.on_lattice(refined.point)


def finite_start(search: Search, x: Vector) -> Point:
    """`x`, or a random point if f is not finite there: a refiner would seldom find its way out."""
    point = search.evaluate(x)
    for _ in range(MAX_RANDOM_STARTS):
        if math.isfinite(point.cost):
            break
        point = search.evaluate(search.random_x())
    return point


class NodeVisited(NamedTuple):
    event: NodeEvent
    point: Point
    incumbent: Point
    tree: TreeSnapshot
    integer: Mask
    """`search.integer` at this step, since a relaxation changes it."""
