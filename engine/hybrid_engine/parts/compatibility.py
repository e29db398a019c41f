"""Names that the parts offer to users' methods, and that ours take from elsewhere or do without."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.listing import Question
from hybrid_engine.method import Task
from hybrid_engine.parts import annealing_view, polling_view, population_view, reflection_view
from hybrid_engine.parts import simplex_view as moves
from hybrid_engine.parts.annealing import Decision
from hybrid_engine.parts.descent import position_near
from hybrid_engine.parts.reflection import shrink
from hybrid_engine.parts.simplex import LEAST_REDUCTION, Vertices


def names_of(part: str) -> dict[str, Any]:
    """Each part has the names of its view, too."""
    kept = (moves.REFLECT, moves.EXPAND, moves.OVERSHOOT)
    names: dict[str, dict[str, Any]] = {
        "annealing": {
            **vars(annealing_view),
            "Verdict": Decision,
            "ASK_ACCEPTED": _without_scale(annealing_view.ASK_ACCEPTED),
            "ASK_REJECTED": _without_scale(annealing_view.ASK_REJECTED),
        },
        "descent": {"probe_near": probe_near},
        "polling": vars(polling_view) | {"rounds_of": rounds_of},
        "population": vars(population_view) | {"wall_notes": wall_notes},
        "reflection": vars(reflection_view) | {"replace_worst": replace_worst, "shrunk": shrunk},
        "simplex": {
            **vars(moves),
            "LEAST_FLATTENING": LEAST_REDUCTION,
            "REPLACING_ONE": (*kept, moves.CONTRACT_OUTSIDE, moves.CONTRACT_INSIDE),
        },
    }
    return names[part]


def _without_scale(question: Question) -> Question:
    """A user's method has no fact `on_scale`."""
    return replace(question, prompt=question.prompt.replace("{on_scale}", ""))


def probe_near(space: Space, base: Point, reach: Vector) -> Point:
    return space.evaluate(position_near(space, base, reach))


def rounds_of(task: Task) -> Iterable[int]:
    return task.each_round()


def wall_notes(stopped: Mask) -> tuple[str, ...]:
    return population_view.bound_notes(stopped)


def replace_worst(vertices: Vertices, reflections: Vertices) -> Vertices:
    return tuple(sorted(vertices[: -len(reflections)] + reflections))


def shrunk(space: Space, vertices: Vertices, sigma: float) -> Vertices:
    return shrink(space, vertices, sigma).state.simplex
