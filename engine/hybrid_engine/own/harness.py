"""The contract's test harness: run a method on a small problem, and record the calls of f."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hybrid_engine import registry
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.method import Algorithm, Given
from hybrid_engine.run import Run
from hybrid_problems import Problem

BUDGET = 250
SQUARE = ((-5, 5), (-5, 5))
Bounds = Sequence[tuple[float, float]]


class BrokenPromise(Exception):
    """The method breaks a promise. The message says how."""


class ProblemRefused(Exception):
    """The method declares that it cannot run on a problem that a promise needs."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise BrokenPromise(otherwise)


def bowl(x: Vector) -> float:
    """A sphere whose minimum, 0, is away from the centre and from the integers."""
    return float(np.sum((x - 1.3) ** 2))


def trace(run: Run) -> tuple[list[object], list[object]]:
    """Enough of a run to tell it from any other: its evaluations and its steps."""
    return (
        [(point.at.tobytes(), repr(point.f)) for point in run.record.tape],
        [(step.method, step.move.name, step.evaluations) for step in run.record.steps],
    )


@dataclass
class ObservedRun:
    """A finished run, and the calls that the objective itself saw."""

    run: Run
    points: list[Vector]
    values: list[float]
    best: Point
    f: float
    message: str


@dataclass
class Setup:
    """An algorithm, and the settings that make `Run` use the method under test."""

    algorithm: Given
    settings: Mapping[str, Any] = field(default_factory=dict)
    latest: Run | None = None

    @classmethod
    def in_slots(cls, refiner: Given) -> dict[str, "Setup"]:
        brief = {"population": 4, "iterations": 1}
        return {
            "inner": cls("hsaps", {"refiner": refiner}),
            "final": cls("cuckoo", {"final_refiner": refiner, "options": brief}),
        }

    @property
    def method(self) -> Algorithm:
        return registry.Methods().algorithm(self.algorithm)

    def start(self, problem: Problem, **settings: Any) -> Run:
        if reason := registry.refusal(problem, self.method):
            raise ProblemRefused(reason)
        defaults = {"rng": 1, "max_evaluations": BUDGET, **self.settings}
        self.latest = Run(problem, self.algorithm, **(defaults | settings))
        return self.latest

    def solve(
        self,
        fun: Callable[[Vector], Any] = bowl,
        bounds: Bounds = SQUARE,
        traits: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> ObservedRun:
        """`traits` go to the Problem. A method that needs an integer variable gets a spare one."""
        points: list[Vector] = []
        values: list[float] = []
        n, more = len(bounds), {"relaxable": True, **(traits or {})}

        def recorded(x: Vector) -> Any:
            points.append(x[:n].copy())
            values.append(fun(x[:n]))
            return values[-1]

        problem = Problem(recorded, bounds, **more)
        if registry.refusal(problem, self.method) and "integrality" not in more:
            if ineq := more.get("ineq"):
                more["ineq"] = lambda x: ineq(x[:n])
            problem = Problem(recorded, [*bounds, (0, 1)], integrality=[0] * n + [1], **more)
            if "x0" in settings:
                settings["x0"] = [*settings["x0"], 0]
        run = self.start(problem, **settings)
        run.finish()
        require(run.evaluations == len(points), "It calls the objective without being counted.")
        lower, upper = np.transpose(bounds)
        require(((lower <= points) & (points <= upper)).all(), "It evaluates outside the box.")
        assert run.best is not None
        assert run.record.outcome is not None
        return ObservedRun(run, points, values, run.best, run.best.f, run.record.outcome.message)
