"""`fit`: fit a formula to a table."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from typer import Argument

from hybrid_engine import Run, load_algorithm
from hybrid_engine.observing import DEFAULT_ALGORITHM, number_text
from hybrid_problems import InputError
from hybrid_tui.cli.options import Assignments, Budget, Json, Seed, option, read_assignments
from hybrid_tui.cli.output import note, prints_to_stderr, say_json, say_table
from hybrid_tui.cli.results import conclude, finish

if TYPE_CHECKING:
    from hybrid_problems.fits.model import Fit

GUESS_DIVISOR = 4
"""The search for a start gets at most the budget divided by this."""
VALUE_DIGITS, ERROR_DIGITS = 8, 4


def fit(
    table: Annotated[Path, Argument(metavar="TABLE", help="CSV, another text table, or .xlsx.")],
    model: Annotated[str, Argument(metavar="MODEL", help="Such as 'y = a*exp(-b*t) + c'.")],
    skip: Annotated[
        int, option("--skip LINES", "Skip this many lines above the header.", min=0)
    ] = 0,
    sheet: Annotated[str | None, option("--sheet NAME", "The sheet of a workbook.")] = None,
    start: Annotated[
        list[str] | None, option("--start --x0 NAME=VALUE,...", "Start here; the rest is guessed.")
    ] = None,
    bounds: Annotated[
        list[str] | None, option("--bounds [NAME=]LOW:HIGH", "As for `run`, such as b=0:inf.")
    ] = None,
    loss: Annotated[
        str, option("--loss squares|max", "The sum of squares, or the largest error.")
    ] = "squares",
    algorithm: Annotated[
        str, option("--algorithm -a A", "One of `list algorithms`, or file.py:name.")
    ] = DEFAULT_ALGORITHM,
    seed: Seed = None,
    max_evaluations: Budget = None,
    assignments: Assignments = None,
    log: Annotated[Path | None, option("--log FILE", "Write the run log, with the data.")] = None,
    explore: Annotated[bool, option("--explore", "Step through it in the explorer.")] = False,
    as_json: Json = False,
) -> None:
    """Fit a formula to a table. Its names are columns, or else parameters."""
    from hybrid_problems.fits.guessing import MOST_EVALUATIONS
    from hybrid_problems.fits.reading import fit_from_text
    from hybrid_problems.spec import build_problem

    if explore and as_json:
        raise InputError("Give --explore or --json, not both.")
    with prints_to_stderr():
        method = load_algorithm(algorithm)
    budget = method.max_evaluations if max_evaluations is None else max_evaluations
    if budget < 2:
        raise InputError("A fit needs --max-evaluations of 2 or more.")
    guesses = min(MOST_EVALUATIONS, budget // GUESS_DIVISOR)
    starts = ",".join(start or ())
    problem = build_problem(
        fit_from_text(table, model, starts, bounds or (), loss, guesses, skip=skip, sheet=sheet)
    )
    assert problem.fit is not None
    for each in problem.fit.data.notes:
        note(f"Note: {each}")
    settings: dict[str, Any] = {
        "rng": seed,
        "max_evaluations": budget - problem.fit.data.evaluations,
        "standard_errors": True,
        "options": read_assignments(assignments),
    }
    if explore:
        from hybrid_tui import launch

        launch.explore(problem, method, settings, log)
        return
    run = Run(problem, method, keep_steps=False, log=log, **settings)
    status = finish(run)
    result = _result(run, problem.fit)
    if as_json:
        say_json(result)
        if not result["converged"]:
            note(f"Note: {result['message']}")
    else:
        say_table(_rows(result, problem.fit))
    conclude(run, status)


def _result(run: Run, fit: "Fit") -> dict[str, Any]:
    problem, outcome = run.problem, run.record.outcome
    assert outcome is not None
    assert outcome.errors is not None
    x = run.best.at if run.best else np.array(problem.x0)
    residuals = fit.residuals(x)
    with np.errstate(all="ignore"):
        rss = np.square(residuals).sum()
    return {
        "parameters": problem.named(x),
        "stderr": dict(zip(problem.variables, outcome.errors.values.tolist(), strict=True)),
        "rss": rss,
        "max_error": abs(residuals).max(),
        "rows": fit.rows,
        "evaluations": fit.data.evaluations + run.evaluations,
        "converged": outcome.success,
        "success": outcome.success,
        "algorithm": run.algorithm.name,
        "seed": run.seed,
        "stop_reason": outcome.reason,
        "message": outcome.message,
    }


def _rows(result: dict[str, Any], fit: "Fit") -> list[list[str]]:
    values = {name: number_text(v, VALUE_DIGITS) for name, v in result["parameters"].items()}
    width = max(map(len, values.values()))
    titles = ", ".join(column.title for column in fit.data.columns)
    return [
        ["model", " ".join(fit.model.split())],
        ["data", f"{fit.rows:,} rows of {fit.data.file}: {titles}"],
        *(
            [f"  {name}", f"{values[name]:<{width}}  {_error_text(error)}"]
            for name, error in result["stderr"].items()
        ),
        ["sum of squares", number_text(result["rss"], VALUE_DIGITS)],
        ["largest error", number_text(result["max_error"], VALUE_DIGITS)],
        *([key, str(result[key])] for key in ("algorithm", "seed", "evaluations")),
        ["ending", result["message"]],
    ]


def _error_text(error: float) -> str:
    if np.isinf(error):
        return "not determined"
    return f"± {number_text(error, ERROR_DIGITS)}" if error > 0 else ""
