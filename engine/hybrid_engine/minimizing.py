"""`minimize`, and the same as a method for `scipy.optimize.minimize`."""

import difflib
import inspect
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Final, Literal

import numpy as np
from numpy.typing import ArrayLike

from hybrid_engine import registry
from hybrid_engine.core.endings import Stop
from hybrid_engine.core.faults import raised
from hybrid_engine.core.outcome import Multistart, Status
from hybrid_engine.core.point import Point
from hybrid_engine.evaluation.record import Record
from hybrid_engine.method import Given, Method
from hybrid_engine.outside.scipy_forms import constrain, read_callback, spread_bounds, with_args
from hybrid_engine.run import DEFAULT_ALGORITHM, Run
from hybrid_engine.running.options import Options
from hybrid_engine.running.settings import Seed
from hybrid_problems import InputError, Problem
from hybrid_problems.returns import residual_array
from hybrid_problems.values import as_array

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

    Result = OptimizeResult[Any]

_SLOTS = ("refiner", "final_refiner")
_RUN_KEYWORDS = inspect.signature(Run).parameters.keys() - {"algorithm", "log"}
_SCIPY_SPELLINGS = {"maxfev": "max_evaluations", "maxfun": "max_evaluations", "seed": "rng"}
_IGNORED = ("jac", "hess", "hessp", "tol", "disp")
UNCHECKED: Final = "unchecked"
CALLBACK_INTERVAL = 50
"""The most evaluations between two calls of a callback."""


def minimize(
    fun: Callable[..., Any],
    bounds: Any = None,
    *,
    algorithm: Given | None = None,
    x0: Any = None,
    args: Any = (),
    integrality: ArrayLike | None = None,
    constraints: Any = (),
    minimax: bool = False,
    squares: bool = False,
    maximize: bool = False,
    max_evaluations: int = 20_000,
    target: float | None = None,
    rng: Seed = None,
    callback: Callable[..., object] | None = None,
    options: Mapping[str, object] | None = None,
    log: str | os.PathLike[str] | None = None,
    relaxable: bool = False,
    noisy: bool = False,
    resume: bool | Literal["unchecked"] = False,
    known: Any = None,
    workers: Any = None,
    vectorized: bool = False,
    batch: int | None = None,
    on_error: str | None = None,
    retries: int | None = None,
    max_time: float | None = None,
    timeout: float | None = None,
) -> "Result":
    """Find the least value of `fun(x, *args)`, inside bounds or from a starting point.

    If `fun` raises, or Ctrl+C is pressed, the exception goes on to the caller with the result so
    far as its `result` attribute.

    Args:
        fun: The objective. It takes an array and returns a number.
        bounds: As in SciPy. An open bound needs `x0`. A bound may also be a `Real`, an `Integer`
            or a `Choice`. With a dict of bounds, `fun` and the constraints get keywords.
        algorithm: A name from `hybrid-tui list algorithms`, or an algorithm of your own. The
            default is `auto`.
        x0: A point to evaluate first. Without one, the start is random.
        args: More arguments for `fun`.
        integrality: Which variables are integers, as in SciPy.
        constraints: In any of SciPy's forms.
        minimax: `fun` returns a vector, whose largest entry is minimised.
        squares: `fun` returns residuals, whose sum of squares is minimised. The result also
            has `residuals` and `stderr`; see `least_squares`.
        maximize: Find the greatest value. `target` and the result keep the sign of `fun`.
        max_evaluations: The ceiling on calls of `fun`.
        target: Stop at a feasible value this good.
        rng: A seed or a NumPy generator. The result's `seed` repeats the run.
        callback: `callback(xk)` or `callback(intermediate_result)`, given the best point at each
            iteration, at each new best, and at least every 50 evaluations. It ends the run by
            raising `StopIteration` or returning True.
        options: The algorithm's parameters by name, and `refiner` and `final_refiner`.
        log: A file to write the run log to.
        relaxable: `fun` makes sense between the integers, as `branch-and-bound` needs.
        noisy: `fun` gives another value each time. The result's `fun` is then the mean of fresh
            samples at `x`, and `fun_error` is its standard error.
        resume: Go on from `log`, if it exists. The log supplies the settings that are not given,
            but for the budget and the target. `fun` is called again at one logged point, to check
            that it is the same function, unless this is "unchecked".
        known: Evaluations to start from at no cost: `(points, values)`, a DataFrame or a file.
        workers: A number of processes (-1 for one on each core), a function like `map`, an
            Executor or a Dask client.
        vectorized: `fun` takes an array with a column for each point, and returns their values.
        batch: How many points `auto` plans to evaluate at once; by default, one for each worker.
        on_error: "raise", the default; or "skip", to count a failed call in `nfailed` and go on.
        retries: How often a failed call is made again. Each call counts in `nfev`.
        max_time: In seconds. After that no call begins.
        timeout: In seconds, for one call. Past it, the call is cut off and has failed.

    Returns:
        A `scipy.optimize.OptimizeResult` with `x`, `named`, `fun`, `maxcv`, `nfev`, `nit`,
        `nfailed`, `success`, `status`, `message`, `stop_reason` and `seed`. `auto` adds `starts`,
        and the distinct `minima` that it found, each a dict of `x`, `fun` and `descents`.
    """
    given = {name: v for name, v in locals().items() if name in _RUN_KEYWORDS and v is not None}
    problem = Problem(
        with_args(fun, args),
        spread_bounds(bounds, x0),
        name=str(getattr(fun, "__name__", "objective")).strip("<>"),
        integrality=integrality,
        minimax=minimax,
        squares=squares,
        maximize=maximize,
        relaxable=relaxable,
        noisy=noisy,
    )
    constrain(problem, constraints)
    if isinstance(fun, Problem):
        _refuse_to_drop(fun, problem)
    report = None if callback is None else read_callback(callback)
    if not isinstance(options, Mapping | None):
        raise InputError(f"`options` must be a dict, not {type(options).__name__}.")
    parameters = dict(options or {})
    given |= {slot: _method(parameters.pop(slot)) for slot in _SLOTS if slot in parameters}
    keywords = {**given, "options": parameters, "target": target, "standard_errors": squares}
    if resume and log is None:
        raise InputError("`resume` needs the `log` to go on from.")
    if resume and log is not None and os.path.isfile(log) and os.path.getsize(log):
        from hybrid_engine.logs.resuming import resume_in_place

        if algorithm is not None:
            keywords["algorithm"] = _method(algorithm)
        run = resume_in_place(log, problem, check=resume != UNCHECKED, **keywords)
    else:
        method = DEFAULT_ALGORITHM if algorithm is None else _method(algorithm)
        run = Run(problem, method, keep_steps=False, log=log, **keywords)
    return solve(run, report)


def solve(run: Run, report: Callable[[Any], object] | None = None) -> "Result":
    """Take a run to its end. `report` is a callback, which takes the result so far."""
    from scipy.optimize import OptimizeResult

    if run.log_writer:
        run.log_writer.on_trouble = lambda message: warnings.warn(message, stacklevel=1)
    try:
        if report is None:
            run.finish()
        else:
            _run_reporting(run, lambda: report(OptimizeResult(**_progress(run))))
    except BaseException as caught:
        error = raised(caught)
        run.abort(error)
        if run.best is not None:
            with suppress(AttributeError, TypeError):  # An exception class may be frozen.
                error.result = OptimizeResult(**_result(run))  # type: ignore[attr-defined]
                error.add_note(
                    f"The best of {run.evaluations} evaluations was f = {run.best.f!r} at "
                    f"x = {list(run.best.shown)}; see this exception's `result`."
                )
        if error is caught:
            raise
        raise error from None
    if run.log_writer and run.log_writer.error:
        warnings.warn(f"The run log is cut short. {run.log_writer.error}", stacklevel=3)
    return OptimizeResult(**_result(run))


_SCIPY_KEYS = ("fun", "x0", "args", "bounds", "constraints", "callback", "options")
_OUR_KEYWORDS = [key for key in inspect.signature(minimize).parameters if key not in _SCIPY_KEYS]
"""The keywords of `minimize` that SciPy can pass on only in its `options`."""


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    **options: Any,
) -> "Result":
    """Pass this as `method=` to `scipy.optimize.minimize`.

    SciPy's `options` may hold the keywords of our `minimize`, and the algorithm's parameters.
    Derivatives and `tol` are ignored, and `x0` is moved into the box.
    """
    from scipy.optimize import OptimizeWarning

    given = {_SCIPY_SPELLINGS.get(key, key): v for key, v in options.items() if v is not None}
    keywords = {key: given.pop(key) for key in _OUR_KEYWORDS if key in given}
    box = Problem(fun, spread_bounds(bounds, x0), integrality=keywords.get("integrality"))
    if np.shape(x0) == box.lower.shape:
        x0 = np.clip(np.asarray(x0, dtype=float), box.lower, box.upper)
    methods, parameters = registry.Methods(), dict(given.pop("options", {}))
    method = methods.algorithm(_method(keywords.get("algorithm", DEFAULT_ALGORITHM)))
    for slot in (slot for slot in _SLOTS if slot in given):
        methods.refiner(_method(given[slot]))
    declared = Options(method, methods.refiners.values(), box.dimension, False)
    for key, value in given.items():
        try:
            if key not in _IGNORED and (key in _SLOTS or declared.keys_for(key)):
                parameters[key] = value
        except InputError:
            known = [*_OUR_KEYWORDS, *_SLOTS, *(each.name for each in declared.declared.values())]
            near = difflib.get_close_matches(key, known, 1, 0.75)
            near = ["maxfev"] if key == "maxiter" else near
            hint = f" Did you mean {near[0]}?" if near else ""
            warnings.warn(f"{key} is ignored.{hint}", OptimizeWarning, stacklevel=3)
    keywords |= {"constraints": constraints, "callback": callback, "options": parameters}
    return minimize(fun, box.kinds, x0=x0, args=args, **keywords)


def _method(given: Any) -> Given:
    """Whatever is not a method of the user's own is read as a name, so None empties a slot."""
    return given if isinstance(given, Method) or callable(given) else str(given)


def _refuse_to_drop(whole: Problem, built: Problem) -> None:
    """A Problem can be called, but that gives its value and nothing else of it."""
    dropped = {
        "constraints": whole.constrained and not built.constrained,
        "integer variables": whole.integrality.any() and not built.integrality.any(),
        "sense": whole.maximize != built.maximize,
        "noise": whole.noisy and not built.noisy,
    }
    for what in filter(dropped.get, dropped):
        raise InputError(
            f"As a function, {whole.name} would lose its {what}. "
            "Solve a Problem with Run(problem, 'auto').finish()."
        )


def _run_reporting(run: Run, report: Callable[[], object]) -> None:
    iteration, best, last_called = None, None, 0
    stop = Stop("stopped", "The callback stopped the run")

    def says_stop() -> bool:
        nonlocal best, last_called
        best, last_called = run.best, run.evaluations
        try:
            answer = report()
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)

    def after_evaluation() -> None:
        due = run.best is not best or run.evaluations - last_called >= CALLBACK_INTERVAL
        if due and not run.finished and says_stop():
            raise stop

    run.watch(after_evaluation)
    for step in run:
        told_to_stop = run.record.outcome and run.record.outcome.reason == "stopped"
        if (step.iteration != iteration or run.finished) and not told_to_stop:
            iteration = step.iteration
            if says_stop():
                run.abort(stop)


def result_so_far(run: Run) -> "Result | None":
    """The result of a run that has not ended; None if it has no value yet."""
    from scipy.optimize import OptimizeResult

    if (best := run.best_so_far()) is None:
        return None
    record, status = run.record, int(Status.BROKEN_OFF)
    state = {"message": "The search has not ended.", "success": False, "status": status}
    counts = {"nfailed": len(record.failures), "stop_reason": None, "seed": run.seed}
    answer = _answer(record, best)
    answer["nfev"] += sum(not point.free for point in record.waiting)
    return OptimizeResult(**state, **answer, **counts)


def _progress(run: Run) -> dict[str, Any]:
    assert run.best is not None
    return {**_answer(run.record, run.best), "nit": run.last.iteration if run.last else 0}


def _answer(record: Record, best: Point) -> dict[str, Any]:
    problem = record.problem
    return {
        **({"residuals": residual_array(best.parts)} if problem.squares else {}),
        "x": as_array(problem.kinds, best.at),
        "named": problem.named(best.at),
        "fun": best.f,
        "maxcv": best.max_violation,
        "nfev": record.calls,
    }


def _result(run: Run) -> dict[str, Any]:
    outcome = run.record.outcome
    assert outcome is not None
    assert outcome.status is not None
    return {
        "message": outcome.message,
        "success": outcome.success,
        "status": int(outcome.status),
        **_progress(run),
        **({"fun_error": outcome.estimate.error} if outcome.estimate else {}),
        **({"stderr": outcome.errors.values} if outcome.errors else {}),
        "nfailed": len(run.record.failures),
        **(_minima(run.problem, outcome.multistart) if outcome.multistart else {}),
        "stop_reason": outcome.reason,
        "seed": run.seed,
    }


def _minima(problem: Problem, multistart: Multistart) -> dict[str, Any]:
    minima = [
        {"x": as_array(problem.kinds, m.point.at), "fun": m.point.f, "descents": m.descents}
        for m in multistart.minima
    ]
    return {"starts": multistart.starts, "minima": minima}
