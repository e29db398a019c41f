"""The dialogs that change a run: swap, parameters, reheat, fork and the table of branches."""

import math
from collections.abc import Callable
from contextlib import suppress

from hybrid_engine import Run, registry
from hybrid_engine.observing import NO_REFINER, SLOTS, Intervention, number_text
from hybrid_engine.parameters import Value
from hybrid_problems import InputError
from hybrid_tui.descriptions import describe_refiner, refiner_names, typed_method
from hybrid_tui.playback.branch import Branch
from hybrid_tui.playback.session import Session
from hybrid_tui.screens.base import Page, errors_to
from hybrid_tui.screens.dialogs import Chooser, Prompt
from hybrid_tui.screens.parameters import ParameterForm
from hybrid_tui.widgets.filter_list import Entry

NOTHING_TO_RELOAD = "There is no file to reload. Start with --algorithm or --refiner file.py:name."


class WhatIf:
    def __init__(self, page: Page, session: Session) -> None:
        self._page, self._session, self._player = page, session, session.player

    def allowed(self, here: bool = True) -> bool:
        reason = self._session.why_unchangeable(here)
        if reason:
            self._page.say(reason)
        return reason is None

    def swap(self, forking: bool = False) -> None:
        if not self.allowed():
            return
        # Pause before the dialog opens, so that the slots it lists are those of the next step.
        self._player.suspend(True)
        step, problem = self._player.step, self._session.problem
        methods = self._session.branch.record.settings.methods
        held = dict(zip(SLOTS, self._session.refiners, strict=True))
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
                bool(registry.refusal(problem, methods.refiner(name))),
            )
            for slot, group in groups.items()
            for name in refiner_names(methods)
        ]

        def choose(key: str) -> None:
            slot, _, name = key.partition(":")
            with errors_to(self._page.say):
                refiner = registry.typed_refiner(name)
                change = Intervention(0, "swap", refiner, None if slot == first else slot)
                self._session.intervene(change, forking=forking)

        suggested = next(each.key for each in entries if not each.note)
        Chooser(
            "Swap the refiner",
            entries,
            suggested,
            lambda key: describe_refiner(key.partition(":")[2], methods, problem),
            lambda text: Entry(f"{first}:{text}", text, "file") if typed_method(text) else None,
        ).ask(choose)

    def parameters(self, forking: bool = False) -> None:
        if not self.allowed(here=False):
            return

        def apply(changed: dict[str, Value]) -> None:
            live = all(run.options.declared[key].live for key in changed)
            if live and self._session.why_unchangeable() is None:
                changes = (Intervention(0, "set", value, key) for key, value in changed.items())
                self._session.intervene(*changes, forking=forking)
            else:
                self._session.start_with(changed)

        record = self._session.branch.record
        with errors_to(self._page.say):
            run = Run.from_settings(record.problem, record.settings)
            for made in record.interventions:
                if made.kind == "set" and made.after <= self._player.cursor:
                    run.set_parameter(str(made.name), made.value)
            title = f"Parameters of {run.algorithm.title}"
            ParameterForm(title, run.options, self._session.refiners, running=True).ask(apply)

    def reheat(self, forking: bool = False) -> None:
        step = self._player.step
        if not self.allowed():
            return
        if step is None or step.temperature is None:
            self._page.say("There is no temperature at this step.")
            return

        def apply(text: str) -> None:
            self._session.intervene(Intervention(0, "reheat", _temperature(text)), forking=forking)

        about = f"The temperature is {number_text(step.temperature)} now. Set it to:"
        suggested = number_text(10 * step.temperature, 2)
        Prompt("Reheat", about, suggested, _temperature).ask(apply)

    def fork(self) -> None:
        """Every change made from here goes into a new branch, even at the newest step."""
        if not self.allowed():
            return
        step = self._player.step
        choices: dict[str, Callable[..., None]] = {
            "Swap the refiner": self.swap,
            "Change parameters": self.parameters,
            **({"Reheat the temperature": self.reheat} if step and step.temperature else {}),
            "Change nothing yet": self._session.intervene,
        }
        title = f"Fork at step {self._player.cursor}: what if we…"
        entries = [Entry(label, label) for label in choices]
        Chooser(title, entries).ask(lambda label: choices[label](forking=True))

    def reload(self) -> None:
        if not self._session.branch.record.settings.methods.reloadable:
            self._page.say(NOTHING_TO_RELOAD)
        elif self.allowed(here=False):
            self._player.pause()
            self._session.reload()

    def branches(self) -> None:
        from hybrid_tui.screens.branches import Branches

        def switch(branch: Branch) -> None:
            self._player.pause()
            self._session.switch(branch)

        Branches(self._session).ask(switch)


def _temperature(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"A temperature must be a number above 0, not {text[:20]!r}.")
