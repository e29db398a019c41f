"""The declaration of an algorithm or a refiner, from which pickers, help and docs are made."""

import itertools
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Description, Step
from hybrid_engine.listing import Listing
from hybrid_engine.parameters import Parameter, Value

if TYPE_CHECKING:
    from hybrid_engine.search import Search

Action = Step | tuple[Any, ...]
"""What a method yields: a named tuple that says what it did, or a step from `search.step`.

A named tuple must not change once it is yielded. A refiner's has a `state`; see `State`.
"""
Steps = Generator[Action, None, None]
Describe = Callable[[Any, "Search"], Description]
Parameters = Mapping[str, Any]
Family = Literal[
    "Recommended",
    "Hybrids of Ali and Tawhid",
    "Hybrids of Hedar",
    "Metaheuristics",
    "Local searches",
    "Exact and gradient methods",
]
Finding = Literal[
    "minimum",  # f is smooth here, and rises in every direction
    "degenerate",  # nothing nearby is lower, but f is constant in some direction
    "dead end",  # the same, in a fit where a parameter has lost the effect that it should have
    "kink",  # f is not smooth here
    "unfinished",  # it has used up its iterations without converging
]


@dataclass(frozen=True)
class Shape:
    """All that a method may know of a problem before it runs."""

    n: int
    """The number of free variables."""
    integers: int
    relaxable: bool
    """Whether f may be evaluated between the integers."""
    constrained: bool
    minimax: bool
    squares: bool = False
    """Whether a point's parts are residuals, and its value their sum of squares."""
    open: bool = False
    """Whether some variable lacks a bound."""
    categories: int = 0
    """How many of the integers stand for categories; see `search.unordered`."""
    noisy: bool = False
    """Whether a point gives another value each time. Nothing is then answered from the cache."""


@dataclass(frozen=True)
class Handover:
    """A simplex that the algorithm already has, and how many moves to make with it."""

    vertices: tuple[Point, ...]
    moves: int


@dataclass(frozen=True)
class Task:
    """What a slot hands to its refiner."""

    start: Point
    """Already evaluated, and on the lattice where variables are integer."""
    scale: Vector
    """A first step length for each axis."""
    rounds: int | None
    """The allowance: a round is about 2n evaluations. None means go on until converged."""
    handover: Handover | None = None
    """A simplex method goes on with this instead of building its own. Others ignore it."""

    def each_round(self) -> Iterable[int]:
        """Counts through the allowance, or for ever if there is none."""
        return itertools.count() if self.rounds is None else range(self.rounds)


class State(NamedTuple):
    """Where a refiner stands. It comes with each step, because any step may be its last."""

    point: Point | None = None
    """Its current point, if that can differ from the best that it has seen."""
    scale: Vector | None = None
    """Its step length along each axis. Without one, the extent of its simplex serves."""
    simplex: tuple[Point, ...] = ()
    """Best first."""
    finding: Finding | None = None
    """What it has found out about its point, if anything."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    """What the declarations of algorithms and refiners share."""

    listing: Listing
    describe: Describe | None = None
    """Its view, which turns each named tuple that it yields into a move and that move's facts.
    It may run late or never, so it reads only the tuple and the search's box, and changes nothing.
    """
    summary: str = ""
    """One or two sentences for the picker."""
    source: str = ""
    stop_rule: str = ""
    """Why it stops by itself, as in "Converged: the step fell below {tolerance}". This begins the
    message of a run whose last step it made. It takes the method's parameters by name."""
    parameters: tuple[Parameter, ...] = ()
    refuses: Callable[[Shape], str | None] = lambda shape: None
    """Why it cannot run on a problem of this shape, as a sentence; None if it can."""
    own: bool = False
    """Set by the engine, on a user's own method, once it has checked the declaration."""
    reference: str = ""
    """Likewise: `/folder/file.py:name`, if it came from a file and so can be loaded again."""

    @property
    def name(self) -> str:
        return self.listing.name

    @property
    def title(self) -> str:
        return self.listing.title


@dataclass(frozen=True, kw_only=True, eq=False)
class Refiner(Method):
    """A local search for either slot. It also runs alone, as an algorithm of the same name.

    The slot keeps the best point that it asked for, and the `State` given with its last step.
    """

    refine: Callable[["Search", Parameters, Task], Steps]
    family: Family = "Local searches"
    first_scale: float = 0.1
    """Its scale when it runs alone, as a share of the box."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Algorithm(Method):
    """A search of the whole box. `inner` and `final` name the default refiners of its slots."""

    search: Callable[["Search", Parameters], Steps]
    family: Family = "Metaheuristics"
    inner: str = "none"
    final: str = "none"
    tuning: Mapping[str, Value] = field(default_factory=dict)
    """Defaults that it sets for refiners, keyed `refiner.parameter`."""
    max_evaluations: int = 20_000
    finds_logarithms: bool = False
    """Whether it gets a positive range of many decades on a log scale, without being told."""
    must_finish: bool = False
    """Whether its answer means little unless it has finished, as for a local search."""
    refiners: tuple[Refiner, ...] = ()
    """Refiners of the author's own, for `inner` and `final` to name."""


Given = str | Method | Callable[..., Any]
"""A method as a user gives it: by name, as a declaration, or as a bare generator function."""
