"""The first line of a log: its problem and its settings.

Only the options that the user gave are logged. So where a default has changed since a log was
written, reading it fills in the former one.
"""

from collections.abc import Mapping

import numpy as np

from hybrid_engine.core.settings import NO_REFINER
from hybrid_engine.core.version import __version__
from hybrid_engine.evaluation.record import Record
from hybrid_engine.evaluation.translation import NEEDLESSLY_WIDE, spanning_decades
from hybrid_engine.logs.lines import intervention_data, read_intervention, read_option
from hybrid_engine.logs.values import FORMAT, VERSION, Data, printable, require, text, typed, whole
from hybrid_engine.parameters import Value
from hybrid_engine.running import settings as check
from hybrid_engine.running.settings import RunSettings
from hybrid_problems import Problem
from hybrid_problems.storage import describe, restore
from hybrid_problems.values import Position

UNLOGGED = ("workers", "max_time", "timeout")
"""The settings that say how a run is executed this time. A resumed run does not inherit them."""


def header_data(record: Record) -> Data:
    settings = record.settings
    plain = {k: v for k, v in vars(settings).items() if k not in ("methods", *UNLOGGED)}
    plan = list(map(intervention_data, settings.plan))
    x0 = settings.x0 and list(settings.x0.shown)
    return {
        "type": "header",
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "settings": {**plain, "options": dict(settings.options), "plan": plan, "x0": x0},
        "noticed": np.flatnonzero(record.translation.noticed).tolist(),
        "problem": describe(record.problem),
    }


def read_header(data: Data) -> Record:
    problem = restore(printable(data["problem"]))
    given = typed(data["settings"], dict)
    require(typed(given["seed"], int) >= 0, "the seed is negative")
    algorithm = text(given["algorithm"])
    slots = text(given["refiner"]), text(given["final_refiner"])
    options = {text(k): read_option(v) for k, v in typed(given["options"], dict).items()}
    x0 = None if given["x0"] is None else check.read_start(problem, given["x0"])
    plan = tuple(read_intervention(each, problem) for each in typed(given["plan"], list))
    if "noticed" not in data:
        options = {**_unscaled_defaults(algorithm, problem, x0), **options}
    settings = RunSettings(
        algorithm,
        given["seed"],
        check.read_budget(given["max_evaluations"]),
        check.read_target(given["target"]),
        *slots,
        {**_former_defaults(data.get("written_by"), algorithm, slots, problem), **options},
        x0,
        plan,
        batch=check.read_batch(given.get("batch", 1)),
        on_error=check.read_on_error(given.get("on_error", "raise")),
        retries=check.read_retries(given.get("retries", 0)),
        standard_errors=typed(given.get("standard_errors", False), bool),
    )
    noticed = np.zeros(problem.dimension, dtype=bool)
    for axis in typed(data.get("noticed", []), list):
        noticed[whole(axis, 0, problem.dimension - 1)] = True
    require(not (noticed & ~spanning_decades(problem, None)).any(), "a logarithm is impossible")
    # Before version 3, a log did not list the points that were waiting for their values.
    return Record(problem, settings, noticed=noticed, asked=[None] if data["version"] < 3 else [])


def _former_defaults(
    written_by: object, algorithm: str, slots: tuple[str, str], problem: Problem
) -> Mapping[str, Value]:
    """The settings under which today's algorithm takes the steps that it took in that version."""
    if written_by not in ("0.1.0", "0.2.0"):
        return {}
    both = {"relative_values": False, "give_up": False, "check_noise": False}
    if written_by == "0.2.0":
        return both
    n = max(int((problem.lower < problem.upper).sum()), 1)
    alone = slots == (NO_REFINER, NO_REFINER)
    cuckoo: dict[str, Value] = {"abandon": "all", "nelder-mead.restarts": 20}
    bat: dict[str, Value] = {"first_speed": 0.0, "nelder-mead.restarts": 20}
    changed: dict[str, Mapping[str, Value]] = {
        "cuckoo": cuckoo,
        "hcsnm": cuckoo,
        "bat": bat,
        "hbds": bat,
        "fsa": {"more_passes": False},
        "scga": {"grid_up_to": n},
        "ssa": {"max_trials": 1000 * n, "trials": 10 * n if alone else n},
    }
    return {**changed.get(algorithm, {}), **both}


def _unscaled_defaults(algorithm: str, problem: Problem, x0: Position | None) -> dict[str, Value]:
    """For a log without `noticed`: no rescaling, absolute tolerances, and no check of a stop."""
    former: dict[str, Value] = {"check_stops": False}
    if problem.constrained and not problem.absolute_tolerances:
        former |= {"ineq_tolerance": 1e-6, "eq_tolerance": 1e-4}
    # A start may also come later in the log, so any start is allowed for.
    wide = (problem.upper - problem.lower > NEEDLESSLY_WIDE).any()
    if wide or (algorithm == "auto" and spanning_decades(problem, x0).any()):
        former["rescale"] = False
    return former
