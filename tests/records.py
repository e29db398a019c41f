"""Tools for the tests of logs, exports and the commands that use them."""

import json

import numpy as np

from hybrid_engine.core.outcome import Multistart
from hybrid_engine.core.point import Point
from hybrid_engine.registry import get_algorithm, refusal
from hybrid_problems import get_problem
from hybrid_problems.storage import describe


def strict_json(text):
    def refuse(name):
        raise AssertionError(f"{name} is not JSON")

    return json.loads(text, parse_constant=refuse)


def lines_of(path):
    return [strict_json(line) for line in path.read_text("utf-8").splitlines()]


def problem_for(algorithm, *names):
    """The first of these catalogue problems that the algorithm takes."""
    problems = map(get_problem, names)
    return next(each for each in problems if not refusal(each, get_algorithm(algorithm)))


def contents(record):
    """All that a record holds, as values that compare exactly."""

    def plain(value):
        if isinstance(value, Point):
            numbers = (value.f, *value.rank, *value.parts, *value.ineq, *value.eq)
            return value.number, value.x.tobytes(), value.at.tobytes(), np.array(numbers).tobytes()
        if isinstance(value, Multistart):
            return value.plain()  # Its verdict is part of the outcome's message.
        if isinstance(value, tuple):
            return tuple(map(plain, value))
        if isinstance(value, np.ndarray):
            return value.shape, value.astype(float).tobytes()
        return repr(float(value)) if isinstance(value, float) else value

    steps = [
        (
            (step.index, step.evaluations, step.iteration, step.phase, step.refiners, step.slot),
            (step.listing, step.move, step.outer and step.outer.index),
            plain((step.best, step.trials, *step.facts.items())),
        )
        for step in record.steps
    ]
    return {
        "problem": describe(record.problem),
        "settings": record.settings,
        "tape": plain(tuple(record.tape)),
        "steps": steps,
        "interventions": record.interventions,
        "outcome": record.outcome and plain(tuple(vars(record.outcome).values())),
    }
