"""How the start of a refiner that runs alone is shown."""

from hybrid_engine.core.step import Description
from hybrid_engine.listing import CURRENT, Listing, Move
from hybrid_engine.parts.standalone.method import StartChosen
from hybrid_engine.parts.walking import HERE, VALUE_HERE
from hybrid_engine.search import Search

CODE = """
start | x ← a starting point
inner | refine x briefly (inner slot)
final | refine x to the end (final slot)
"""
START = Move(
    "start", "start", "The search starts at {current.x}, where f = {current}.", draws=(VALUE_HERE,)
)


def listing(name: str, title: str) -> Listing:
    return Listing(name, title, CODE, (CURRENT,), (HERE,), symbols=(("x", "the current point"),))


def describe(action: StartChosen, search: Search) -> Description:
    return START, {"current": action.point}
