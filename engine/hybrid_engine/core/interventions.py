"""Check an intervention before it is made."""

import math
from dataclasses import replace

from hybrid_engine.core.options import Options
from hybrid_engine.core.record import BEFORE_START, Intervention
from hybrid_engine.core.settings import read_start, usable_refiner
from hybrid_engine.core.slots import NO_REFINER, SLOTS
from hybrid_problems import InputError, Problem
from hybrid_problems.errors import match_name


def checked(given: Intervention, problem: Problem, options: Options) -> Intervention:
    """The intervention with its names and value as a run uses them."""
    if given.after < BEFORE_START:
        raise InputError(f"There is no step {given.after} to intervene after.")
    match given.kind:
        case "swap":
            refiner = usable_refiner(problem, str(given.value))
            slot = given.name and match_name(given.name, SLOTS, "slot")
            return replace(given, value=refiner.name if refiner else NO_REFINER, name=slot)
        case "set":
            values = options.read({str(given.name): given.value})
            if not all(options.declared[key].live for key in values):
                raise InputError(f"{given.name} cannot change once the run has begun.")
            return replace(given, value=next(iter(values.values())))
        case "reheat":
            if not (isinstance(given.value, int | float) and 0 < given.value < math.inf):
                raise InputError(f"A temperature must be above 0, not {given.value!r}.")
            return replace(given, value=float(given.value))
        case "start":
            if given.after != BEFORE_START:
                raise InputError("The starting point can only be set before the first step.")
            return replace(given, value=read_start(problem, given.value))
    raise InputError(f"There is no intervention called {given.kind!r}.")
