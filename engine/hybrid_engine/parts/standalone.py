"""A refiner as an algorithm of its own: a start, and then the final slot."""

from hybrid_engine.listing import CURRENT, Listing, Move
from hybrid_engine.method import Algorithm, Parameters, Refiner, Steps
from hybrid_engine.parts.walking import HERE, VALUE_HERE
from hybrid_engine.search import Search

START = Move(
    "start", "start", "The search starts at {current.x}, where f = {current}.", draws=(VALUE_HERE,)
)
CODE = """
start | x ← a starting point
inner | refine x briefly (inner slot)
final | refine x to the end (final slot)
"""


def standalone(refiner: Refiner) -> Algorithm:
    def local_search(search: Search, _: Parameters) -> Steps:
        current = search.start()
        yield search.step(START, current=current)
        scale = refiner.first_scale * search.width
        refined = yield from search.refine("inner", current, scale, search.n)
        yield from search.refine("final", refined.point, refined.scale)

    return Algorithm(
        listing=Listing(
            refiner.name,
            refiner.title,
            CODE,
            (CURRENT,),
            (HERE,),
            symbols=(("x", "the current point"),),
        ),
        summary=refiner.summary,
        source=refiner.source,
        family=refiner.family,
        search=local_search,
        final=refiner.name,
        must_finish=True,
        own=refiner.own,
        reference=refiner.reference,
        refiners=(refiner,) if refiner.own else (),
    )
