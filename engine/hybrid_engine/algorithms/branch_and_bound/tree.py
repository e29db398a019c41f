"""The tree of boxes that branch and bound searches, depth first."""

import math
from typing import Literal, NamedTuple

from hybrid_engine.core.point import Matrix, Point

# A tree can have thousands of nodes, so a snapshot holds only those around the current one.
VISITED_KEPT, WAITING_KEPT = 16, 6

NodeStatus = Literal["waiting", "current", "branched", "pruned", "infeasible", "solved"]


class Node(NamedTuple):
    box: Matrix
    """Two rows: the lower and the upper corner."""
    depth: int = 0
    cut: tuple[int, int] | None = None
    """The row and the axis of the entry in which `box` differs from its parent's."""
    bound: Point | None = None
    """The solution of its relaxation, or of its parent's until it has been solved."""
    status: NodeStatus = "waiting"


class TreeSnapshot(NamedTuple):
    visited: tuple[Node, ...]
    """Each after its parent. The current node is last."""
    waiting: tuple[Node, ...]
    """The next to be taken is last."""
    waiting_count: int


class Tree:
    def __init__(self, box: Matrix) -> None:
        self.waiting = [Node(box)]
        self._visited: list[Node] = []

    def take(self) -> Node:
        """The newest waiting node, which becomes the current one."""
        visited = self._visited
        visited.append(self.waiting.pop()._replace(status="current"))
        if len(visited) > VISITED_KEPT:
            # Forget the oldest leaf, so that the path from the root to here is kept longest.
            leaves = (i for i in range(VISITED_KEPT) if visited[i + 1].depth <= visited[i].depth)
            del visited[next(leaves, 0)]
        return visited[-1]

    def mark(self, status: NodeStatus, bound: Point | None = None) -> None:
        """Update the current node."""
        node = self._visited[-1]
        self._visited[-1] = node._replace(status=status, bound=bound or node.bound)

    def branch(self, axis: int, value: float, bound: Point | None) -> None:
        """Split the current node into x ≤ ⌊value⌋ and x ≥ ⌊value⌋ + 1. The nearer goes first."""
        self.mark("branched")
        node, floor = self._visited[-1], math.floor(value)
        below = Node(node.box.copy(), node.depth + 1, (1, axis), bound)
        above = Node(node.box.copy(), node.depth + 1, (0, axis), bound)
        below.box[1, axis], above.box[0, axis] = floor, floor + 1
        self.waiting += [above, below] if value - floor <= 0.5 else [below, above]

    def snapshot(self) -> TreeSnapshot:
        waiting = self.waiting
        return TreeSnapshot(tuple(self._visited), tuple(waiting[-WAITING_KEPT:]), len(waiting))
