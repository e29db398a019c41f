"""Hold one method to the contract, whatever its code does: raise, or never return."""

import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from hybrid_engine.core.faults import fault_text, place_in
from hybrid_engine.method import Algorithm
from hybrid_engine.own.contract import PROMISES, Promise
from hybrid_engine.own.trials import Broken, Refused, Setup

PATIENCE_SECONDS = 5.0
"""Without a step or an evaluation, on an objective that takes no time."""

Verdict = Literal["kept", "broken", "advice", "skipped"]


@dataclass(frozen=True)
class Finding:
    promise: str
    verdict: Verdict
    reason: str = ""


class _Stuck(Exception):
    pass


def check(algorithm: Algorithm) -> Iterator[Finding]:
    """A refiner is given as the algorithm that runs it alone, and is tried in both slots too."""
    setups = {"": Setup(algorithm)}
    if any(each.name == algorithm.name for each in algorithm.refiners):
        setups |= Setup.in_slots(algorithm.refiners[0])
    for promise in (each for each in PROMISES if len(setups) > 1 or not each.refiners_only):
        try:
            finding = _finding(promise, setups)
        except _Stuck as stuck:
            yield Finding(promise.text, "broken", str(stuck))
            return
        yield finding
        # The first fault would only be met again and again.
        if promise is PROMISES[0] and finding.verdict == "broken":
            return


def _finding(promise: Promise, setups: dict[str, Setup]) -> Finding:
    for slot, setup in setups.items():
        where = f"In the {slot} slot: " if slot else ""
        match _attempt(promise, setup):
            case Broken() as broken:
                verdict: Verdict = "broken" if promise.is_rule else "advice"
                return Finding(promise.text, verdict, f"{where}{broken}")
            case Refused() as refusal:
                return Finding(promise.text, "skipped", str(refusal))
            case BaseException() as error:
                return Finding(promise.text, "broken", f"{where}{fault_text(error)}")
    return Finding(promise.text, "kept")


def _attempt(promise: Promise, setup: Setup) -> BaseException | None:
    """On a thread of its own, which can be left behind if it never ends."""
    raised: list[BaseException] = []

    def test() -> None:
        try:
            promise.test(setup)
        except BaseException as error:
            raised.append(error)

    def progress() -> object:
        run = setup.latest
        return run and (run, run.evaluations, run.last)

    thread = threading.Thread(target=test, name="check", daemon=True)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        thread.start()
        while thread.is_alive():
            before = progress()
            thread.join(PATIENCE_SECONDS)
            frame = sys._current_frames().get(thread.ident or 0)
            if frame and progress() == before:
                raise _Stuck(
                    f"For {PATIENCE_SECONDS:g} seconds it has neither evaluated nor yielded "
                    f"({place_in(traceback.extract_stack(frame))}). Look for an endless loop, or "
                    "a bare `except:` round search.evaluate."
                )
    return raised[0] if raised else None
