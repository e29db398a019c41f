"""Choose what a worksheet asks: the steps of a run, or the questions of a lesson."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from hybrid_engine import Step
from hybrid_engine.observing import is_ending, value_text
from hybrid_tui.playback.guide import Card, prediction
from hybrid_tui.scene.builder import SceneRequest
from hybrid_tui.scene.history import History

USUAL_EXERCISES, MOST_EXERCISES = 6, 12
MOST_VALUES = 4
"""The most trial values that a drawing task lists. More are too many to work by hand."""
DESCRIBE = "What did the method do in this step, and which line of its pseudo-code is that?"


class Exercise(NamedTuple):
    shown: SceneRequest
    question: Card
    outcome: SceneRequest
    answer: Card
    task: str = ""
    """Something to draw on the figure."""


def exercises_from(history: History, chosen: range | None) -> list[Exercise]:
    """Every step of a short range; from a longer one, as many kinds of move as will fit."""
    steps = [history.record.steps[index] for index in chosen or range(len(history.record.steps))]
    steps = [step for step in steps if step.index and not is_ending(step)]
    if chosen is None or len(steps) > MOST_EXERCISES:
        steps = _varied(steps)
    return [_exercise(history, step) for step in steps]


def _varied(steps: Sequence[Step]) -> list[Step]:
    """Decisions come first. A step that evaluates nothing seldom has much to show."""
    kinds: dict[tuple[str, str], list[Step]] = defaultdict(list)
    for step in steps:
        kinds[step.method, step.move.name].append(step)
    in_turn = [step for step in chain(*zip_longest(*kinds.values())) if step]
    in_turn.sort(key=lambda step: (step.move.question is None, not step.trials))
    taken: dict[int, Step] = {}
    for step in in_turn:
        # A step's figure would give away the answer to the one before it.
        if len(taken) < USUAL_EXERCISES and not {step.index - 1, step.index + 1} & taken.keys():
            taken[step.index] = step
    return [taken[index] for index in sorted(taken)]


def _exercise(history: History, step: Step) -> Exercise:
    outcome = SceneRequest(history, step)
    if (question := prediction(step)) is None:
        lines = [key for key, _ in step.listing.lines]
        line = f" (Line {lines.index(step.move.line) + 1}.)" if step.move.line in lines else ""
        return Exercise(outcome, Card(DESCRIBE), outcome, Card(step.explanation + line))
    before = SceneRequest(history, history.record.steps[step.index - 1], asking=step)
    return Exercise(before, question, outcome, Card(step.explanation), _drawing_task(step))


def _drawing_task(step: Step) -> str:
    if all(draw.form != "simplex" for draw in step.listing.geometry):
        return "Mark where the method stands after this step."
    values = ", then ".join(value_text(trial, 4) for trial in step.trials)
    given = f" Its trials give {values}." * (0 < len(step.trials) <= MOST_VALUES)
    return f"Draw the next simplex.{given}"
