"""Send a problem to another process, and its results back, whatever its functions are made of."""

import io
import marshal
import pickle
import sys
import threading
import traceback
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from hybrid_engine.core.faults import PLACE, fault_text, place_in
from hybrid_engine.core.point import Vector
from hybrid_engine.evaluation.dispatch import Failure, Result
from hybrid_problems import InputError, Problem

CACHED_PROBLEMS = 4
"""In each worker, so that several runs can share it and each unpickle their problem once."""
_BY_VALUE = threading.Lock()


class RemoteCall:
    """Evaluates a problem. Plain `pickle` can send it, and a thread calls it as it is."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def __call__(self, at: Vector) -> Result:
        try:
            return self._problem.evaluate(at)
        except (Exception, SystemExit) as error:
            return _PicklableFailure.of(error)

    @cached_property
    def pickled(self) -> "PickledCall":
        try:
            return PickledCall(uuid.uuid4().hex, _dumps(self._problem))
        except Exception as error:
            raise InputError(
                f"{self._problem.name} cannot be sent to another process ({error}). Make what it "
                "holds inside the function, or give a ThreadPoolExecutor as the workers, and no "
                "timeout."
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return PickledCall, (self.pickled.run, self.pickled.problem)


@dataclass(frozen=True)
class PickledCall:
    run: str
    """A unique id, so that two runs never share a cached objective, which may keep state."""
    problem: bytes

    def __call__(self, at: Vector) -> Result:
        try:
            call = _unpickled(self)
        except Exception as error:
            return Failure(f"The worker cannot load the objective: {fault_text(error)}")
        return call(at)

    def load(self) -> None:
        """Unpickle before the first call, so that imports do not count towards its timeout."""
        with suppress(Exception):  # That call reports it.
            _unpickled(self)


@lru_cache(CACHED_PROBLEMS)
def _unpickled(pickled: PickledCall) -> RemoteCall:
    return RemoteCall(pickle.loads(pickled.problem))


class _PicklableFailure(Failure):
    """Its cause always arrives. Its exception does too, if that can be pickled."""

    def __reduce__(self) -> tuple[Any, ...]:
        error, pickled = self.error, b""
        assert error is not None
        with suppress(Exception):
            pickled = _dumps(error)
        place = place_in(traceback.extract_tb(error.__traceback__))
        trace = "".join(traceback.format_exception(error))
        return _restore_failure, (self.cause, pickled, place, trace)


def _restore_failure(cause: str, pickled: bytes, place: str, trace: str) -> Failure:
    try:
        error = pickle.loads(pickled)
        setattr(error, PLACE, place)
        error.add_note(f"In the worker:\n{trace.rstrip()}")
    except Exception:
        return Failure(cause)
    return Failure(cause, error)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Sends the code itself of a module that no worker could import, as from `file.py:name`."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []
        self._seen = {"__main__", *cloudpickle.list_registry_pickle_by_value()}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # cloudpickle would drop the file name, which errors show.
            return marshal.loads, (marshal.dumps(thing),)
        if isinstance(thing, FunctionType | type) and (name := thing.__module__) not in self._seen:
            self._seen.add(name)
            if (module := sys.modules.get(name)) and not _can_be_imported(module):
                cloudpickle.register_pickle_by_value(module)
                self.registered.append(module)
        return super().reducer_override(thing)


def _can_be_imported(module: ModuleType) -> bool:
    if not str(getattr(module, "__file__", "")).endswith(".py"):
        return True
    top = module.__name__.partition(".")[0]
    # Not importlib's find_spec, which would answer from the modules that are loaded.
    return any(each.find_spec(top, None) for each in sys.meta_path if hasattr(each, "find_spec"))


def _dumps(thing: object) -> bytes:
    file = io.BytesIO()
    with _BY_VALUE:
        pickler = _Pickler(file)
        try:
            pickler.dump(thing)
        finally:
            for module in pickler.registered:
                cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()
