"""A log holds only the settings that the user gave, so it relies on its writer's defaults."""

from collections.abc import Mapping

from hybrid_engine.core.slots import NO_REFINER
from hybrid_engine.evaluation.translation import NEEDLESSLY_WIDE, spanning_decades
from hybrid_engine.parameters import Value
from hybrid_problems import Problem
from hybrid_problems.values import Position


def former_defaults(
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


def before_translation(algorithm: str, problem: Problem, x0: Position | None) -> dict[str, Value]:
    """Up to 0.2.0, bounds were the only scale, tolerances absolute and stops unchecked."""
    former: dict[str, Value] = {"check_stops": False}
    if problem.constrained and not problem.absolute_tolerances:
        former |= {"ineq_tolerance": 1e-6, "eq_tolerance": 1e-4}
    # A start may also come later in the log, so any start is allowed for.
    wide = (problem.upper - problem.lower > NEEDLESSLY_WIDE).any()
    if wide or (algorithm == "auto" and spanning_decades(problem, x0).any()):
        former["rescale"] = False
    return former
