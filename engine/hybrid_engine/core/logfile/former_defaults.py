"""A log holds only the settings that the user gave, so it relies on its writer's defaults."""

from collections.abc import Mapping

from hybrid_engine.core.slots import NO_REFINER
from hybrid_engine.parameters import Value
from hybrid_problems import Problem


def former_defaults(
    written_by: object, algorithm: str, slots: tuple[str, str], problem: Problem
) -> Mapping[str, Value]:
    """The settings under which today's algorithm takes the steps that it took in that version."""
    if written_by != "0.1.0":
        return {}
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
    return changed.get(algorithm, {})
