"""Make a table and a model into the spec of a problem."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.bounds_text import Range, read_point, read_ranges
from hybrid_problems.box import MAX_DIMENSION
from hybrid_problems.errors import InputError, match_name
from hybrid_problems.files.table_columns import DataTable, LayoutError
from hybrid_problems.files.tables import read_table
from hybrid_problems.fits.data import Column, Data
from hybrid_problems.fits.guessing import MOST_EVALUATIONS, Guess
from hybrid_problems.fits.model import LOSSES, Fit
from hybrid_problems.fits.naming import SKIP_ADVICE, Naming, weight_in
from hybrid_problems.formula.names import Scope, listed
from hybrid_problems.formula.tokens import plain_text
from hybrid_problems.kinds import Real, is_category
from hybrid_problems.spec import ProblemSpec, Variable
from hybrid_problems.values import read_start
from hybrid_problems.variables import ranges_for_names

_OPEN = Range(None, -math.inf, math.inf)


def fit_from_text(
    path: str | os.PathLike[str],
    model: str,
    start: str = "",
    bounds: Sequence[str] = (),
    loss: str = "squares",
    guesses: int = MOST_EVALUATIONS,
    *,
    skip: int = 0,
    sheet: str | None = None,
) -> ProblemSpec:
    """A fit as it is typed. `guesses` is the most evaluations to spend on finding a start."""
    point, ranges = read_point(start), read_ranges(bounds)
    if point and not isinstance(point, dict):
        raise InputError("Name each parameter of the start, as in a=2,b=0.1.")
    starts = dict(point) if isinstance(point, dict) else {}
    if len(ranges) > 1 and not any(each.name for each in ranges):
        raise InputError("Name each range, as in a=0:10,b=0:inf.")

    def variables(names: Sequence[str]) -> list[Variable]:
        scope = Scope(names)
        given = {_place(name, scope): value for name, value in starts.items()}
        return [
            Variable(name, each.lower, each.upper, special=each.special, start=given.get(index))
            for index, (name, each) in enumerate(ranges_for_names(ranges, names, _OPEN).items())
        ]

    declared = [*starts, *(each.name for each in ranges if each.name)]
    return _spec(path, model, loss, declared, variables, guesses, skip, sheet)


def fit_from_variables(
    path: str | os.PathLike[str],
    model: str,
    given: Sequence[Variable],
    loss: str = "squares",
    *,
    skip: int = 0,
    sheet: str | None = None,
) -> ProblemSpec:
    """A fit as a problem file has it. A parameter that is not `given` is unbounded."""

    def variables(names: Sequence[str]) -> list[Variable]:
        scope = Scope(names)
        known = {_place(each.name, scope): each for each in given}
        return [
            replace(known.get(index, Variable(name, -math.inf, math.inf)), name=name)
            for index, name in enumerate(names)
        ]

    declared = [each.name for each in given]
    return _spec(path, model, loss, declared, variables, MOST_EVALUATIONS, skip, sheet)


def _place(name: str, parameters: Scope) -> int:
    if (index := parameters.find(name)) is None:
        raise InputError(f"{name[:70]} is not in the model, which has {listed(parameters.names)}.")
    return index


def _spec(
    path: str | os.PathLike[str],
    model: str,
    loss: str,
    declared: Sequence[str],
    variables_for: Callable[[Sequence[str]], list[Variable]],
    guesses: int,
    skip: int,
    sheet: str | None,
) -> ProblemSpec:
    sense = LOSSES[match_name(loss, LOSSES, "loss")]
    plain_text(model)  # It refuses a text that is too long.
    try:
        table = read_table(path, lambda title: weight_in(model, title), skip, sheet)
        if not table.rows:
            below = f" below line {skip}" * bool(skip)
            raise LayoutError(f"{table.file} has no rows of numbers{below}.")
        naming = Naming(model, table.titles, declared)
        values = table.measurements(list(naming.columns.values()))
    except LayoutError as error:
        raise InputError(f"{error} {SKIP_ADVICE}") from None
    if len(naming.parameters) > MAX_DIMENSION:
        raise InputError(f"A model can have {MAX_DIMENSION} parameters at most.")
    variables = variables_for(naming.parameters)
    titles = [table.titles[place] or name for name, place in naming.columns.items()]
    data = Data(Path(path).name, tuple(map(Column, naming.columns, titles, values)))
    fit = Fit(naming.model, naming.parameters, data, sense == "minimax")
    _require_finite(fit.observed, fit.left.text, "Correct that row, or leave it out.", fit, table)

    x, evaluations = _start(fit, variables, guesses)
    at = ", ".join(f"{name}={value:.4g}" for name, value in zip(naming.parameters, x, strict=True))
    advice = f"That is at the start {at}: give another start, or check the model."
    _require_finite(fit.predicted(x), "The model", advice, fit, table)
    notes = [*table.notes, *naming.notes]
    guessed = [each.name for each in variables if each.start is None and each.lower < each.upper]
    if 0 < len(guessed) < len(variables) and any(each.start is not None for each in variables):
        notes.append(f"No start was given for {listed(guessed)}; the fit starts at {at}.")
    return ProblemSpec(
        name=Path(path).stem,
        sense=sense,
        objectives=(naming.model,),
        constraints=(),
        variables=tuple(replace(v, start=at) for v, at in zip(variables, x.tolist(), strict=True)),
        data=replace(data, notes=tuple(notes), evaluations=evaluations + 1),
    )


def _start(fit: Fit, variables: Sequence[Variable], guesses: int) -> tuple[Vector, int]:
    """The start, and the evaluations that it took."""
    for each in variables:
        if is_category(each.kind):
            raise InputError(f"A parameter is a number, so {each.name} cannot have named choices.")
    lower, upper = np.array([(each.lower, each.upper) for each in variables], dtype=float).T
    # A log scale does not reach zero.
    logs = [isinstance(each.kind, Real) and bool(each.kind.log) for each in variables]
    lower[logs] = np.maximum(lower[logs], np.minimum(upper[logs], 1) * np.finfo(float).eps)
    ones = np.clip(1.0, lower, upper)
    given = [one if v.start is None else v.start for v, one in zip(variables, ones, strict=True)]
    x = np.array(read_start(fit.parameters, [each.kind for each in variables], given))
    missing = [k for k, each in enumerate(variables) if each.start is None and lower[k] < upper[k]]
    if not missing:
        return x, 0
    guess = Guess(fit, x, missing, (lower, upper), guesses)
    return guess.x, guess.evaluations


def _require_finite(values: Vector, what: str, advice: str, fit: Fit, table: DataTable) -> None:
    if len(rows := np.flatnonzero(~np.isfinite(values))):
        row = rows[0]
        cells = ", ".join(f"{each.name} = {each.values[row]:g}" for each in fit.data.columns)
        state = "not a number (NaN)" if np.isnan(values[row]) else "infinite"
        more = f", and in {len(rows) - 1:,} more of the rows" * (len(rows) > 1)
        raise InputError(
            f"{table.file}, line {table.lines[row]}: {what} is {state} where {cells}{more}. "
            + advice
        )
