"""Make a table and a model into the spec of a problem."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.bounds_text import Ranges, read_point, read_ranges
from hybrid_problems.box import MAX_DIMENSION
from hybrid_problems.errors import InputError, match_name
from hybrid_problems.files.table_columns import DataTable, LayoutError
from hybrid_problems.files.tables import read_table
from hybrid_problems.fits.guessing import MOST_EVALUATIONS, StartSearch
from hybrid_problems.fits.model import LOSSES, Column, Data, Fit
from hybrid_problems.fits.naming import SKIP_ADVICE, ModelNames, weight_in
from hybrid_problems.formula.names import Scope, listed
from hybrid_problems.formula.tokens import plain_text
from hybrid_problems.kinds import UNBOUNDED, Kind, Real, bounds_of, is_category
from hybrid_problems.spec import ProblemSpec
from hybrid_problems.values import read_start
from hybrid_problems.variables import kinds_for_names, names_of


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
    if len(ranges) > 1 and not names_of(ranges):
        raise InputError("Name each range, as in a=0:10,b=0:inf.")
    declared = [*starts, *names_of(ranges)]
    return fit_spec(path, model, loss, declared, ranges, starts, (), guesses, skip, sheet)


def fit_spec(
    path: str | os.PathLike[str],
    model: str,
    loss: str,
    declared: Sequence[str],
    ranges: Ranges,
    start: Mapping[str, float | str],
    integers: Collection[str],
    guesses: int = MOST_EVALUATIONS,
    skip: int = 0,
    sheet: str | None = None,
) -> ProblemSpec:
    """`declared` orders the names that have a range or a start. Other parameters are unbounded."""
    sense = LOSSES[match_name(loss, LOSSES, "loss")]
    plain_text(model)  # It refuses a text that is too long.
    try:
        table = read_table(path, lambda title: weight_in(model, title), skip, sheet)
        if not table.rows:
            below = f" below line {skip}" * bool(skip)
            raise LayoutError(f"{table.file} has no rows of numbers{below}.")
        naming = ModelNames(model, table.titles, declared)
        values = table.measurements(list(naming.columns.values()))
    except LayoutError as error:
        raise InputError(f"{error} {SKIP_ADVICE}") from None
    if len(naming.parameters) > MAX_DIMENSION:
        raise InputError(f"A model can have {MAX_DIMENSION} parameters at most.")
    scope = Scope(naming.parameters)
    spelt = {name: _spelling(name, scope) for name in declared}
    start = {spelt[name]: value for name, value in start.items()}
    kinds = dict.fromkeys(scope.names, UNBOUNDED)
    kinds |= kinds_for_names(ranges, scope.names, partial=True)
    titles = [table.titles[place] or name for name, place in naming.columns.items()]
    data = Data(Path(path).name, tuple(map(Column, naming.columns, titles, values)))
    fit = Fit(naming.model, naming.parameters, data, sense == "minimax")
    _require_finite(fit.observed, fit.left.text, "Correct that row, or leave it out.", fit, table)

    x, guessed, evaluations = _start(fit, kinds, start, guesses)
    at = ", ".join(f"{name}={value:.4g}" for name, value in zip(naming.parameters, x, strict=True))
    advice = f"That is at the start {at}: give another start, or check the model."
    _require_finite(fit.predicted(x), "The model", advice, fit, table)
    notes = [*table.notes, *naming.notes]
    if guessed and start:
        notes.append(f"No start was given for {listed(guessed)}; the fit starts at {at}.")
    return ProblemSpec(
        name=Path(path).stem,
        sense=sense,
        objectives=(naming.model,),
        variables=kinds,
        integers=frozenset(spelt[name] for name in integers),
        start=dict(zip(kinds, x.tolist(), strict=True)),
        data=replace(data, notes=tuple(notes), evaluations=evaluations + 1),
    )


def _spelling(name: str, parameters: Scope) -> str:
    """A parameter's name as the model has it."""
    if (index := parameters.find(name)) is None:
        raise InputError(f"{name[:70]} is not in the model, which has {listed(parameters.names)}.")
    return parameters.names[index]


def _start(
    fit: Fit, kinds: Mapping[str, Kind], given: Mapping[str, float | str], guesses: int
) -> tuple[Vector, list[str], int]:
    """The start, the parameters whose values were guessed, and the evaluations that it took."""
    for name, kind in kinds.items():
        if is_category(kind):
            raise InputError(f"A parameter is a number, so {name} cannot have named choices.")
    lower, upper = np.array(list(map(bounds_of, kinds.values())), dtype=float).T
    missing = [k for k, name in enumerate(kinds) if name not in given and lower[k] < upper[k]]
    # A log scale does not reach zero.
    logs = [isinstance(kind, Real) and bool(kind.log) for kind in kinds.values()]
    lower[logs] = np.maximum(lower[logs], np.minimum(upper[logs], 1) * np.finfo(float).eps)
    values = list(map(given.get, kinds, np.clip(1.0, lower, upper)))
    x = np.array(read_start(fit.parameters, list(kinds.values()), values))
    if not missing:
        return x, [], 0
    guess = StartSearch(fit, x, missing, (lower, upper), guesses)
    return guess.x, [fit.parameters[k] for k in missing], guess.evaluations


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
