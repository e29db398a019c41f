"""Finds the algorithms and refiners, and says which of them suit a problem.

A module in `algorithms/` or `refiners/` joins by defining an `Algorithm` or a `Refiner`.
"""

import importlib
import pkgutil
from functools import cache
from typing import TypeVar, get_args

from hybrid_engine.core.slots import NO_REFINER
from hybrid_engine.method import Algorithm, Family, Method, Refiner, Shape
from hybrid_engine.parts.standalone import alone
from hybrid_problems import Problem
from hybrid_problems.errors import match_name

M = TypeVar("M", bound=Method)


@cache
def refiners() -> dict[str, Refiner]:
    found = _declared_in("hybrid_engine.refiners", Refiner)
    return {refiner.name: refiner for refiner in sorted(found, key=_order)}


@cache
def algorithms() -> dict[str, Algorithm]:
    found = _declared_in("hybrid_engine.algorithms", Algorithm)
    found += map(alone, refiners().values())
    return {algorithm.name: algorithm for algorithm in sorted(found, key=_order)}


def get_algorithm(name: str) -> Algorithm:
    return algorithms()[match_name(name, algorithms(), "algorithm")]


def get_refiner(name: str) -> Refiner | None:
    """The refiner of that name; None for the empty slot."""
    return refiners().get(match_name(name, [*refiners(), NO_REFINER], "refiner"))


def shape_of(problem: Problem) -> Shape:
    free = problem.lower < problem.upper
    return Shape(
        n=int(free.sum()),
        integers=int(problem.integrality[free].sum()),
        relaxable=problem.relaxable,
        constrained=problem.constrained,
        minimax=problem.minimax,
    )


def refusal(problem: Problem, *methods: Method | None) -> str | None:
    """Why one of these methods cannot run on the problem; None if all can."""
    shape = shape_of(problem)
    return next(filter(None, (method.refuses(shape) for method in methods if method)), None)


def _declared_in(package: str, kind: type[M]) -> list[M]:
    modules = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    values = [v for module in modules for v in vars(importlib.import_module(module.name)).values()]
    return list(dict.fromkeys(value for value in values if isinstance(value, kind)))


def _order(method: Algorithm | Refiner) -> tuple[int, str]:
    return get_args(Family).index(method.family), method.name
