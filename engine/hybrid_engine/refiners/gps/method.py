"""Generalised pattern search. Steps are those of algorithm 1.3.2 in Hedar (2004)."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.method import Parameters, State, Steps, Task
from hybrid_engine.parts.polling import Mesh, both_ways
from hybrid_engine.search import Search


def gps(search: Search, p: Parameters, task: Task) -> Steps:
    n, mesh = search.n, Mesh.for_polling(search, p, task)
    directions = both_ways(n) if p["directions"] == "2n" else np.vstack([np.eye(n), -np.ones(n)])
    current = anchor = task.start
    for _ in task.each_round():
        search.next_iteration()
        # Step 2 may try any mesh point. Ours repeats all the moves since it last failed.
        if p["search_step"] and current is not anchor:
            base, trial = current, search.evaluate(current.x + (current.x - anchor.x))
            current = min(base, trial)
            yield SearchStep(State(current, mesh.spacing), anchor, base, trial)
            if trial < base:
                continue
            anchor = current
        # Steps 3 to 5.
        current, poll = mesh.poll_step(current, directions, p["grow"])
        yield poll
        if poll.outcome == "converged":
            return


class SearchStep(NamedTuple):
    state: State
    anchor: Point
    base: Point
    trial: Point
    """It lies at base + (base − anchor), where `anchor` is the base of the last failed search."""
