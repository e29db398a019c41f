"""A problem made of formulas, as plain data, and the Problem that it builds."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from hybrid_problems.bounds_text import Range, read_point, read_ranges
from hybrid_problems.box import read_kinds
from hybrid_problems.errors import InputError
from hybrid_problems.fits.data import Data
from hybrid_problems.fits.model import LOSSES, Fit
from hybrid_problems.formula.errors import FormulaError
from hybrid_problems.formula.linearity import linear_form
from hybrid_problems.formula.names import Scope, listed
from hybrid_problems.formula.parser import Part, parse_constraints, parse_objectives
from hybrid_problems.formula.tokens import tokenize
from hybrid_problems.formula.tree import Formula, Formulas
from hybrid_problems.kind_data import bound_data, kind_data
from hybrid_problems.kinds import Choice, Kind, Real, ends_of, is_category, is_number, is_plain
from hybrid_problems.linear import Linear
from hybrid_problems.problem import Problem
from hybrid_problems.values import read_start
from hybrid_problems.variables import ranges_for_formulas

SENSES = ("minimize", "maximize", "minimax")
# The most characters in all of a problem's formulas together.
MAX_TOTAL_LENGTH = 200_000


@dataclass(frozen=True)
class Variable:
    name: str
    lower: float
    upper: float
    integer: bool = False
    special: Kind | None = None
    """Its kind, if the bounds do not say everything."""
    start: float | str | None = None

    @classmethod
    def of(cls, name: str, kind: Kind, integer: bool = False) -> "Variable":
        return cls(name, *ends_of(kind), integer, None if is_plain(kind) else kind)

    @property
    def kind(self) -> Kind:
        return self.special or Real(self.lower, self.upper)


@dataclass(frozen=True)
class ProblemSpec:
    """What a problem file holds. `objectives` has one formula, unless `sense` is "minimax"."""

    name: str
    sense: str
    objectives: tuple[str, ...]
    constraints: tuple[str, ...]
    variables: tuple[Variable, ...]
    optimum: float | None = None
    description: str = ""
    keep_feasible: tuple[str, ...] = ()
    """More inequalities, where the objective must not be evaluated if they are broken."""
    data: Data | None = None
    """With data it is a fit: the objective is a model, and `sense` is "squares" or "minimax"."""
    noisy: bool = False


def build_problem(spec: ProblemSpec) -> Problem:
    """Compile a spec. A FormulaError's `field` and `index` tell which formula is at fault."""
    if spec.sense not in (senses := LOSSES.values() if spec.data else SENSES):
        raise InputError(f"The sense must be one of {', '.join(senses)}, not {spec.sense[:40]!r}.")
    if not spec.objectives or (len(spec.objectives) > 1 and spec.sense != "minimax"):
        raise InputError("A problem needs one formula, or several parts for a minimax.")
    _refuse_too_long([*spec.objectives, *spec.constraints, *spec.keep_feasible])
    names = [variable.name for variable in spec.variables]
    bounds = [_in_formulas(variable) for variable in spec.variables]
    integrality = [variable.integer for variable in spec.variables]
    read_kinds(bounds, integrality, names)
    scope = Scope(names)
    minimax = spec.sense == "minimax"
    fit = Fit(spec.objectives[0], names, spec.data, minimax) if spec.data else None
    parts = [] if fit else _objective_parts(spec, scope)
    integers = {index for index, integer in enumerate(integrality) if integer}
    comparisons: list[Part] = []
    for index, text in enumerate(spec.constraints):
        with _blaming("constraints", index):
            comparisons += parse_constraints(text, scope, integers)
    kept: list[Part] = []
    for index, text in enumerate(spec.keep_feasible):
        with _blaming("keep_feasible", index):
            kept += parse_constraints(text, scope, integers)
            if any(each.equality for each in kept):
                raise FormulaError("Only an inequality can be kept feasible.", text, 0, len(text))
    comparisons += kept
    starts = {each.name: each.start for each in spec.variables if each.start is not None}
    ineq = [each for each in comparisons if not each.equality]
    eq = [each for each in comparisons if each.equality]
    problem = Problem(
        fit or (Formulas if minimax else Formula)([part.tree for part in parts]),
        bounds,
        name=spec.name,
        variables=names,
        integrality=integrality,
        minimax=minimax,
        squares=spec.sense == "squares",
        maximize=spec.sense == "maximize",
        ineq=Formulas([each.tree for each in ineq]) if ineq else None,
        eq=Formulas([each.tree for each in eq]) if eq else None,
        x0=starts or None,
        optimum=spec.optimum,
        relaxable=True,
        noisy=spec.noisy,
        pure=True,
        formula=_display(spec, parts),
        description=spec.description,
        part_labels=_labels(parts) if minimax else (),
        ineq_labels=_labels(ineq),
        eq_labels=_labels(eq),
        origin={"kind": "formula", "spec": _plain(spec)},
    )
    problem.fit = fit
    if kept:
        problem.kept = problem.of_numbers(Formulas([each.tree for each in kept]))
    problem.linear = _linear(ineq, eq, bounds)
    return problem


def _in_formulas(variable: Variable) -> Kind:
    kind = variable.kind
    if isinstance(kind, Choice) and not all(map(is_number, kind.values)):
        example = f"{{{kind.labels[0][:40]}: 1.5, …}}"
        raise InputError(
            f"A formula needs a number for each choice of {variable.name}, as in {example}."
        )
    return kind


def _linear(ineq: Sequence[Part], eq: Sequence[Part], kinds: Sequence[Kind]) -> Linear:
    n, categories = len(kinds), [*map(is_category, kinds), False]
    below, equal = (
        [
            form
            for part in parts
            if (form := linear_form(part.tree, n)) is not None and not form[categories].any()
        ]
        for parts in (ineq, eq)
    )
    return Linear.of(below, equal, n, len(below) + len(equal) == len(ineq) + len(eq))


def _objective_parts(spec: ProblemSpec, scope: Scope) -> list[Part]:
    parts = []
    for index, text in enumerate(spec.objectives):
        with _blaming("formula", index):
            parts += parse_objectives(text, scope)
            if len(parts) > 1 and spec.sense != "minimax":
                semicolon = next(token for token in tokenize(text) if token.kind == ";")
                reason = "Several parts make a minimax problem, which minimises the largest."
                raise FormulaError(reason, text, semicolon.start)
    return parts


def _labels(parts: Sequence[Part]) -> list[str]:
    return [" ".join(part.text.split()) for part in parts]


def _display(spec: ProblemSpec, parts: Sequence[Part]) -> str:
    lines = _labels(parts)
    if spec.data:
        loss = "the sum of squares" if spec.sense == "squares" else "the largest error"
        rows = f"{len(spec.data.columns[0].values):,} rows of {spec.data.file}"
        lines = [f"{loss} of", f"  {' '.join(spec.objectives[0].split())}", f"over {rows}"]
    elif spec.sense == "minimax":
        lines = ["the largest of", *(f"  {line}" for line in lines)]
    if constraints := (*spec.constraints, *spec.keep_feasible):
        lines += ["subject to", *(f"  {' '.join(text.split())}" for text in constraints)]
    return "\n".join(lines)


def _plain(spec: ProblemSpec) -> dict[str, Any]:
    """What is not used is left out, since a study knows its problems by this data."""
    data: dict[str, Any] = {
        k: list(v) if isinstance(v, tuple) else v for k, v in vars(spec).items()
    }
    if table := data.pop("data"):
        data["data"] = table.plain()
    if not spec.noisy:
        del data["noisy"]
    if not spec.keep_feasible:
        del data["keep_feasible"]
    return {**data, "variables": list(map(_plain_variable, spec.variables))}


def _plain_variable(variable: Variable) -> dict[str, Any]:
    more = {"kind": kind_data(variable.kind), "start": variable.start}
    return {
        "name": variable.name,
        "lower": bound_data(variable.lower),
        "upper": bound_data(variable.upper),
        "integer": variable.integer,
        **{key: value for key, value in more.items() if value is not None},
    }


def _refuse_too_long(texts: Sequence[str]) -> None:
    if (length := sum(map(len, texts))) > MAX_TOTAL_LENGTH:
        raise InputError(
            f"The formulas have {length:,} characters in all; the limit is {MAX_TOTAL_LENGTH:,}."
        )


@contextmanager
def _blaming(field: str, index: int) -> Iterator[None]:
    try:
        yield
    except FormulaError as error:
        error.field, error.index = field, index
        raise


def spec_from_text(
    formula: str,
    bounds: Sequence[str],
    constraints: Sequence[str] = (),
    integers: Sequence[str] = (),
    maximize: bool = False,
    name: str = "formula",
    optimum: float | None = None,
    start: str = "",
    keep_feasible: Sequence[str] = (),
) -> ProblemSpec:
    """Check what was typed, and make it a spec that is sure to build.

    Args:
        formula: The objective. Several parts with `;` between them make a minimax problem.
        bounds: Ranges such as `-5:5` (for every variable) or `r=1..10, h=1..30`.
        constraints: Each holds comparisons, with `;` or `,` between them. Blank ones are ignored.
        integers: Names of variables, with commas or spaces between them, or `all`.
        start: A point such as `1, 2` or `r=1, h=2`.
        keep_feasible: Inequalities outside which the objective is not evaluated.

    A FormulaError's `field`, `index` and `position` point into these arguments as they came.
    """
    constraints = [constraints] if isinstance(constraints, str) else constraints
    texts = [formula, *constraints, *keep_feasible]
    _refuse_too_long(texts)
    try:
        ranges = ranges_for_formulas(opened(read_ranges(bounds), start), texts)
        scope = Scope(list(ranges))
        whole = _integer_indices(integers, scope)
        parts = parse_objectives(formula, scope)
        for text in filter(str.strip, constraints):
            parse_constraints(text, scope, whole)
    except FormulaError as error:
        if error.field == "formula" and error.text is not formula and error.text in constraints:
            error.field, error.index = "constraints", constraints.index(error.text)
        raise
    if len(parts) > 1 and maximize:
        raise InputError("Several parts make a minimax problem, which cannot be maximised.")
    spec = ProblemSpec(
        name=name,
        sense="minimax" if len(parts) > 1 else "maximize" if maximize else "minimize",
        objectives=tuple(part.text for part in parts),
        constraints=tuple(filter(None, map(str.strip, constraints))),
        variables=tuple(
            Variable(name, each.lower, each.upper, index in whole, each.special)
            for index, (name, each) in enumerate(ranges.items())
        ),
        optimum=optimum,
        keep_feasible=tuple(filter(None, map(str.strip, keep_feasible))),
    )
    problem = build_problem(spec)
    if not start.strip():
        return spec
    values = read_start(problem.variables, problem.kinds, read_point(start)).shown
    started = (replace(each, start=at) for each, at in zip(spec.variables, values, strict=True))
    return replace(spec, variables=tuple(started))


def opened(ranges: list[Range], start: str) -> list[Range]:
    """A variable that has a start needs no bounds."""
    point = read_point(start)
    if not point or not all(each.name for each in ranges):
        return ranges
    if isinstance(point, list):
        return ranges or [Range(None, -math.inf, math.inf)]
    bounded = Scope([str(each.name) for each in ranges])
    return ranges + [Range(k, -math.inf, math.inf) for k in point if bounded.find(k) is None]


def _integer_indices(integers: Sequence[str], scope: Scope) -> set[int]:
    typed = integers if isinstance(integers, str) else " ".join(integers)
    indices: set[int] = set()
    for name in re.findall(r"[^\s,;]+", typed):
        if (index := scope.find(name)) is not None:
            indices.add(index)
        elif name.casefold() == "all":
            indices.update(range(len(scope.names)))
        else:
            raise InputError(
                f"{name[:70]!r} cannot be an integer: the variables are {listed(scope.names)}."
            )
    return indices
