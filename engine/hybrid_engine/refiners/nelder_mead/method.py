"""Nelder-Mead simplex search, with restarts. Its move is `Simplex.iterate`, in parts/simplex.py."""

import itertools
from collections.abc import Generator
from typing import NamedTuple

from hybrid_engine.core.point import Point
from hybrid_engine.core.ranking import rise
from hybrid_engine.evaluation.noise import undeclared_noise
from hybrid_engine.method import Action, Parameters, State, Steps, Task
from hybrid_engine.parts.simplex import Simplex, first_simplex
from hybrid_engine.parts.stops import ConvergenceTest, SimplexConverged
from hybrid_engine.search import Search


def nelder_mead(search: Search, p: Parameters, task: Task) -> Steps:
    simplex = yield from first_simplex(search, task)
    yield from descend(search, p, simplex, moves_allowed(search, task))
    if task.rounds is not None:
        return

    # The papers have no restarts, but one descent stalls on plateaus and kinks.
    best, failures = simplex.best, 0
    while failures < p["restarts"]:
        signs = search.rng.choice((-1.0, 1.0), search.n)
        edges = signs * search.width * 10 ** search.rng.uniform(-2, -1)
        simplex = Simplex.right_angled(search, search.on_lattice(best), edges)
        search.next_iteration()
        yield SimplexRestarted(simplex.state, best, failures)
        tolerance = yield from descend(search, p, simplex)
        failures = 0 if rise(simplex.best, best) > tolerance else failures + 1
        best = min(best, simplex.best)
        # With noise, chance improvements would keep it restarting.
        if not failures and _is_noisy(search):
            return


def descend(
    search: Search, p: Parameters, simplex: Simplex, moves: int | None = None
) -> Generator[Action, None, float]:
    """Move until converged or out of moves. Returns the last tolerance on f."""
    convergence = ConvergenceTest(search, p, simplex)
    for _ in itertools.count() if moves is None else range(moves):
        if passed := convergence.check(simplex):
            yield passed
            if isinstance(passed, SimplexConverged):
                break
            continue
        search.next_iteration()
        moved = simplex.iterate(search, p)
        yield moved
        if moved.kind == "shrink" and simplex.collapsed(search):
            yield SimplexConverged(simplex.state, "size")
            break
    return convergence.limit


def moves_allowed(search: Search, task: Task) -> int | None:
    if task.handover:
        return task.handover.moves
    return None if task.rounds is None else task.rounds * (search.n + 1)


def _is_noisy(search: Search) -> bool:
    if not search.options.run["check_noise"] or search.shape.noisy:
        return False
    return undeclared_noise(search.tape, search.best, search.width) is not None


class SimplexRestarted(NamedTuple):
    state: State
    corner: Point
    failures: int
    """Restarts in a row that have brought no improvement."""
