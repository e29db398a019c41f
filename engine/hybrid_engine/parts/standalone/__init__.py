"""The declaration of a refiner as an algorithm of the same name."""

from hybrid_engine.method import Algorithm, Refiner
from hybrid_engine.parts.standalone import view
from hybrid_engine.parts.standalone.method import local_search


def standalone(refiner: Refiner) -> Algorithm:
    return Algorithm(
        listing=view.listing(refiner.name, refiner.title),
        describe=view.describe,
        summary=refiner.summary,
        source=refiner.source,
        stop_rule="Finished: no refiner took a step",
        family=refiner.family,
        search=lambda search, p: local_search(search, refiner.first_scale),
        final=refiner.name,
        must_finish=True,
        own=refiner.own,
        reference=refiner.reference,
        refiners=(refiner,) if refiner.own else (),
    )
