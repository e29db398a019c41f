"""How the bat algorithm is shown: its pseudo-code, sentences and pictures."""

from dataclasses import replace

import numpy as np

from hybrid_engine.algorithms.bat.method import BatsFlew, Colony, Pulsed
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts import population_view as shared
from hybrid_engine.parts.population import index_of_best, positions
from hybrid_engine.parts.walking import point_label
from hybrid_engine.search import Search

LISTING = Listing(
    "bat",
    "Bat algorithm",
    """
    start | scatter the bats over the box
          | for each iteration:
    fly   |   each bat: v ← v + (x − best)·frequency
          |     x ← x + v if loud and a new best
    pulse |   if rand > the best bat's pulse rate:
    inner |     refine the best point (inner slot)
    walk  |   with none, bats may walk near the best
    final | refine the best point (final slot)
    """,
    (
        POPULATION,
        Show("leader", "point", "best bat", "strong"),
        Show("loudness", "number", "loudness"),
        Show("pulse_rate", "number", "pulse rate"),
    ),
    draws=shared.member_marks("bat", "best bat"),
    instruments=(
        Instrument("bars", "Each bat's loudness", ("loudnesses",), ("loudness",)),
        Instrument("bars", "Each bat's pulse rate", ("pulse_rates",), ("pulse rate",)),
    ),
    symbols=(
        ("x", "a bat's position"),
        ("v", "its velocity"),
        ("frequency", "drawn afresh for each flight"),
        ("loud", "rand < its loudness"),
        ("rand", "a random number from 0 to 1"),
    ),
)

MOVED, NO_NEW_BEST, TOO_QUIET = "kept", "no new best", "too quiet"
_VERDICTS = (
    shared.arrows("rejected", NO_NEW_BEST),
    shared.arrows("candidate", TOO_QUIET),
    shared.arrows("kept", MOVED),
    Draw("marks", "leader", "to_beat", label="to beat: {value}", picked=True),
    shared.ORIGIN,
    replace(shared.LANDING, label="{value}, {verdict}"),
)
# A flight often aims far beyond the bound that stops it.
_FLIGHT = tuple(
    replace(term, focus=False, where="flies")
    for term in shared.head_to_tail(coast="old v", push="(x − best)·frequency")
)
_FLIERS = ("origins", "landed", "verdict", "flies", "coast", "push", "wall", "volumes", "draws")
_TEST = (
    "{wall}: f = {landed} ({verdict}). To move, it must beat the best ({to_beat}) and have a draw "
    "({draws}) below its loudness ({volumes})."
)

START = shared.start_move("bats")
FLY = Move(
    "fly",
    "fly",
    "Each bat tunes a frequency and tries a flight. It moves only if it finds a new best and is "
    "loud enough, and {kept} of {size} did. The best bat has f = {leader}.",
    draws=(
        *_VERDICTS,
        Draw("marks", "rejected", "landed", where=f"verdict = {NO_NEW_BEST}"),
        *_FLIGHT,
    ),
    members=Members(
        (*_FLIERS, "frequencies"),
        "Bat {member}, at frequency {frequencies}, tries a flight" + _TEST,
    ),
)
CALL = Move(
    "local-search",
    "pulse",
    "The draw {draw} is above the best bat's pulse rate {pulse_rate}, so it searches near the "
    "best point (f = {best}).",
    draws=(Draw("boxes", "range", "best", "local search", size="span", label="search here"),),
)
SKIP = Move(
    "no-local-search",
    "pulse",
    "The draw {draw} is not above the best bat's pulse rate {pulse_rate}, so there is no local "
    "search in this iteration.",
    draws=(point_label("no local search", "best"),),
)
WALK_OR_FLY = Move(
    "walk-or-fly",
    "walk",
    "With no inner refiner, a bat tries a short walk from the best point ({walkers} of {size}) or "
    "else a flight. {kept} found a new best and moved. The best bat has f = {leader}.",
    draws=(
        Draw("boxes", "range", "to_beat", "walks", size="span"),
        # A walk starts from the best point, so only a bat that moves gets an arrow for it.
        Draw("marks", "rejected", "landed", "walks refused: {count}", where="stays"),
        replace(_VERDICTS[0], legend="flights refused: {count}", where="strays"),
        *_VERDICTS[1:],
        *_FLIGHT,
    ),
    members=Members(
        (*_FLIERS, "manner", "stays", "strays"), "Bat {member} tries a {manner}" + _TEST
    ),
)


def describe(action: Colony | BatsFlew | Pulsed, search: Search) -> Description:
    bats, loudness, pulse_rate = action if isinstance(action, Colony) else action.colony
    facts = shared.population_facts(bats) | {
        "loudness": float(loudness.mean()),
        "pulse_rate": float(pulse_rate[index_of_best(bats)]),
        "loudnesses": loudness,
        "pulse_rates": pulse_rate,
    }
    match action:
        case Colony():
            return START, facts
        case Pulsed(_, draw, refines, scale):
            facts["draw"] = draw
            return (CALL, facts | {"span": scale}) if refines else (SKIP, facts)
    _, before, (best, frequency, old_velocity, aims, walk), trials, draws, accepted = action
    failed = np.array([not trial < best for trial in trials])
    verdicts = np.select([accepted, failed], [MOVED, NO_NEW_BEST], TOO_QUIET)
    walkers = walk.walkers if walk else np.zeros_like(accepted)
    facts |= {"origins": before.bats, "landed": tuple(trials), "verdict": tuple(verdicts.tolist())}
    facts |= {"kept": int(accepted.sum()), "to_beat": best, "volumes": before.loudness}
    facts |= {"draws": draws, "flies": ~walkers, "frequencies": frequency.ravel()}
    facts |= {"coast": old_velocity, "push": (positions(before.bats) - best.x) * frequency}
    facts["wall"] = shared.bound_notes(search.clip(aims) != aims)
    if walk is None:
        return FLY, facts
    return WALK_OR_FLY, facts | {
        "walkers": int(walkers.sum()),
        "span": walk.radius,
        "stays": failed & walkers,
        "strays": failed & ~walkers,
        "manner": tuple("walk" if walks else "flight" for walks in walkers),
    }
