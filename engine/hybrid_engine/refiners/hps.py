"""Heuristic pattern search: a guess at the way down, and a poll pruned by that guess."""

import math

import numpy as np

from hybrid_engine.core.point import Mask, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, MESH, MESH_SIZE, Listing, Move, Question, Show
from hybrid_engine.method import Parameters, Refiner, State, Steps, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import stops
from hybrid_engine.parts.descent import (
    SCALE_PROBES,
    descent_direction,
    position_near,
    probe_reach,
    random_direction,
)
from hybrid_engine.parts.polling import (
    CONVERGED,
    MESH_DRAWS,
    MESH_HISTORY,
    MESH_PARAMETERS,
    POLL_SYMBOLS,
    Mesh,
    both_ways,
    rounds_of,
)
from hybrid_engine.parts.walking import ASKED_FROM, ORIGIN, enlarged, near_probes
from hybrid_engine.search import Search

# Drawing every arrow would store 2n² numbers at each step.
MOST_ARROWS = 12
PROBE_SHOWN = 0.5
"""A probe is far too short to see, so it is drawn as this share of the mesh."""
_PROMPT = (
    "From f = {before}, a full step along the guessed direction v gives {stride}, and a tiny one "
    "gives {nudge}. Which axes does it poll?"
)
_SIDES = ("those near v", "those near −v")
_GUESS = (
    *near_probes("lower", "lower"),
    *near_probes("no lower", "not lower"),
    Draw("arrows", "pull", "before", "the guess v", to="before + descent"),
)
_PRUNED = (
    ORIGIN,
    *_GUESS,
    Draw("marks", "rejected", "stride", "refused", label="v {value}"),
    Draw("arrows", "kept", "before", "to poll", to="before + kept"),
    Draw("lines", "candidate", "before", to="before + pruned"),
    Draw("marks", "candidate", "before + pruned", "pruned", label="pruned"),
)
_ASKED = (ASKED_FROM, *_GUESS, Draw("marks", "asked", "stride", "full step", label="v {value}"))

DESCEND = Move(
    "descend",
    "descend",
    "Random probes close by suggest a way down, v = {v}. A step along it improves f from "
    "{before} to {current}, so no poll is needed.",
    draws=(ORIGIN, *_GUESS, Draw("marks", "kept", "current", "kept", label="v {value}")),
)
PRUNE_ALONG = Move(
    "prune-along",
    "along",
    "A full step along the guess v fails (f = {stride} against {before}), but a tiny one gains: "
    "v does point down. The poll keeps the {count} of {of} directions nearest to v.",
    question=Question(_PROMPT, _SIDES, _SIDES[0], _ASKED),
    draws=_PRUNED,
)
PRUNE_AGAINST = Move(
    "prune-against",
    "against",
    "Neither a full step along the guess v (f = {stride}) nor a tiny one ({nudge}) beats "
    "{before}. The poll keeps the {count} of {of} directions nearest to −v.",
    question=Question(_PROMPT, _SIDES, _SIDES[1], _ASKED),
    draws=_PRUNED,
)


def hps(search: Search, p: Parameters, task: Task) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        state = State(current, mesh.spacing)
        return search.step(
            move, state, current=current, mesh=mesh.spacing, mesh_size=mesh.size, **facts
        )

    current, mesh, axes = task.start, Mesh.for_polling(search, p, task), both_ways(search.n)
    for _ in rounds_of(task):
        search.next_iteration()
        before = current
        reach = probe_reach(search, p["probe_radius"], mesh.spacing, p["scale_probes"])
        probes = search.evaluate_many(
            position_near(search, current, reach) for _ in range(p["probes"])
        )
        v = descent_direction(current, probes, reach, search.options.run["relative_values"])
        if not v.any():
            v = random_direction(search.rng, search.n)
        descent = (mesh.spacing * v)[np.newaxis]
        arrows: dict[str, object] = {"descent": descent}
        if search.watched and 2 * len(probes) <= MOST_ARROWS:
            arrows["probe_ways"] = enlarged(current, probes, reach, PROBE_SHOWN * mesh.spacing)
            arrows["lower"] = tuple(probe < current for probe in probes)
        stride = search.evaluate(search.round(current.x + descent[0]))
        if stride < current:
            current = stride
            yield report(DESCEND, before=before, probes=len(probes), v=v, **arrows)
            continue

        nudge = search.evaluate(search.round(current.x + reach * v))
        kept = nearest_axes(v if nudge < current else -v, p["pruning"])
        if mesh.finest and search.integer.any():
            # On a lattice the guess is rough, and there is no finer mesh on which to try again.
            kept[:] = True
        if search.watched and len(axes) <= MOST_ARROWS:
            arrows |= {"kept": axes[kept] * mesh.spacing, "pruned": axes[~kept] * mesh.spacing}
        yield report(
            PRUNE_ALONG if nudge < current else PRUNE_AGAINST,
            before=before,
            stride=stride,
            nudge=nudge,
            count=int(kept.sum()),
            of=len(axes),
            **arrows,
        )
        current, move, facts = mesh.poll(current, axes[kept])
        yield report(move, **facts)
        if move is CONVERGED:
            return


def nearest_axes(v: Vector, pruning: float) -> Mask:
    """Which of the 2n axis directions make a cosine of at least β = pruning/√n with `v`."""
    cosines = np.concatenate([v, -v]) / math.hypot(*v.tolist())
    # The nearest always reaches 1/√n, but for rounding.
    kept: Mask = cosines >= pruning / math.sqrt(len(v)) - 1e-12
    return kept


HPS = Refiner(
    listing=Listing(
        "hps",
        "Heuristic pattern search",
        f"""
                | repeat:
                |   v ← a way down, from probes near x
        descend |   if x + Δ·v beats x: move there
                |   else:
        along   |     if v points down: keep axes near v
        against |     else: keep axes near −v
                |     poll x + Δ·d for the kept axes d
        move    |     if the best beats x: move there
        reduce  |     else Δ ← σ·Δ; stop at the finest
        {stops.SLIDE_LINE}
        """,
        (
            CURRENT,
            MESH_SIZE,
            MESH,
            Show("descent", "arrows", "descent direction", "strong"),
            Show("kept", "arrows", "directions kept"),
            Show("pruned", "arrows", "directions pruned", "faint"),
            Show("count", "number", "directions to poll"),
            Show("poll", "points", "poll set"),
        ),
        MESH_DRAWS,
        (MESH_HISTORY,),
        (*POLL_SYMBOLS, ("v", "the guessed way down")),
    ),
    summary="Pattern search that guesses the way down from two nearby probes, tries that first, "
    "and otherwise polls only the axes close to it.",
    source="Hedar (2004), algorithm 4.3.1",
    parameters=(
        *MESH_PARAMETERS,
        Parameter("probes", 2, "m: the random probes behind each guess.", 1, 10_000, live=True),
        Parameter(
            "probe_radius", 1e-3, "ε and α: the length of a probing step.", 1e-12, 1, live=True
        ),
        SCALE_PROBES,
        Parameter("pruning", 1.0, "β√n: higher keeps fewer directions.", -1, 1, live=True),
    ),
    refine=stops.sliding(hps),
)
