"""Play a lesson without a screen. The explorer and the exported pages show the result."""

import re
from collections import deque
from dataclasses import dataclass, replace
from functools import partial

from hybrid_engine import Run, Step
from hybrid_engine.observing import Point, fork, is_ending
from hybrid_problems import InputError
from hybrid_problems.errors import match_name
from hybrid_tui.lessons.comparison import Score
from hybrid_tui.lessons.lesson import Lesson, LessonStop
from hybrid_tui.lessons.places import choices_of, marked
from hybrid_tui.lessons.reading import checked
from hybrid_tui.playback.branch import Branch, letter_for, trajectories_of
from hybrid_tui.playback.events import EVENTS
from hybrid_tui.playback.guide import Card, prediction
from hybrid_tui.scene.builder import SceneRequest
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.trajectories import Trajectory

EXPLANATION = "{explanation}"


@dataclass(frozen=True)
class ScriptStep:
    """A step of a branch, among the branches that the lesson has begun by then."""

    branch: Branch
    step: Step
    trajectories: tuple[Trajectory, ...]

    def request(self, card: Card) -> SceneRequest:
        """What the map shows under this card, once `card.set_view` has set the view."""
        history, step = self.branch.history, self.step
        return SceneRequest(history, step, card.member, card.ahead, self.trajectories, card.marks)


@dataclass(frozen=True)
class PlayedStop(ScriptStep):
    """A stop that has been played. The question, if there is one, comes before the card."""

    stop: LessonStop
    asked_at: ScriptStep
    """What is shown while the question is open, which may be on an earlier branch."""
    question: Card | None
    card: Card
    scores: tuple[Score, ...] = ()
    """The figures behind the card's table."""


def script_of(lesson: Lesson) -> list[PlayedStop]:
    """Each stop as played, with its table filled in. A faulty lesson raises InputError."""
    return [_with_table(played) for played in dry_run(lesson)]


def _with_table(played: PlayedStop) -> PlayedStop:
    if (comparison := played.stop.comparison) is None:
        return played
    (scores,) = deque(comparison.running(), maxlen=1)
    return replace(played, scores=scores, card=replace(played.card, table=comparison.table(scores)))


def dry_run(lesson: Lesson) -> list[PlayedStop]:
    """The script without the runs of its comparisons, which may take seconds."""
    player = _LessonPlayer(lesson)
    return [player.play(stop) for stop in lesson.stops]


class _LessonPlayer:
    def __init__(self, lesson: Lesson) -> None:
        self._chart = Chart(lesson.first_run.problem)
        self._branches: list[Branch] = []
        self._begin(lesson.first_run.new_run(), lesson.first_run.name)
        self._last: PlayedStop | None = None

    def play(self, stop: LessonStop) -> PlayedStop:
        previous = self._last or self._position(0)
        if stop.branch:
            self._begin(stop.branch.new_run(), stop.branch.name)
        self._cursor = self._find(stop)
        here = self._position(self._cursor)
        branch, step, trajectories = here.branch, here.step, here.trajectories
        _check(stop, step)
        marks = checked(stop.place, "mark", lambda: marked(stop.marks, step, stop.member))
        text = filled(stop.say or (EXPLANATION if stop.predict else ""), step, stop.member)
        table = stop.comparison.table() if stop.comparison else ()
        card = Card(text, panel=stop.show, view=stop.view, member=stop.member, marks=marks)
        question = self._question(stop, step, card)
        if stop.ask_first:
            asked_at = previous
        else:
            asked_at = self._position(max(self._cursor - bool(question and question.ahead), 0))
        self._change(stop, step)
        if question and stop.where:
            # After the answer, the move draws the marked points. Only the right number stays.
            true = f"{question.choices.index(question.answer) + 1}"
            marks = tuple(each for each in question.marks if each.glyph == true and question.ahead)
        card = replace(card, marks=marks, table=table, suggestion=stop.suggestion)
        self._last = PlayedStop(branch, step, trajectories, stop, asked_at, question, card)
        return self._last

    def _question(self, stop: LessonStop, step: Step, card: Card) -> Card | None:
        if stop.predict:
            return prediction(step, stop.show)
        if not stop.ask:
            return None
        text = filled(stop.ask, step, stop.member)
        question = replace(card, text=text, choices=stop.choices, answer=stop.answer)
        if stop.ask_first:
            # The picture stays as the stop before left it.
            last = self._last.card if self._last else Card("")
            marks = tuple(each for each in last.marks if not each.glyph)
            question = replace(
                question, panel=last.panel, view=last.view, member=last.member, marks=marks
            )
        if where := stop.where:
            find = partial(choices_of, where, step, stop.member, self._chart)
            places, true = checked(stop.place, "where", find)
            choices = tuple(f"place {place.glyph}" for place in places)
            ahead = None if stop.ask_first else step
            question = replace(question, ahead=ahead, marks=question.marks + places)
            return replace(question, choices=choices, answer=choices[true])
        return question

    def _begin(self, run: Run, name: str, forked_at: Step | None = None) -> None:
        self._branch = Branch(run.record, run, letter_for(len(self._branches)), name, forked_at)
        self._branches.append(self._branch)
        self._cursor = forked_at.index if forked_at else 0
        if not self._branch.steps:
            self._branch.advance()

    def _position(self, index: int) -> ScriptStep:
        step = self._branch.steps[index]
        return ScriptStep(self._branch, step, trajectories_of(self._branches, self._branch, step))

    def _find(self, stop: LessonStop) -> int:
        branch, seen = self._branch, 0
        index = 0 if stop.rewind or stop.at == "start" else self._cursor
        if stop.at == "start" or (stop.at == "here" and self._last):
            return index
        while seen < stop.count:
            index += 1
            if index == len(branch.steps) and not branch.finished:
                branch.advance()
            if index == len(branch.steps):
                raise _never_reached(stop, branch)
            seen += _matches(stop.at, branch.before(index), branch.steps[index])
        return index

    def _change(self, stop: LessonStop, step: Step) -> None:
        """Where the run has gone further already, it forks."""
        if not stop.changes:
            return
        if is_ending(step):
            message = "The run has ended here, so nothing can change."
            raise stop.place.error(message, stop.changes[0].kind)
        if step is not self._branch.steps[-1]:
            name = f"{', '.join(map(str, stop.changes))} at step {step.index}"
            self._begin(fork(self._branch.record, step.index), name, step)
        assert self._branch.run is not None
        for change in stop.changes:
            checked(stop.place, change.kind, partial(self._branch.run.intervene, change))


def _matches(at: str, before: Step | None, step: Step) -> bool:
    if at in EVENTS:
        return EVENTS[at].happens(before, step)
    return at in ("start", "here", "step") or at in _names(step)


def _names(step: Step) -> tuple[str, ...]:
    return step.move.name, f"{step.method}:{step.move.name}", step.method


def filled(template: str, step: Step, member: int | None = None) -> str:
    members = None if member is None else step.move.members
    return step.say(template.replace(EXPLANATION, (members or step.move).text), member)


def _check(stop: LessonStop, step: Step) -> None:
    if stop.predict and step.move.question is None:
        raise stop.place.error(f"The move {step.move.name!r} has nothing to predict.", "predict")
    if stop.member is not None and stop.member >= step.members:
        message = f"The move {step.move.name!r} has {step.members or 'no'} members to pick."
        raise stop.place.error(message, "member")
    facts = {"explanation": "", **step.named(stop.member)}
    known = [f"{{{name}}}" for name, fact in facts.items() if not isinstance(fact, tuple)]
    places = [f"{{{name}.x}}" for name, fact in facts.items() if isinstance(fact, Point)]
    for key, text in (("ask", stop.ask), ("say", stop.say)):
        for field in re.findall(r"\{[^\s{}]*\}?|\}", text):
            if field not in known + places:
                message = f"This step has no {field}. It has {', '.join(known + places[:1])}."
                raise stop.place.error(message, key)


def _never_reached(stop: LessonStop, branch: Branch) -> InputError:
    names = {name for step in branch.steps for name in _names(step)}
    try:
        match_name(stop.at, ["start", "here", "step", *EVENTS, *sorted(names)], "event or move")
    except InputError as error:
        return stop.place.error(str(error).replace(" called", " in this run called", 1), "at")
    times = "" if stop.count == 1 else f" {stop.count} times"
    message = f"The run ends before {stop.at!r} has happened{times}. Try another seed or start."
    return stop.place.error(message, "at")
