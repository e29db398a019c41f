"""What a method says about itself on screen: pseudo-code, moves and state.

All of it is plain data, so a run log can carry it and still open after the method has changed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from hybrid_engine.core.geometry import Draw, Instrument, Members, Role

Event = Literal["uphill", "shrink", "mesh-reduction", "restart"]
Kind = Literal[
    "number",  # a float, shown with its history
    "text",  # a short string
    "point",  # one Point that matters, such as the current one
    "points",  # a tuple of Points
    "simplex",  # a tuple of Points, best first, joined by edges
    "simplices",  # a tuple of simplices
    "balls",  # (tuple of Points or matrix of centres, vector of radii along each axis)
    "arrows",  # a matrix whose rows are displacements from the fact `current`
    "mesh",  # a vector of spacings of the grid through `current`
    "reach",  # a vector of half-widths of a box around `current`
    "box",  # a matrix of two rows: lower and upper corner
    "filter",  # a tuple of Points, plotted as value against violation
    "tree",  # a tuple of (depth, label, bound, status) rows, in the order they are drawn
]
Emphasis = Literal["normal", "strong", "faint"]


@dataclass(frozen=True)
class Show:
    """Asks the explorer to show one of a step's facts. Steps that lack the fact are fine."""

    fact: str
    kind: Kind
    label: str
    emphasis: Emphasis = "normal"


CURRENT = Show("current", "point", "current")
TEMPERATURE = Show("temperature", "number", "temperature")
RADIUS = Show("radius", "number", "radius")
REACH = Show("reach", "reach", "trial range")
MESH_SIZE = Show("mesh_size", "number", "mesh size")
MESH = Show("mesh", "mesh", "mesh")
SIMPLEX = Show("simplex", "simplex", "simplex")
POPULATION = Show("population", "points", "population")
STANDARD_SHOWS = (CURRENT, TEMPERATURE, RADIUS, REACH, MESH_SIZE, MESH, SIMPLEX, POPULATION)
"""These facts mean the same in every method, whether or not it shows them."""


@dataclass(frozen=True)
class Question:
    """What a quiz asks before a move is shown. The prompt is a template, like a move's text."""

    prompt: str
    choices: tuple[str, ...]
    answer: str
    draws: tuple[Draw, ...] = ()
    """What the map shows of the coming step while it is asked, short of the answer."""


@dataclass(frozen=True)
class Move:
    """One kind of step."""

    name: str
    line: str
    """The key of its line in the pseudo-code."""
    text: str
    """The explanation. `{fact}` gives a number, a string or a Point's value, `{fact.x}` a
    Point's position, and `{best}` and `{evaluations}` are always there."""
    events: tuple[Event, ...] = ()
    question: Question | None = None
    draws: tuple[Draw, ...] = ()
    """The move itself, for the map. Without any, its trial points are drawn."""
    members: Members | None = None

    def __hash__(self) -> int:
        return hash((self.name, self.text))


@dataclass(frozen=True)
class Listing:
    """A method's name and pseudo-code, and the state that it shows."""

    name: str
    title: str
    code: str
    """Lines of `key | text`, at most 44 characters of text each. The key may be empty.
    The lines keyed `inner` and `final` are marked while those slots run."""
    shows: tuple[Show, ...] = ()
    draws: tuple[Draw, ...] = ()
    """What the map shows at every step. Without any, it draws the shows."""
    instruments: tuple[Instrument, ...] = ()
    symbols: tuple[tuple[str, str], ...] = ()
    """Each symbol of the pseudo-code, with what it stands for."""

    def __hash__(self) -> int:
        return hash(self.name)

    @cached_property
    def geometry(self) -> tuple[Draw, ...]:
        return self.draws or tuple(draw for show in self.shows for draw in _draws_of(show))

    @cached_property
    def lines(self) -> tuple[tuple[str, str], ...]:
        rows = [row.partition("|") for row in self.code.splitlines() if row.strip()]
        return tuple((key.strip(), text[1:].rstrip()) for key, _, text in rows)


def _draws_of(show: Show) -> tuple[Draw, ...]:
    fact, label, here = show.fact, show.label, CURRENT.fact

    def role(faint: Role, normal: Role, strong: Role) -> Role:
        return {"faint": faint, "normal": normal, "strong": strong}[show.emphasis]

    match show.kind:
        case "point" if fact == here:
            return (Draw("marks", "current", fact, label),)
        case "point" | "points":
            focus = fact == POPULATION.fact
            return (Draw("marks", role("earlier", "member", "leader"), fact, label, focus=focus),)
        case "simplex":
            edges = Draw("simplex", "structure", fact, label, trail=2)
            return edges, Draw("marks", "structure", fact)
        case "simplices":
            return (Draw("simplex", role("earlier", "structure", "kept"), fact, label),)
        case "balls":
            look = role("visited", "avoided", "forbidden")
            return (Draw("ellipses", look, f"{fact}[0]", label, size=f"{fact}[1]", focus=False),)
        case "arrows":
            look = role("candidate", "tried", "pull")
            return (Draw("arrows", look, here, label, to=f"{here} + {fact}"),)
        case "mesh":
            return (Draw("mesh", "guide", here, label, size=fact),)
        case "reach":
            return (Draw("boxes", "range", here, label, size=fact),)
        case "box":
            return (Draw("boxes", "structure", f"{fact}[0]", label, to=f"{fact}[1]"),)
    return ()
