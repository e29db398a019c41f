"""How problems are solved: runs, their steps, and the algorithms and refiners."""

from hybrid_engine.core.step import Step
from hybrid_engine.fitting.least_squares import least_squares
from hybrid_engine.minimizing import minimize, scipy_method
from hybrid_engine.outside.ask_tell import Optimizer
from hybrid_engine.registry import load_algorithm, load_refiner
from hybrid_engine.run import Run
from hybrid_problems.errors import EvaluationFailed

__all__ = [
    "EvaluationFailed",
    "Optimizer",
    "Run",
    "Step",
    "least_squares",
    "load_algorithm",
    "load_refiner",
    "minimize",
    "scipy_method",
]
