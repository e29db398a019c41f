"""Test one method against the contract, even if its code raises or never returns."""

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
from hybrid_engine.own.harness import BrokenPromise, ProblemRefused, Setup

TIMEOUT_SECONDS = 5.0
"""A method has hung if it makes no step or evaluation for this long."""

CheckVerdict = Literal["kept", "broken", "advice", "skipped"]


@dataclass(frozen=True)
class CheckResult:
    promise: str
    verdict: CheckVerdict
    reason: str = ""


def check(algorithm: Algorithm) -> Iterator[CheckResult]:
    """A refiner is given as the algorithm that runs it alone, and is tried in both slots too."""
    setups = {"": Setup(algorithm)}
    if any(each.name == algorithm.name for each in algorithm.refiners):
        setups |= Setup.in_slots(algorithm.refiners[0])
    for promise in (each for each in PROMISES if len(setups) > 1 or not each.refiners_only):
        try:
            result = _result(promise, setups)
        except TimeoutError as hung:
            yield CheckResult(promise.text, "broken", str(hung))
            return
        yield result
        # If it cannot run at all, every other test would report the same error.
        if promise is PROMISES[0] and result.verdict == "broken":
            return


def _result(promise: Promise, setups: dict[str, Setup]) -> CheckResult:
    for slot, setup in setups.items():
        where = f"In the {slot} slot: " if slot else ""
        match _attempt(promise, setup):
            case BrokenPromise() as broken:
                verdict: CheckVerdict = "broken" if promise.is_rule else "advice"
                return CheckResult(promise.text, verdict, f"{where}{broken}")
            case ProblemRefused() as refusal:
                return CheckResult(promise.text, "skipped", str(refusal))
            case BaseException() as error:
                return CheckResult(promise.text, "broken", f"{where}{fault_text(error)}")
    return CheckResult(promise.text, "kept")


def _attempt(promise: Promise, setup: Setup) -> BaseException | None:
    """What the test raises, if anything. Its daemon thread can be abandoned if it hangs."""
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
            thread.join(TIMEOUT_SECONDS)
            frame = sys._current_frames().get(thread.ident or 0)
            if frame and progress() == before:
                raise TimeoutError(
                    f"For {TIMEOUT_SECONDS:g} seconds it has neither evaluated nor yielded "
                    f"({place_in(traceback.extract_stack(frame))}). Look for an endless loop, or "
                    "a bare `except:` around search.evaluate."
                )
    return raised[0] if raised else None
