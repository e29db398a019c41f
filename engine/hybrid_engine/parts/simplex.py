"""A simplex and the Nelder-Mead move on it, for every method that uses one."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import rise
from hybrid_engine.core.wording import number_text
from hybrid_engine.evaluation.space import Space
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.listing import Move, Question
from hybrid_engine.method import Parameters
from hybrid_engine.parameters import Parameter
from hybrid_engine.search import Search

COLLAPSE = 1e-13
"""Of a variable's size: an extent at which rounding begins to rule the moves."""

COEFFICIENTS = (
    Parameter("reflection", 1.0, "ρ: how far the worst vertex is flipped.", 0.1, 10, live=True),
    Parameter("expansion", 2.0, "χ: how many times as far an expansion goes.", 1.01, 10, live=True),
    Parameter("contraction", 0.5, "γ: the share that a contraction goes.", 0.01, 0.99, live=True),
    Parameter("shrinkage", 0.5, "σ: what a shrink multiplies edges by.", 0.01, 0.99, live=True),
)

_RANK = attrgetter("rank")
_OUTSIDE = "no value (it is outside the box)"
_CHOICES = ("reflect", "expand", "contract", "shrink")
_SITUATION = (
    "The best vertex has {best_vertex}, the second worst {runner_up} and the worst {worst}. "
    "Reflecting the worst gives {reflected}"
)
_FIRST_LOOK = _SITUATION + ". Which move does it go for?"
_SECOND_LOOK = _SITUATION + ", and a point nearer the centroid gives {contracted}. Which move?"

SIMPLEX_DRAWS = (
    Draw("simplex", "structure", "simplex", "simplex"),
    Draw("marks", "structure", "simplex", label="{value}"),
)
SIMPLEX_HISTORY = Instrument("history", "So far", ("simplex",), ("best vertex",))
SIZE_SYMBOL = ("n", "the number of variables")
MOVE_SYMBOLS = (
    SIZE_SYMBOL,
    ("c", "the centroid"),
    ("r", "the reflection"),
    ("ρ", "reflection, usually 1"),
    ("χ", "expansion, usually 2"),
    ("γ", "contraction, usually ½"),
    ("σ", "shrinkage, usually ½"),
)
_SHARES = {
    "contract in": "inside_at",
    "contract out": "outside_at",
    "reflect": "reflect_at",
    "expand": "expand_at",
}
"""The fact that says where each candidate lies, from the worst vertex (0) to the centroid (1)."""
CENTROID = Draw("marks", "guide", "centroid", "centroid", label="c")


def _arrow(role: Role, name: str) -> Draw:
    return Draw("arrows", role, "worst", name, to="centroid", share=_SHARES[name])


def _picture(kept: str | None, **trials: str) -> tuple[Draw, ...]:
    """`trials` names the fact of each candidate that was tried, and `kept` is one of those."""
    draws = [
        Draw("simplex", "earlier", "old", "earlier", trail=1),
        Draw("marks", "dropped", "worst", "dropped", label="worst {value}"),
        CENTROID,
    ]
    for fact, name in trials.items():
        if fact == kept:
            draws += [_arrow("kept", name), Draw("marks", "kept", fact, label=name + " {value}")]
        else:
            # One outside the box has no value, and so only the first of these marks.
            draws += [
                replace(_arrow("rejected", name), form="lines", legend=""),
                replace(_arrow("rejected", name), form="marks", legend="refused", label=name),
                Draw("marks", "rejected", fact, label=name + " {value}"),
            ]
    ghosts = (_arrow("candidate", name) for name in _SHARES if name not in trials.values())
    return (*draws, *(replace(g, form="marks", legend="not tried", focus=False) for g in ghosts))


def _ask(answer: str, second_look: bool = False) -> Question:
    draws = (
        Draw("simplex", "structure", "old", "simplex"),
        Draw("marks", "structure", "old[:-1]", label="{value}"),
        Draw("marks", "structure", "worst", label="worst {value}"),
        CENTROID,
        _arrow("tried", "reflect"),
        Draw("marks", "asked", "reflected", "reflection", label="{value}"),
        *[Draw("marks", "tried", "contracted", "contraction", label="{value}")] * second_look,
    )
    return Question(_SECOND_LOOK if second_look else _FIRST_LOOK, _CHOICES, answer, draws)


REFLECT = Move(
    "reflect",
    "reflect",
    "Reflect: the worst vertex ({worst}) flips through the centroid of the others and gives "
    "{reflected}. That beats the second worst ({runner_up}) but not the best, so it is kept.",
    question=_ask("reflect"),
    draws=_picture("reflected", reflected="reflect"),
)
EXPAND = Move(
    "expand",
    "expand",
    "Expand: the reflection gave {reflected}, better than the best vertex ({best_vertex}), so it "
    "goes {further} as far. That gives {expanded}, better still, and is kept.",
    question=_ask("expand"),
    draws=_picture("expanded", reflected="reflect", expanded="expand"),
)
OVERSHOOT = Move(
    "overshoot",
    "expand",
    "Expansion tried: the reflection gave {reflected}, better than the best vertex "
    "({best_vertex}). Going {further} as far gives {expanded}, no better, so the reflection "
    "stays.",
    question=_ask("expand"),
    draws=_picture("reflected", reflected="reflect", expanded="expand"),
)
CONTRACT_OUTSIDE = Move(
    "contract-outside",
    "outside",
    "Contract outside: the reflection gave {reflected}, which beats only the worst vertex "
    "({worst}). Going {part} as far gives {contracted}, no worse, and is kept.",
    question=_ask("contract"),
    draws=_picture("contracted", reflected="reflect", contracted="contract out"),
)
CONTRACT_INSIDE = Move(
    "contract-inside",
    "inside",
    "Contract inside: the reflection gave {reflected}, no better than the worst vertex "
    "({worst}). Going {part} of the way from the centroid to it gives {contracted}: kept.",
    question=_ask("contract", second_look=True),
    draws=_picture("contracted", reflected="reflect", contracted="contract in"),
)
SHRINK = Move(
    "shrink",
    "shrink",
    "Shrink: against the worst vertex ({worst}), the reflection gave {reflected} and the "
    "contraction {contracted}. Neither will do, so all move {part} of the way to the best "
    "({best_vertex}).",
    ("shrink",),
    _ask("shrink", second_look=True),
    (
        Draw("simplex", "earlier", "old", "earlier"),
        Draw("marks", "dropped", "old[1:]", "dropped"),
        Draw("marks", "rejected", "reflected", "refused", label="reflect {value}"),
        Draw("marks", "rejected", "contracted", "refused", label="contract {value}"),
        Draw("arrows", "kept", "old[1:]", "shrink", to="best_vertex", share="shrink_at"),
    ),
)
REPLACING_ONE = (REFLECT, EXPAND, OVERSHOOT, CONTRACT_OUTSIDE, CONTRACT_INSIDE)
MOVE_LINES = """
        |   r ← worst vertex, flipped through c by ρ
expand  |   if r beats the best: try χ times as far
reflect |   elif r beats the second worst: keep r
outside |   elif r beats the worst: try γ of c→r
inside  |   else: try γ of c→worst
shrink  |   if that fails: shrink to the best by σ
"""


def _shares(p: Parameters) -> dict[str, float]:
    reflection, contraction = p["reflection"], p["contraction"]
    return {
        "inside_at": 1 - contraction,
        "outside_at": 1 + reflection * contraction,
        "reflect_at": 1 + reflection,
        "expand_at": 1 + reflection * p["expansion"],
        "shrink_at": 1 - p["shrinkage"],
    }


@lru_cache(maxsize=8)
def _in_words(factor: float) -> str:
    usual = {0.5: "half", 2.0: "twice"}
    return usual.get(factor) or (f"{number_text(factor)} times" if factor > 1 else f"{factor:.0%}")


class Simplex:
    """Vertices, best first. A vertex that ties with an older one ranks after it."""

    def __init__(self, vertices: Iterable[Point]) -> None:
        self.reset(vertices)

    @classmethod
    def right_angled(cls, space: Space, corner: Point, edges: Vector) -> "Simplex":
        """One edge along each axis from `corner`, turned round where a wall is in the way."""
        edges = np.where(space.integer, np.copysign(np.maximum(abs(edges), 1), edges), edges)
        ahead, behind = space.clip(corner.x + edges), space.clip(corner.x - edges)
        blocked = (ahead != corner.x + edges) & (abs(behind - corner.x) > abs(ahead - corner.x))
        rows = np.tile(corner.x, (space.n, 1))
        np.fill_diagonal(rows, np.where(blocked, behind, ahead))
        return cls([corner, *space.evaluate_many(rows)])

    def reset(self, vertices: Iterable[Point]) -> None:
        self.vertices = sorted(vertices, key=_RANK)
        # Positions keep their rows while vertices change rank, which spares a copy at each move.
        self._positions = np.array([vertex.x for vertex in self.vertices])
        self._rows = list(range(len(self.vertices)))
        self._weights = np.full(len(self.vertices), 1 / (len(self.vertices) - 1))

    @property
    def best(self) -> Point:
        return self.vertices[0]

    @property
    def spread(self) -> float:
        """How much worse the worst vertex is than the best."""
        return rise(self.vertices[0], self.vertices[-1])

    @property
    def extent(self) -> Vector:
        extent: Vector = np.ptp(self._positions, axis=0)
        return extent

    def move(self, space: Search, p: Parameters) -> tuple[Move, dict[str, Any]]:
        """Make one Nelder-Mead move, with the `COEFFICIENTS` in `p`; say which, and why.

        A trial outside the box counts as worst and is not evaluated. Clipping it instead would
        flatten the simplex against the wall.
        """
        best, runner_up, worst = self.vertices[0], self.vertices[-2], self.vertices[-1]
        weights, row = self._weights, self._rows[-1]
        share, weights[row] = weights[row], 0.0
        centroid = weights.dot(self._positions)
        weights[row] = share
        away = centroid - worst.x
        # Multiplying an array by 1 would cost the usual move a twentieth of its time.
        beyond = away if p["reflection"] == 1 else p["reflection"] * away
        reflected = space.evaluate_inside(centroid + beyond)
        facts: dict[str, Any] = {
            "best_vertex": best,
            "runner_up": runner_up,
            "worst": worst,
            "reflected": reflected or _OUTSIDE,
        }
        if space.watched:
            facts |= {"old": tuple(self.vertices), "centroid": centroid, **_shares(p)}
        if reflected and reflected.rank < best.rank:
            expanded = space.evaluate_inside(reflected.x + (p["expansion"] - 1) * beyond)
            facts["expanded"], facts["further"] = expanded or _OUTSIDE, _in_words(p["expansion"])
            if expanded and expanded.rank < reflected.rank:
                return self._keep(EXPAND, expanded, facts)
            return self._keep(OVERSHOOT, reflected, facts)
        if reflected and reflected.rank < runner_up.rank:
            return self._keep(REFLECT, reflected, facts)
        contraction, shrinkage = p["contraction"], p["shrinkage"]
        facts["part"] = _in_words(contraction)
        if reflected and reflected.rank < worst.rank:
            facts["contracted"] = contracted = space.evaluate(centroid + contraction * beyond)
            if contracted.rank <= reflected.rank:
                return self._keep(CONTRACT_OUTSIDE, contracted, facts)
        else:
            facts["contracted"] = contracted = space.evaluate(centroid - contraction * away)
            # Strictly better: accepting a tie, as the papers do, cycles on integer plateaus.
            if contracted.rank < worst.rank:
                return self._keep(CONTRACT_INSIDE, contracted, facts)
        pull, facts["part"] = (1 - shrinkage) * best.x, _in_words(1 - shrinkage)
        self.reset([best, *space.evaluate_many(pull + shrinkage * v.x for v in self.vertices[1:])])
        return SHRINK, facts

    def _keep(self, move: Move, new: Point, facts: dict[str, Any]) -> tuple[Move, dict[str, Any]]:
        self.vertices.pop()
        row = self._rows.pop()
        place = bisect_right(self.vertices, new.rank, key=_RANK)
        self.vertices.insert(place, new)
        self._rows.insert(place, row)
        self._positions[row] = new.x
        return move, facts

    def collapsed(self, space: Space) -> bool:
        """Whether it is too small to move. Noise or a jump keeps the spread up for ever."""
        return bool((self.extent <= COLLAPSE * np.maximum(abs(self.best.x), space.width)).all())
