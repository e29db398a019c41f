"""The dialogs that change a run: swap, parameters, reheat, fork and the table of branches."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from hybrid_engine import Run, registry
from hybrid_engine.core.record import Intervention
from hybrid_engine.core.slots import NO_REFINER, SLOTS
from hybrid_engine.core.wording import number_text
from hybrid_engine.parameters import Value
from hybrid_problems import InputError
from hybrid_tui.descriptions import describe_refiner, refiner_names
from hybrid_tui.playback.branch import Branch
from hybrid_tui.playback.session import Session
from hybrid_tui.screens.dialogs import Chooser, Prompt
from hybrid_tui.screens.parameters import ParameterForm
from hybrid_tui.widgets.filter_list import Entry

if TYPE_CHECKING:
    from hybrid_tui.screens.playback import PlaybackScreen


class WhatIf:
    def __init__(self, screen: "PlaybackScreen", session: Session) -> None:
        self.screen, self.session, self.player = screen, session, session.player

    def allowed(self, here: bool = True) -> bool:
        reason = self.session.why_unchangeable(here)
        if reason:
            self.screen.say(reason)
        return reason is None

    def swap(self, forking: bool = False) -> None:
        if not self.allowed():
            return
        # At once, so that the slots described below are still those of the next step.
        self.player.suspend(True)
        step, problem = self.player.step, self.session.problem
        held = dict(zip(SLOTS, self.session.refiners, strict=True))
        running = step.slot if step else None
        only_final = held["inner"] == NO_REFINER != held["final"]
        first = running or ("final" if only_final else "inner")
        groups = {
            first: f"The {first} slot, which {'is running' if running else 'runs next'}",
            **{slot: f"The {slot} slot" for slot in SLOTS if slot != first},
        }
        entries = [
            Entry(
                f"{slot}:{name}",
                name,
                "in it now" if name == held[slot] else "",
                group,
                bool(registry.refusal(problem, registry.get_refiner(name))),
            )
            for slot, group in groups.items()
            for name in refiner_names()
        ]

        def choose(key: str | None) -> None:
            if key:
                slot, _, name = key.partition(":")
                change = Intervention(0, "swap", name, None if slot == first else slot)
                self.session.intervene(change, forking=forking)

        suggested = next(each.key for each in entries if not each.note)
        chooser = Chooser(
            "Swap the refiner",
            entries,
            suggested,
            lambda key: describe_refiner(key.partition(":")[2], problem),
        )
        self.screen.app.push_screen(chooser, choose)

    def parameters(self, forking: bool = False) -> None:
        if not self.allowed(here=False):
            return
        record = self.session.branch.record
        try:
            run = Run.from_settings(record.problem, record.settings)
            for made in record.interventions:
                if made.kind == "set" and made.after <= self.player.cursor:
                    run.set_parameter(str(made.name), made.value)
        except InputError as error:
            self.screen.say(str(error))
            return

        def apply(changed: dict[str, Value] | None) -> None:
            if not changed:
                return
            live = all(run.options.declared[key].live for key in changed)
            if live and self.session.why_unchangeable() is None:
                changes = (Intervention(0, "set", value, key) for key, value in changed.items())
                self.session.intervene(*changes, forking=forking)
            else:
                self.session.start_with(changed)

        title = f"Parameters of {run.algorithm.title}"
        form = ParameterForm(title, run.options, self.session.refiners, running=True)
        self.screen.app.push_screen(form, apply)

    def reheat(self, forking: bool = False) -> None:
        step = self.player.step
        if not self.allowed():
            return
        if step is None or step.temperature is None:
            self.screen.say("There is no temperature at this step.")
            return

        def apply(text: str | None) -> None:
            if text:
                self.session.intervene(
                    Intervention(0, "reheat", _temperature(text)), forking=forking
                )

        about = f"The temperature is {number_text(step.temperature)} now. Set it to:"
        suggested = number_text(10 * step.temperature, 2)
        self.screen.app.push_screen(Prompt("Reheat", about, suggested, _temperature), apply)

    def fork(self) -> None:
        """Every change made from here goes into a new branch, even at the newest step."""
        if not self.allowed():
            return
        step = self.player.step
        choices: dict[str, Callable[..., None]] = {
            "Swap the refiner": self.swap,
            "Change parameters": self.parameters,
            **({"Reheat the temperature": self.reheat} if step and step.temperature else {}),
            "Change nothing yet": self.session.intervene,
        }

        def choose(label: str | None) -> None:
            if label:
                choices[label](forking=True)

        title = f"Fork at step {self.player.cursor}: what if we…"
        self.screen.app.push_screen(Chooser(title, [Entry(each, each) for each in choices]), choose)

    def branches(self) -> None:
        from hybrid_tui.screens.branches import Branches

        def switch(branch: Branch | None) -> None:
            if branch:
                self.player.pause()
                self.session.switch(branch)

        self.screen.app.push_screen(Branches(self.session), switch)


def _temperature(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"A temperature must be a number above 0, not {text[:20]!r}.")
