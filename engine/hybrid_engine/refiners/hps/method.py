"""Heuristic pattern search. Steps are those of algorithm 4.3.1 in Hedar (2004)."""

import math
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.method import Parameters, State, Steps, Task
from hybrid_engine.parts import descent
from hybrid_engine.parts.polling import Mesh, both_ways
from hybrid_engine.search import Search


def hps(search: Search, p: Parameters, task: Task) -> Steps:
    current, mesh, axes = task.start, Mesh.for_polling(search, p, task), both_ways(search.n)
    for _ in task.each_round():
        search.next_iteration()
        # Step 2: a step of Δ along the approximate descent direction v.
        alpha = descent.probe_reach(search, p["probe_radius"], mesh.spacing, p["scale_probes"])
        nearby = (descent.position_near(search, current, alpha) for _ in range(p["probes"]))
        probes = search.evaluate_many(nearby)
        v = descent.descent_direction(current, probes, alpha, search.options.run["relative_values"])
        if not v.any():
            v = descent.random_direction(search.rng, search.n)
        base, trial = current, search.evaluate(search.round(current.x + mesh.spacing * v))
        current = min(base, trial)
        full_step = DescentStep(State(current, mesh.spacing), base, alpha, probes, v, trial)
        if trial < base:
            yield full_step
            continue

        # Step 3: a step of α shows whether v or −v descends. Only axes near that one are polled.
        short_trial = search.evaluate(search.round(current.x + alpha * v))
        kept = nearest_axes(v if short_trial < current else -v, p["pruning"])
        if mesh.finest and search.integer.any():
            # On integers v is rough, and there is no finer mesh on which to try again.
            kept[:] = True
        yield Pruning(full_step.state, full_step, short_trial, kept)
        current, poll = mesh.poll_step(current, axes[kept])  # Step 4.
        yield poll
        if poll.outcome == "converged":
            return


def nearest_axes(v: Vector, pruning: float) -> Mask:
    """Which of the 2n axis directions make a cosine of at least β = pruning/√n with `v`."""
    cosines = np.concatenate([v, -v]) / math.hypot(*v.tolist())
    # The largest cosine is at least 1/√n. The margin keeps that axis despite rounding.
    return np.asarray(cosines >= pruning / math.sqrt(len(v)) - 1e-12)


class DescentStep(NamedTuple):
    state: State
    base: Point
    alpha: Vector
    probes: list[Point]
    v: Vector
    trial: Point


class Pruning(NamedTuple):
    state: State
    failed: DescentStep
    short_trial: Point
    kept: Mask
    """Which of the 2n axis directions will be polled."""
