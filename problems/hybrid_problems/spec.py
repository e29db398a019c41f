"""A problem made of formulas, as plain data, and the Problem that it builds."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

from hybrid_problems.bounds_text import read_ranges
from hybrid_problems.box import read_box
from hybrid_problems.errors import InputError
from hybrid_problems.formula.errors import FormulaError
from hybrid_problems.formula.names import Scope, listed
from hybrid_problems.formula.parser import Part, parse_constraints, parse_objectives
from hybrid_problems.formula.tokens import tokenize
from hybrid_problems.formula.tree import Formula, Formulas
from hybrid_problems.problem import Problem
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


def build_problem(spec: ProblemSpec) -> Problem:
    """Compile a spec. A FormulaError's `field` and `index` tell which formula is at fault."""
    if spec.sense not in SENSES:
        raise InputError(f"The sense must be one of {', '.join(SENSES)}, not {spec.sense[:40]!r}.")
    if not spec.objectives or (len(spec.objectives) > 1 and spec.sense != "minimax"):
        raise InputError("A problem needs one formula, or several parts for a minimax.")
    _refuse_too_long([*spec.objectives, *spec.constraints])
    names = [variable.name for variable in spec.variables]
    bounds = [(variable.lower, variable.upper) for variable in spec.variables]
    integrality = [variable.integer for variable in spec.variables]
    read_box(bounds, integrality, names)
    scope = Scope(names)
    parts = _objective_parts(spec, scope)
    integers = {index for index, integer in enumerate(integrality) if integer}
    comparisons: list[Part] = []
    for index, text in enumerate(spec.constraints):
        with _blaming("constraints", index):
            comparisons += parse_constraints(text, scope, integers)
    ineq = [each for each in comparisons if not each.equality]
    eq = [each for each in comparisons if each.equality]
    minimax = spec.sense == "minimax"
    return Problem(
        (Formulas if minimax else Formula)([part.tree for part in parts]),
        bounds,
        name=spec.name,
        variables=names,
        integrality=integrality,
        minimax=minimax,
        maximize=spec.sense == "maximize",
        ineq=Formulas([each.tree for each in ineq]) if ineq else None,
        eq=Formulas([each.tree for each in eq]) if eq else None,
        optimum=spec.optimum,
        relaxable=True,
        pure=True,
        formula=_display(spec, parts),
        description=spec.description,
        part_labels=_labels(parts) if minimax else (),
        ineq_labels=_labels(ineq),
        eq_labels=_labels(eq),
        origin={"kind": "formula", "spec": _plain(spec)},
    )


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
    if spec.sense == "minimax":
        lines = ["the largest of", *(f"  {line}" for line in lines)]
    if spec.constraints:
        lines += ["subject to", *(f"  {' '.join(text.split())}" for text in spec.constraints)]
    return "\n".join(lines)


def _plain(spec: ProblemSpec) -> dict[str, Any]:
    return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(spec).items()}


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
) -> ProblemSpec:
    """Check what was typed, and make it a spec that is sure to build.

    Args:
        formula: The objective. Several parts with `;` between them make a minimax problem.
        bounds: Ranges such as `-5:5` (for every variable) or `r=1..10, h=1..30`.
        constraints: Each holds comparisons, with `;` or `,` between them. Blank ones are ignored.
        integers: Names of variables, with commas or spaces between them, or `all`.

    A FormulaError's `field`, `index` and `position` point into these arguments as they came.
    """
    constraints = [constraints] if isinstance(constraints, str) else constraints
    texts = [formula, *constraints]
    _refuse_too_long(texts)
    try:
        ranges = ranges_for_formulas(read_ranges(bounds), texts)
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
            Variable(name, each.lower, each.upper, index in whole)
            for index, (name, each) in enumerate(ranges.items())
        ),
        optimum=optimum,
    )
    build_problem(spec)
    return spec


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
