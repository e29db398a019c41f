"""Finish a run and print its result, even after an error or Ctrl+C."""

import math
from typing import Any, NoReturn

import typer

from hybrid_engine import Run
from hybrid_engine.observing import fault_text, number_text, vector_text
from hybrid_problems import InputError
from hybrid_problems.values import exact_text
from hybrid_tui.cli.output import note, prints_to_stderr, say_json, say_table
from hybrid_tui.cli.progress import showing_progress
from hybrid_tui.exit_status import BAD_INPUT, FAILED, INTERRUPTED
from hybrid_tui.signals import interruptible

MINIMA_SHOWN = 5


def finish(run: Run) -> int:
    """Run to the end, catching errors and Ctrl+C. Returns the exit status."""
    if run.log_writer:
        run.log_writer.on_trouble = lambda message: note(f"Note: {message}")
    try:
        with prints_to_stderr(), showing_progress(run), interruptible():
            run.finish()
    except KeyboardInterrupt as interrupt:
        run.abort(interrupt)
        return INTERRUPTED
    except (Exception, SystemExit) as error:
        run.abort(error)
        at = run.record.outcome.failed_at if run.record.outcome else None
        place = "" if at is None else f" at x = {list(run.problem.shown(at))}"
        note(f"Error{place}: {fault_text(error)}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    return FAILED if run.record.outcome and run.record.outcome.reason == "outage" else 0


def report(run: Run, status: int, as_json: bool) -> NoReturn:
    if as_json:
        say_json(_result(run))
    else:
        say_table(_result_rows(run))
    conclude(run, status)


def conclude(run: Run, status: int) -> NoReturn:
    """Report planned swaps that were not made and any trouble with the log, and exit."""
    made, writer = run.record.interventions, run.log_writer
    for planned in run.settings.plan:
        if planned not in made:
            note(f"Note: the run ended before the change after step {planned.after} ({planned}).")
    if writer and writer.earlier:
        note(f"Note: the earlier log is kept as {writer.earlier}.")
    if writer and writer.error:
        note(f"Error: the log is incomplete. {writer.error}")
        status = status or FAILED
    raise typer.Exit(status)


def _result(run: Run) -> dict[str, Any]:
    best, outcome = run.best, run.record.outcome
    assert outcome is not None
    return {
        "problem": run.problem.name,
        "algorithm": run.algorithm.name,
        "seed": run.seed,
        "variables": list(run.problem.variables),
        "x": best and best.shown,
        "f": best and best.f,
        **({"f_error": outcome.estimate.error} if outcome.estimate else {}),
        "max_violation": best and best.max_violation,
        "evaluations": run.evaluations,
        **({"failed": len(failed)} if (failed := run.record.failures) else {}),
        "steps": run.last.index + 1 if run.last else 0,
        **(outcome.multistart.plain() if outcome.multistart else {}),
        "reached_target": outcome.reached_target,
        "success": outcome.success,
        "stop_reason": outcome.reason,
        "message": outcome.message,
    }


def _result_rows(run: Run) -> list[list[str]]:
    result, best = _result(run), run.best
    rows = [[key, str(result[key])] for key in ("problem", "algorithm", "seed")]
    if best is not None:
        rows.append(["estimated f" if run.problem.noisy else "best f", exact_text(best.f)])
        if "f_error" in result:
            error = result["f_error"]
            text = "unknown" if math.isnan(error) else number_text(error, 2)
            rows.append(["standard error", text])
        names = run.problem.variables
        rows += [[f"  {name}", exact_text(x)] for name, x in zip(names, best.shown, strict=True)]
        if best.constrained:
            rows.append(["max violation", number_text(best.max_violation)])
    rows += [[key, str(result[key])] for key in ("evaluations", "steps")]
    rows += _multistart_rows(result) if result.get("minima") else []
    rows += [["failed", str(result["failed"])]] if "failed" in result else []
    rows += [[f"after step {made.after}", str(made)] for made in run.record.interventions]
    return [*rows, ["success", "yes" if result["success"] else "NO"], ["ending", result["message"]]]


def _multistart_rows(result: dict[str, Any]) -> list[list[str]]:
    minima = result["minima"]
    lowest = f", of which the lowest {MINIMA_SHOWN}:" * (len(minima) > MINIMA_SHOWN)
    rows = [["starts", str(result["starts"])], ["minima", f"{len(minima)}{lowest}"]]
    for each in minima[:MINIMA_SHOWN]:
        descents = f"{each['descents']} descent{'s' * (each['descents'] > 1)}"
        value, point = number_text(each["f"], 6), vector_text(each["x"])
        rows.append([f"  {value}", f"at {point}, by {descents}"])
    return rows
