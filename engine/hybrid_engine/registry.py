"""Finds the algorithms and refiners, and says which of them suit a problem.

A module in `algorithms/` or `refiners/` joins by defining an `Algorithm` or a `Refiner`.
Only `load_algorithm` and `load_refiner` read a name as a file, so a log or a lesson runs no code.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import compress
from typing import TypeVar, get_args

from hybrid_engine.core.settings import NO_REFINER
from hybrid_engine.method import Algorithm, Family, Given, Method, Refiner, Shape
from hybrid_engine.own.declarations import as_algorithm, as_refiner, load
from hybrid_engine.parts.standalone import standalone
from hybrid_problems import InputError, Problem
from hybrid_problems.errors import match_name
from hybrid_problems.kinds import is_category, is_plain
from hybrid_problems.loading import python_reference

M = TypeVar("M", bound=Method)


@cache
def refiners() -> dict[str, Refiner]:
    found = _declared_in("hybrid_engine.refiners", Refiner)
    return {refiner.name: refiner for refiner in sorted(found, key=_order)}


@cache
def algorithms() -> dict[str, Algorithm]:
    found = _declared_in("hybrid_engine.algorithms", Algorithm)
    found += map(standalone, refiners().values())
    return {algorithm.name: algorithm for algorithm in sorted(found, key=_order)}


def get_algorithm(name: str) -> Algorithm:
    return algorithms()[match_name(name, algorithms(), "algorithm")]


def get_refiner(name: str) -> Refiner | None:
    """The refiner of that name; None for the empty slot."""
    return refiners().get(match_name(name, [*refiners(), NO_REFINER], "refiner"))


def load_algorithm(reference: str) -> Algorithm:
    """The algorithm of that name, or the one in `file.py:name`. The file is run."""
    if python_reference(reference) is None:
        return get_algorithm(reference)
    found, full_reference = load(reference, Algorithm)
    return as_algorithm(found, algorithms(), full_reference)


def typed_refiner(refiner: str) -> Given:
    """A refiner as typed, in the form that a run takes: a name stays one, and a file is run."""
    return (python_reference(refiner) and load_refiner(refiner)) or refiner


def load_refiner(reference: str) -> Refiner | None:
    """The refiner of that name, or the one in `file.py:name`. The file is run."""
    if python_reference(reference) is None:
        return get_refiner(reference)
    found, full_reference = load(reference, Refiner)
    return as_refiner(found, algorithms(), full_reference)


class Methods:
    """The methods that one run can name: ours, and those that its user has given it."""

    def __init__(self, own: Iterable[Method] = ()) -> None:
        self.own: list[Method] = list(own)

    @property
    def algorithms(self) -> dict[str, Algorithm]:
        return {each.name: each for each in self.own if isinstance(each, Algorithm)} | algorithms()

    @property
    def reloadable(self) -> bool:
        return any(each.reference for each in self.own)

    @property
    def refiners(self) -> dict[str, Refiner]:
        return refiners() | {each.name: each for each in self.own if isinstance(each, Refiner)}

    def algorithm(self, given: Given) -> Algorithm:
        if isinstance(given, str):
            known = self.algorithms
            return known[match_name(_not_a_file(given, "algorithm"), known, "algorithm")]
        if isinstance(given, Method) and given in (*algorithms().values(), *refiners().values()):
            return get_algorithm(given.name)
        algorithm = as_algorithm(given, algorithms())
        for refiner in algorithm.refiners:
            self._keep(refiner)
        return self._keep(algorithm)

    def refiner(self, given: Given, problem: Problem | None = None) -> Refiner | None:
        """None for the empty slot. One that cannot run on `problem` is refused."""
        if isinstance(given, str):
            known = self.refiners
            name = match_name(_not_a_file(given, "refiner"), [*known, NO_REFINER], "refiner")
            refiner = known.get(name)
        elif isinstance(given, Refiner) and given in refiners().values():
            refiner = given
        else:
            refiner = self._keep(as_refiner(given, algorithms()))
        if problem and (reason := refusal(problem, refiner)):
            raise InputError(reason)
        return refiner

    def reloaded(self) -> "Methods":
        """These methods as their files now have them. They keep their names."""
        fresh = Methods(each for each in self.own if not each.reference)
        for old in (each for each in self.own if each.reference):
            new = (load_refiner if isinstance(old, Refiner) else load_algorithm)(old.reference)
            assert new is not None
            if new.name != old.name:
                new = replace(new, listing=replace(new.listing, name=old.name))
            fresh.own = [each for each in fresh.own if each not in getattr(old, "refiners", ())]
            fresh.own += [*getattr(new, "refiners", ()), new]
        return fresh

    def _keep(self, method: M) -> M:
        for held in self.own:
            if isinstance(held, type(method)) and held.name == method.name:
                if (held.reference or _code(held)) != (method.reference or _code(method)):
                    raise InputError(f"Two of your methods are called {held.name}: rename one.")
                return held
        self.own.append(method)
        return method


def shape_of(problem: Problem) -> Shape:
    free = problem.lower < problem.upper
    counted = free & problem.discrete
    return Shape(
        n=int(free.sum()),
        integers=int(problem.discrete[free].sum()),
        relaxable=problem.relaxable and all(map(is_plain, compress(problem.kinds, counted))),
        categories=sum(map(is_category, compress(problem.kinds, free))),
        constrained=problem.constrained,
        minimax=problem.minimax,
        squares=problem.squares,
        open=problem.open,
        noisy=problem.noisy,
    )


def refusal(problem: Problem, *methods: Method | None) -> str | None:
    """Why one of these methods cannot run on the problem; None if all can."""
    shape = shape_of(problem)
    return next(filter(None, (method.refuses(shape) for method in methods if method)), None)


def _not_a_file(name: str, kind: str) -> str:
    if python_reference(name):
        raise InputError(
            f"No file is run from here, so {name[:100]!r} cannot be the {kind}. In Python, give "
            f"the {kind} itself, or load_{kind}({name[:100]!r})."
        )
    return name


def _code(method: Method) -> object:
    """The user's own function, which is the same however often it has been declared."""
    return inspect.unwrap(vars(method).get("refine") or vars(method)["search"])


def _declared_in(package: str, kind: type[M]) -> list[M]:
    modules = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    values = [v for module in modules for v in vars(importlib.import_module(module.name)).values()]
    return list(dict.fromkeys(value for value in values if isinstance(value, kind)))


def _order(method: Algorithm | Refiner) -> tuple[int, str]:
    return get_args(Family).index(method.family), method.name
