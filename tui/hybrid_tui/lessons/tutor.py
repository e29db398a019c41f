"""Plays a lesson, and rehearses it first, so that a fault shows before the class does."""

import itertools
import re

from hybrid_engine import Step
from hybrid_engine.observing import Point, is_ending
from hybrid_problems import InputError
from hybrid_problems.errors import match_name
from hybrid_tui.lessons.lesson import Lesson, Stop
from hybrid_tui.playback.branch import Branch
from hybrid_tui.playback.events import EVENTS, Event
from hybrid_tui.playback.guide import Card, Guide, prediction
from hybrid_tui.playback.session import Session

EXPLANATION = "{explanation}"


class Tutor(Guide):
    """A student may wander between stops: going on resumes from the last one."""

    def __init__(self, session: Session, lesson: Lesson) -> None:
        super().__init__(session)
        self.lesson = lesson
        self.reached: list[Step] = []
        self._found: list[Step] = []
        self._branch: Branch = session.branch
        self._changing = False
        session.guarded = self._branch
        self._set_off()

    @property
    def title(self) -> str:
        stops = len(self.lesson.stops)
        place = f"{min(len(self.reached) + (self.card is None), stops)} of {stops}"
        return " · ".join([self.lesson.title, place, *([self.score] if self.asked else [])])

    def proceed(self) -> None:
        if len(self.reached) == len(self.lesson.stops):
            self.over = True
            return
        self.card = None
        self._go_back()
        if self.reached and (changes := self.lesson.stops[len(self.reached) - 1].changes):
            self.session.guarded = None
            self.session.intervene(*changes)
            self._changing = True
        else:
            self._set_off()

    def poll(self) -> None:
        if self.card is not None or self.player.busy:
            return
        if self._changing:
            self._changing = False
            self._branch = self.session.guarded = self.session.branch
            self._set_off()
        elif self._found:
            self._arrive(self._found[0])
        elif self.player.at_end:
            self.card = Card("The run ended before this stop. Go on to try it again.")
        else:
            self.card = Card("The lesson is paused on its way to the next stop.")

    def _go_back(self) -> None:
        self.session.switch(self._branch)
        self.player.go_to(self.reached[-1].index if self.reached else 0)

    def _set_off(self) -> None:
        stop = self.lesson.stops[len(self.reached)]
        self._found = found = []
        if stop.rewind or stop.at == "start":
            self.player.go_to(0)
        seen = itertools.count(1)

        def happens(before: Step | None, step: Step) -> bool:
            if _matches(stop.at, before, step) and next(seen) == stop.count:
                found.append(step)
            return bool(found)

        if stop.at == "start" and self._branch.steps:
            found.append(self._branch.steps[0])
        elif stop.at == "here" and self.reached:
            found.append(self._branch.steps[self.player.cursor])
        else:
            self.player.run_until(Event(stop.at, f"“{stop.at}”", happens), stop.predict)

    def _arrive(self, step: Step) -> None:
        stop = self.lesson.stops[len(self.reached)]
        self.reached.append(step)
        if stop.predict and (question := prediction(step, stop.show)):
            self.card = question
        elif stop.ask:
            self.card = Card(filled(stop.ask, step), stop.choices, stop.answer, stop.show)
        else:
            self._reveal("")

    def _reveal(self, verdict: str) -> None:
        stop, step = self.lesson.stops[len(self.reached) - 1], self.reached[-1]
        self._go_back()
        text = filled(stop.say or (EXPLANATION if stop.predict else ""), step)
        self.card = Card(f"{verdict} {text}".strip(), panel=stop.show)


def _matches(at: str, before: Step | None, step: Step) -> bool:
    if at in EVENTS:
        return EVENTS[at].happens(before, step)
    return at in ("start", "here", "step") or at in _names(step)


def _names(step: Step) -> tuple[str, ...]:
    return step.move.name, f"{step.method}:{step.move.name}", step.method


def filled(template: str, step: Step) -> str:
    return step.say(template.replace(EXPLANATION, step.move.text))


def rehearse(lesson: Lesson) -> list[Step]:
    """Play the lesson unseen, and return the step at each stop; or raise what is wrong with it."""
    session = Session(lesson.new_run(), save=False)
    try:
        tutor = Tutor(session, lesson)
        for number, stop in enumerate(lesson.stops):
            while tutor.card is None:
                session.player.wait(1)
                tutor.poll()
            if len(tutor.reached) == number:
                raise _never_reached(stop, session.branch)
            _check(stop, tutor.reached[-1], session)
            tutor.answer(1)
            tutor.proceed()
        return tutor.reached
    finally:
        session.close()


def _check(stop: Stop, step: Step, session: Session) -> None:
    if stop.predict and step.move.question is None:
        raise stop.place.error(f"The move {step.move.name!r} has nothing to predict.", "predict")
    facts = {"explanation": "", "best": step.best, "evaluations": 0, **step.facts}
    known = [f"{{{name}}}" for name, fact in facts.items() if not isinstance(fact, tuple)]
    places = [f"{{{name}.x}}" for name, fact in facts.items() if isinstance(fact, Point)]
    for key, text in (("ask", stop.ask), ("say", stop.say)):
        for field in re.findall(r"\{[^\s{}]*\}?|\}", text):
            if field not in known + places:
                message = f"This step has no {field}. It has {', '.join(known + places[:1])}."
                raise stop.place.error(message, key)
    for change in stop.changes:
        try:
            if is_ending(step):
                raise InputError("The run has ended here, so nothing can change.")
            assert session.branch.run is not None
            session.branch.run.fork(step.index).intervene(change)
        except InputError as error:
            raise stop.place.error(str(error), change.kind) from None


def _never_reached(stop: Stop, branch: Branch) -> InputError:
    names = {name for step in branch.steps for name in _names(step)}
    try:
        match_name(stop.at, ["start", "here", "step", *EVENTS, *sorted(names)], "event or move")
    except InputError as error:
        return stop.place.error(str(error).replace(" called", " in this run called", 1), "at")
    times = "" if stop.count == 1 else f" {stop.count} times"
    return stop.place.error(
        f"The run ends before {stop.at!r} has happened{times}. Try another seed or start.", "at"
    )
