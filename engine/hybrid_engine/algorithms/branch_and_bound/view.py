"""How branch and bound is shown: its pseudo-code, sentences, boxes and tree."""

import math
import sys

import numpy as np

from hybrid_engine.algorithms.branch_and_bound.method import NodeVisited
from hybrid_engine.algorithms.branch_and_bound.tree import Node, TreeSnapshot
from hybrid_engine.core.point import frozen
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, Listing, Move, Question, Show
from hybrid_engine.search import Search

PRUNED_SHOWN = 6

_THIS_BOX = Draw("boxes", "structure", "box[0]", "this box", to="box[1]", focus=False)
LISTING = Listing(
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
    (),  # No instruments: the tree takes their place on the screen.
    (
        ("x", "the relaxation's answer"),
        ("xᵢ", "one of its integer variables"),
        ("f", "the objective"),
        ("best", "the best whole-number point"),
        ("bound", "the least that a box can give"),
        ("ε", "a gain too small to seek"),
    ),
)

_CHOICES = ("prune", "branch")
_ASK = (
    "Between the integers this box gets down to {current}. The best whole-number point so far "
    "has {incumbent}. What happens to the box?"
)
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
_MOVES = (START, RELAX, ROUND, INFEASIBLE, PRUNE, SKIP, BRANCH, HALVE, SOLVED)
_MOVE_NAMED = {move.name: move for move in _MOVES}


def describe(action: NodeVisited, search: Search) -> Description:
    event, point, incumbent, tree, integer = action
    node = (tree.visited or tree.waiting)[-1]
    facts = _partition(tree) | {
        "current": point,
        "incumbent": incumbent,
        "box": node.box,
        "label": _label(node, search),
        "depth": node.depth,
        "tree": tuple(_row(each, search) for each in (*tree.visited, *reversed(tree.waiting))),
        "waiting": tree.waiting_count,
    }
    if event == "relax":
        facts["parent"] = node.bound or point
    elif event == "round":
        facts |= {"current": node.bound, "rounded": point, "halves": integer / 2}
    elif event in ("halve", "branch"):
        second, first = tree.waiting[-2:]
        assert first.cut
        axis, gap = first.cut[1], node.box.copy()
        gap[:, axis] = math.floor(point.x[axis]), math.floor(point.x[axis]) + 1
        sides = np.array([np.clip(point.x, *half.box) for half in (first, second)])
        labels = {"first": _label(first, search), "second": _label(second, search)}
        facts |= labels | {"gap": gap, "sides": sides}
        if event == "branch":
            facts |= {"variable": search.names[axis], "value": float(point.x[axis])}
    return _MOVE_NAMED[event], facts


def _row(node: Node, search: Search) -> tuple[int, str, float, str]:
    return node.depth, _label(node, search), node.bound.f if node.bound else math.nan, node.status


def _label(node: Node, search: Search) -> str:
    if node.cut is None:
        return "root"
    row, axis = node.cut
    # Interned, since many steps hold the same label.
    return sys.intern(f"{search.names[axis]} {'≤' if row else '≥'} {int(node.box[row, axis])}")


def _partition(tree: TreeSnapshot) -> dict[str, object]:
    """The facts that draw the boxes which wait, and those most recently pruned."""
    pruned = [node for node in tree.visited if node.status in ("pruned", "infeasible")]
    pruned = pruned[-PRUNED_SHOWN:]
    facts: dict[str, object] = {}
    for name, nodes in (("open", tree.waiting), ("pruned", pruned)):
        if nodes:
            corners = np.array([node.box for node in nodes])
            facts |= {f"{name}_lower": corners[:, 0], f"{name}_upper": corners[:, 1]}
    # A box pruned without a search has its parent's bound, which lies just outside it.
    facts["bounds"] = tuple(
        node.bound.placed(frozen(np.clip(node.bound.x, node.box[0], node.box[1])))
        for node in pruned
        if node.bound and node.status == "pruned"
    )
    return facts
