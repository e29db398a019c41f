"""A refiner as an algorithm of its own: a start, and then the slots."""

from typing import NamedTuple

from hybrid_engine.core.point import Point
from hybrid_engine.method import Steps
from hybrid_engine.search import Search


def local_search(search: Search, first_scale: float) -> Steps:
    start = search.start()
    yield StartChosen(start)
    refined = yield from search.refine("inner", start, first_scale * search.width, search.n)
    yield from search.refine("final", refined.point, refined.scale)


class StartChosen(NamedTuple):
    point: Point
