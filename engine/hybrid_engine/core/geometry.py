"""How a method declares its picture: what the map draws of a step, and its instruments.

All of it is plain data that names a step's facts, so a run log carries it, and a run that nobody
watches pays nothing for it.
"""

from dataclasses import dataclass
from typing import Any, Literal, get_args

Form = Literal[
    "marks",  # one at each place of `at`; with `to`, where an arrow would end
    "arrows",  # from each place of `at` to its place in `to`; either may be a single one
    "lines",  # the same, without heads
    "path",  # one line through the places of `at`, in order
    "simplex",  # the places of `at` joined by edges; a tuple of simplices gives several
    "boxes",  # with the corners `at` and `to`, or round each place of `at` with half-widths `size`
    "ellipses",  # round each place of `at`; `size` has a radius for each variable, or is a matrix
    # whose columns are the semi-axes
    "mesh",  # the grid through `at`, with the spacings `size`
    "contours",  # of a quadratic round `at`. `size` is a matrix with the rows (value, 0, …), the
    # gradient and the Hessian; of a tuple of these, the largest is drawn
]
Role = Literal[
    "current",  # where the method stands
    "member",  # one of a population
    "leader",  # a point that others follow, or that the method keeps in mind
    "structure",  # what the method holds, such as its simplex
    "kept",  # a move that was accepted
    "uphill",  # a move that was accepted although it is worse
    "rejected",  # a move that was tried and refused
    "tried",  # a trial that is neither: a probe, or one that is not yet judged
    "candidate",  # a move that was open to it and was not tried
    "dropped",  # what it has given up
    "earlier",  # what it held before
    "guide",  # a construction, such as a centroid or a mesh
    "pull",  # a direction, or one of the terms that add up to a move
    "range",  # how far it may step
    "forbidden",  # where it may not go
    "avoided",  # where it would rather not go
    "visited",  # where it has been
    "model",  # what a model predicts
    "asked",  # the point that a question is about
]
InstrumentKind = Literal[
    "history",  # each fact, a number or its (first) Point's value, over the steps so far
    "acceptance",  # exp(−rise/T), from the facts (rise, temperature, draw) of one step
    "bars",  # a number or a Point's value for each member; a second fact flags some, by
    # a truth value for each member
    "staircase",  # a filter: a matrix of (violation, cost) rows, then pairs to set against it. A
    # row rules out all that is no better in both. `log` is for the violation
    "comparison",  # the second fact against the first, over recent steps
]


@dataclass(frozen=True)
class Draw:
    """One thing for the map to draw. A step that lacks one of its facts draws nothing for it.

    A *place* is a fact that holds a Point, a position or several of either; or `trials`, or `best`.
    It may be indexed, as in `simplex[0]` and `simplex[1:]`, and added to, as in `current + step`.
    """

    form: Form
    role: Role
    at: str
    legend: str = ""
    """A word or two for the legend. Without any, it has no entry there. It takes facts, and
    `{count}` for how many are drawn, except on several simplices."""
    to: str = ""
    share: float | str = 1.0
    """How much of the way from `at` to `to` it goes, as a number or a fact; -1 is a reflection.
    Several simplices are each magnified by it, about their first vertex."""
    size: str = ""
    label: str = ""
    """Written beside it. It takes `{value}`, `{order}` (from 1) and facts, as a sentence does."""
    where: str = ""
    """Which to draw, by a fact with an entry for each: `kept`, `not kept` or `verdict = tie`."""
    focus: bool = True
    """Whether the view must hold it."""
    trail: int = 0
    """For how many more of the method's steps it stays, fading."""
    picked: bool = False
    """Whether it is drawn only for the member that the user has picked."""

    def __post_init__(self) -> None:
        _require_among(self.form, Form)
        _require_among(self.role, Role)


@dataclass(frozen=True)
class Members:
    """For a step that moves many: how to explain the move of one of them."""

    each: tuple[str, ...]
    """The facts that have an entry for each member. The first says where they are."""
    text: str
    """A sentence in which those facts stand for one member's, and `{member}` for its number."""
    example: bool = False
    """Whether, until one is picked, the map adds the `picked` draws of the first member."""


@dataclass(frozen=True)
class Instrument:
    """A chart for the State panel. `labels` name the facts, in their order.

    It appears once a step has held its first fact, and keeps the latest such step's reading.
    """

    kind: InstrumentKind
    title: str
    facts: tuple[str, ...]
    labels: tuple[str, ...] = ()
    log: bool = False
    """Whether its values suit a log scale."""

    def __post_init__(self) -> None:
        _require_among(self.kind, InstrumentKind)


def _require_among(word: str, choices: Any) -> None:
    if word not in get_args(choices):
        raise ValueError(f"Choose from {', '.join(get_args(choices))}, not {word!r}.")
