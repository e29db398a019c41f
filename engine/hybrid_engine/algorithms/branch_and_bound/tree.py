"""The tree of boxes that branch and bound walks, depth first."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hybrid_engine.core.point import Matrix, Point, frozen

# A tree can have thousands of nodes, and every step carries its rows.
VISITED_SHOWN, WAITING_SHOWN = 16, 6
PRUNED_SHOWN = 6

Status = Literal["waiting", "current", "branched", "pruned", "infeasible", "solved"]
Row = tuple[int, str, float, Status]


@dataclass(eq=False)
class Node:
    box: Matrix
    """Two rows: the lower and the upper corner."""
    label: str = "root"
    depth: int = 0
    bound: Point | None = None
    """The lowest point of its relaxation, or of its parent's until it has been solved."""
    status: Status = "waiting"

    @property
    def row(self) -> Row:
        return self.depth, self.label, self.bound.f if self.bound else math.nan, self.status


class Tree:
    def __init__(self, root: Node) -> None:
        self.waiting = [root]
        self._visited: list[Node] = []

    def take(self) -> Node:
        """The newest waiting node, which becomes the current one."""
        node, visited = self.waiting.pop(), self._visited
        node.status = "current"
        visited.append(node)
        if len(visited) > VISITED_SHOWN:
            # Finished subtrees fold up from their leaves, so the path to here stays in view.
            leaves = (i for i in range(VISITED_SHOWN) if visited[i + 1].depth <= visited[i].depth)
            del visited[next(leaves, 0)]
        return node

    def split(self, axis: int, name: str, value: float, bound: Point | None) -> tuple[Node, Node]:
        """Cut out the gap between the integers round `value`. The nearer side will go first."""
        node, floor = self._visited[-1], math.floor(value)
        node.status = "branched"
        below = Node(node.box.copy(), f"{name} ≤ {floor}", node.depth + 1, bound)
        above = Node(node.box.copy(), f"{name} ≥ {floor + 1}", node.depth + 1, bound)
        below.box[1, axis], above.box[0, axis] = floor, floor + 1
        first, second = (below, above) if value - floor <= 0.5 else (above, below)
        self.waiting += [second, first]
        return first, second

    def partition(self) -> dict[str, object]:
        """The facts that draw the boxes which wait, and those most lately pruned."""
        pruned = [node for node in self._visited if node.status in ("pruned", "infeasible")]
        pruned = pruned[-PRUNED_SHOWN:]
        facts: dict[str, object] = {}
        for name, nodes in (("open", self.waiting[-WAITING_SHOWN:]), ("pruned", pruned)):
            if nodes:
                corners = np.array([node.box for node in nodes])
                facts |= {f"{name}_lower": corners[:, 0], f"{name}_upper": corners[:, 1]}
        # A box pruned unsearched has its parent's bound, which lies just outside it.
        facts["bounds"] = tuple(
            node.bound.placed(frozen(np.clip(node.bound.x, node.box[0], node.box[1])))
            for node in pruned
            if node.bound and node.status == "pruned"
        )
        return facts

    def rows(self) -> tuple[Row, ...]:
        """Each node after its parent, in the order of the search."""
        coming = reversed(self.waiting[-WAITING_SHOWN:])
        return tuple(node.row for node in (*self._visited, *coming))
