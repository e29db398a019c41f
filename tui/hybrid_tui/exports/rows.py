"""What several exports say about a run."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from hybrid_engine import Step
from hybrid_engine.observing import Point, Record, number_text, value_text

STATE = ("temperature", "radius", "mesh_size")


class Evaluation(NamedTuple):
    point: Point
    best: Point
    step: int
    method: str


def evaluations_of(record: Record) -> Iterator[Evaluation]:
    """Each evaluation with the best so far, and the step that it was made for."""
    steps, index, best = record.steps, 0, None
    for point in record.tape:
        while index < len(steps) and steps[index].evaluations < point.number:
            index += 1
        best = point if best is None else min(best, point)
        method = steps[min(index, len(steps) - 1)].method if steps else record.settings.algorithm
        yield Evaluation(point, best, index, method)


def steps_of(record: Record, steps: range | None) -> list[Step]:
    return record.steps if steps is None else record.steps[steps.start : steps.stop]


def changes_after(record: Record) -> dict[int, str]:
    """What the user did, by the step that it followed."""
    made = defaultdict(list)
    for intervention in record.interventions:
        made[intervention.after].append(str(intervention))
    return {after: "; ".join(texts) for after, texts in made.items()}


def title_of(record: Record, seed: bool = True) -> str:
    name = record.settings.algorithm
    own = (step.listing.title for step in record.steps[:1] if step.method == name)
    return f"{next(own, name)} on {record.problem.name}" + f", seed {record.settings.seed}" * seed


def readable_steps(record: Record, steps: list[Step]) -> list[list[str]]:
    """A heading and a row for each step, in words and rounded numbers."""
    state = [name for name in STATE if any(step.fact(name) is not None for step in steps)]
    changes = changes_after(record)
    labels = [name.replace("_", " ").capitalize() for name in state]
    rows = [["Step", "Method", "Move", "Evaluations", "Best f", *labels, "What happened"]]
    for step in steps:
        then = f" Then: {changes[step.index]}." if step.index in changes else ""
        numbers = [step.fact(name) for name in state]
        rows.append(
            [
                str(step.index),
                step.listing.title,
                step.move.name,
                str(step.evaluations),
                value_text(step.best, 6),
                *("" if number is None else number_text(number) for number in numbers),
                step.explanation + then,
            ]
        )
    return rows
