"""What the views of population methods share: facts about the members, and their drawing."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.listing import Move
from hybrid_engine.parts.population import positions

TIE = "kept, though no better"
"""A tie has its own verdict, so that the arrows drawn as kept are the gains that are counted."""
ORIGIN = Draw("marks", "earlier", "origins", label="from {value}", picked=True)
LANDING = Draw("marks", "tried", "landed", label="to {value}", picked=True)
PICKED_ENDS = ORIGIN, LANDING
SELECTION = Instrument("bars", "Fitness, best first", ("ranked", "picks"), ("f", "picked"))


def start_move(members: str, best: str = "best") -> Move:
    text = f"{{size}} {members} are scattered over the box. The {best} has f = {{leader}}."
    return Move("start", "start", text)


def member_marks(member: str, leader: str, label: str = "best") -> tuple[Draw, Draw]:
    """The members and the best of them, under these legends."""
    best = Draw("marks", "leader", "leader", leader, label=label + " {value}")
    return Draw("marks", "member", "population", member), best


def arrows(role: Role, verdict: str, legend: str = "", trail: int = 0) -> Draw:
    """The moves that had this verdict. The legend counts them, as some are too short to see."""
    where, legend = f"verdict = {verdict}", f"{legend or verdict}: {{count}}"
    return Draw("arrows", role, "origins", legend, "landed", where=where, trail=trail)


def head_to_tail(**terms: str) -> tuple[Draw, ...]:
    """The picked member's move as a sum. Each keyword is a term's fact, with its label."""
    draws, tail = [], "origins"
    for fact, label in terms.items():
        head = f"{tail} + {fact}"
        draws.append(Draw("arrows", "pull", tail, "its parts", head, label=label, picked=True))
        tail = head
    return tuple(draws)


def population_facts(members: tuple[Point, ...]) -> dict[str, object]:
    return {"population": members, "size": len(members), "leader": min(members)}


def bound_notes(met: Mask, note: str = ", until a bound stops it") -> tuple[str, ...]:
    """A clause for each member's sentence: the note, if it met a bound on any axis."""
    return tuple(note if any(row) else "" for row in met.tolist())


def selection_facts(
    ranked: Sequence[Point], chances: Vector, spins: NDArray[np.int64]
) -> dict[str, object]:
    """What `SELECTION` shows: the members by rank, and how often the wheel picked each."""
    picks = np.bincount(spins, minlength=len(ranked))
    return {"ranked": tuple(ranked), "chances": chances, "picks": tuple(picks.tolist())}


def magnification(length: float, points: Sequence[Point], share: float) -> float:
    """A round factor of at least 1, which makes a length about this share of the points' extent."""
    wanted = share * math.hypot(*np.ptp(positions(points), axis=0))
    return float(f"{max(wanted / length, 1):.1g}") if length else 1.0
