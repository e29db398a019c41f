"""Branch and bound, depth first, with the inner slot solving each relaxation."""

import math
from collections.abc import Generator

import numpy as np

from hybrid_engine.algorithms.branch_and_bound.tree import Node, Tree
from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.core.ranking import rise
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, Listing, Move, Question, Show
from hybrid_engine.method import Algorithm, Parameters, Shape, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.search import Search

FRESH_STARTS = 20
WHOLE_WITHIN = 1e-6

_CHOICES = ("prune", "branch")
_ASK = (
    "Between the integers this box gets down to {current}. The best whole-number point so far "
    "has {incumbent}. What happens to the box?"
)
_THIS_BOX = Draw("boxes", "structure", "box[0]", "this box", to="box[1]", focus=False)
_BOUND = Draw("marks", "current", "current", "its lowest point", label="bound {value}")
_TO_BEAT = Draw("marks", "leader", "incumbent", "to beat", label="to beat {value}")
_ASKED = (_THIS_BOX, _BOUND, _TO_BEAT)
_CUT = (
    Draw("boxes", "forbidden", "gap[0]", "cut out", to="gap[1]", focus=False),
    Draw("arrows", "kept", "current", "first", to="sides[0]", label="{first}"),
    Draw("arrows", "tried", "current", "later", to="sides[1]", label="{second}"),
)
_PRUNED = Draw("boxes", "forbidden", "box[0]", "pruned now", to="box[1]", focus=False)

START = Move(
    "start",
    "start",
    "The first whole-number point, {current.x}, has f = {current}: the value to beat. "
    "The whole box is the root of the tree.",
    draws=(Draw("boxes", "structure", "box[0]", to="box[1]"), _TO_BEAT),
)
RELAX = Move(
    "relax",
    "inner",
    "Next is the box ‘{label}’, at depth {depth}. Its integer variables may take any value, and "
    "the inner refiner looks for its lowest point from {current.x}.",
    draws=(
        Draw("marks", "current", "current", "searched from", label="{label}"),
        Draw("marks", "earlier", "parent", "the parent's bound"),
    ),
)
ROUND = Move(
    "round",
    "round",
    "The relaxation ends at {current.x}, with f = {current}: the bound for this box. Rounding it "
    "gives {rounded}, and the best whole-number point has {incumbent}.",
    draws=(
        _BOUND,
        Draw("arrows", "tried", "current", "rounding", to="rounded"),
        Draw("marks", "tried", "rounded", label="rounded {value}"),
        Draw("boxes", "range", "rounded", "rounds to it", size="halves"),
    ),
)
INFEASIBLE = Move(
    "infeasible",
    "infeasible",
    "Even between the integers no feasible point was found in the box ‘{label}’: the nearest has "
    "f = {current}. The box is pruned.",
    draws=(_PRUNED, Draw("marks", "rejected", "current", "least violation", label="infeasible")),
)
PRUNE = Move(
    "prune",
    "prune",
    "The box ‘{label}’ can do no better than its bound, {current}, and a whole-number point "
    "already has {incumbent}. The box is pruned.",
    question=Question(_ASK, _CHOICES, "prune", _ASKED),
    draws=(_PRUNED, Draw("marks", "current", "bounds[-1]"), _TO_BEAT),
)
SKIP = Move(
    "prune-unsolved",
    "skip",
    "The box ‘{label}’ lies in one whose bound was {current}. The best point has since reached "
    "{incumbent}, so it is pruned without a search.",
    draws=PRUNE.draws,
)
BRANCH = Move(
    "branch",
    "branch",
    "The bound {current} beats the best whole-number point ({incumbent}), but it needs "
    "{variable} = {value}. The box splits into {first} and {second}.",
    question=Question(_ASK, _CHOICES, "branch", _ASKED),
    draws=(_BOUND, *_CUT),
)
HALVE = Move(
    "halve",
    "branch",
    "With the inner slot empty there is no bound to prune by. The middle of the box has "
    "f = {current}, and the box splits into {first} and {second}.",
    draws=(Draw("marks", "current", "current", "middle", label="{value}"), *_CUT),
)
SOLVED = Move(
    "solved",
    "solved",
    "The lowest point of the box ‘{label}’ is whole already (f = {current}), so there is nothing "
    "to split.",
    draws=(Draw("marks", "kept", "current", "solved", label="whole {value}"),),
)


def branch_and_bound(search: Search, p: Parameters) -> Steps:
    def report(move: Move, current: Point, **facts: object) -> Step:
        return search.step(
            move,
            current=current,
            incumbent=search.best,
            box=node.box,
            label=node.label,
            depth=node.depth,
            tree=tree.rows(),
            waiting=len(tree.waiting),
            **tree.partition() if search.watched else {},
            **facts,
        )

    def beaten(bound: Point) -> bool:
        return bool(rise(bound, search.best) <= p["gap"])

    def split(axis: int, value: float, at: Point, bound: Point | None) -> dict[str, object]:
        first, second = tree.split(axis, search.names[axis], value, bound)
        gap = node.box.copy()
        gap[:, axis] = math.floor(value), math.floor(value) + 1
        sides = np.array([np.clip(at.x, half.box[0], half.box[1]) for half in (first, second)])
        return {"first": first.label, "second": second.label, "gap": gap, "sides": sides}

    start = search.on_lattice(search.start())
    node = Node(np.array([search.lower, search.upper]))
    tree = Tree(node)
    yield report(START, start)

    search.phase = "branch and bound"
    while tree.waiting:
        search.next_iteration()
        node = tree.take()
        if node.bound and beaten(node.bound):
            node.status = "pruned"
            yield report(SKIP, node.bound)
            continue
        lower, upper = node.box
        if (lower == upper).all() or search.slots.holds["inner"] is None:
            middle = search.evaluate((lower + upper) / 2)
            choices = (upper - lower) * search.integer
            if choices.any():
                axis = int(choices.argmax())
                yield report(
                    HALVE, middle, **split(axis, math.floor(middle.x[axis]) + 0.5, middle, None)
                )
            else:
                node.bound, node.status = middle, "solved"
                yield report(SOLVED, middle)
            continue

        with search.relaxed(lower, upper):
            first = _finite_start(search, np.clip((node.bound or start).x, lower, upper))
            yield report(RELAX, first, parent=node.bound or first)
            node.bound = bound = yield from _lowest(search, p, first, fixed=lower == upper)
        if not bound.feasible:
            node.status = "infeasible"
            yield report(INFEASIBLE, bound)
            continue
        rounded = search.evaluate(search.round(bound.x))
        yield report(ROUND, bound, rounded=rounded, halves=search.integer / 2)

        fractions = abs(bound.x - rounded.x)
        if fractions.max() <= WHOLE_WITHIN * rounded.feasible:
            node.status = "solved"
            yield report(SOLVED, rounded)
        elif beaten(bound):
            node.status = "pruned"
            yield report(PRUNE, bound)
        else:
            axis = int(fractions.argmax())
            value = float(bound.x[axis])
            halves = split(axis, value, bound, bound)
            yield report(BRANCH, bound, variable=search.names[axis], value=value, **halves)
    yield from search.finish()


def _lowest(
    search: Search, p: Parameters, start: Point, fixed: Mask
) -> Generator[Step, None, Point]:
    """Refine to convergence, since a search cut short gives too high a bound; but not for ever."""
    limit = len(search.tape) + p["effort"]
    # A short step on a fixed axis keeps the refiner off the walls of its sliver.
    scale = np.where(fixed, 1e-3, p["inner_scale"]) * search.width
    refined = yield from search.refine(
        "inner", start, scale, until=lambda step: step.evaluations >= limit
    )
    return search.on_lattice(refined.point)


def _finite_start(search: Search, x: Vector) -> Point:
    """A refiner can seldom leave ground that has no value, and the box would then be lost."""
    point = search.evaluate(x)
    for _ in range(FRESH_STARTS):
        if math.isfinite(point.cost):
            break
        point = search.evaluate(search.random_x())
    return point


def _refuses(shape: Shape) -> str | None:
    if not shape.integers:
        return "Branch and bound needs an integer variable to branch on, and this problem has none."
    if shape.open:
        return "Branch and bound splits a finite box, and this problem has an open bound."
    if not shape.relaxable:
        return (
            "Branch and bound evaluates between the integers, and this problem does not allow "
            "that. If its objective makes sense there, give Problem or minimize relaxable=True. "
            "Steps and choices have nothing between them."
        )
    return None


BRANCH_AND_BOUND = Algorithm(
    listing=Listing(
        "branch-and-bound",
        "Branch and bound",
        """
        start      | the whole box waits; best ← a first point
                   | while a box waits, take the newest:
        skip       |   if best ≤ its parent's bound: prune
        inner      |   x ← its lowest point, not held to the
                   |       integers (inner slot); bound ← f(x)
        infeasible |   if x is infeasible: prune
        round      |   try x rounded; update best
        solved     |   if x is whole: this box is done
        prune      |   if best ≤ bound + ε: prune
        branch     |   else split at the most fractional xᵢ
        final      | refine the best point (final slot)
        """,
        (
            CURRENT,
            Show("box", "box", "this box"),
            Show("tree", "tree", "tree"),
            Show("waiting", "number", "waiting"),
        ),
        (
            Draw("boxes", "guide", "open_lower", "waiting", to="open_upper", focus=False),
            Draw("boxes", "dropped", "pruned_lower", "pruned", to="pruned_upper", focus=False),
            Draw("marks", "dropped", "bounds", label="pruned {value}", focus=False),
            _THIS_BOX,
        ),
        (),  # The tree needs the room.
        (
            ("x", "the relaxation's answer"),
            ("xᵢ", "one of its integer variables"),
            ("f", "the objective"),
            ("best", "the best whole-number point"),
            ("bound", "the least that a box can give"),
            ("ε", "a gain too small to seek"),
        ),
    ),
    summary="Branch and bound: it solves the problem without the whole-number rule, splits the "
    "box where the answer breaks it, and drops boxes that cannot win. Exact on convex problems.",
    source="Ali and Tawhid (2016), HSAPS, section 5.8",
    family="Exact and gradient methods",
    parameters=(
        Parameter("gap", 0.0, "ε: prune a box that could gain no more than this.", live=True),
        Parameter(
            "effort",
            Rule("500n", lambda n: 500 * n),
            "The evaluations after which a relaxation is taken as solved.",
            1,
            live=True,
        ),
        inner_parameters(1, scale=0.1)[0],
    ),
    search=branch_and_bound,
    refuses=_refuses,
    must_finish=True,
    inner="sqp",
)
