"""A problem made of formulas, as plain data, and the Problem that it builds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hybrid_problems.arrays import Vector
from hybrid_problems.bounds_text import read_point, read_ranges
from hybrid_problems.box import read_kinds
from hybrid_problems.errors import InputError
from hybrid_problems.fits.model import LOSSES, Data, Fit
from hybrid_problems.formula.errors import FormulaError, attributed_to
from hybrid_problems.formula.linearity import linear_form
from hybrid_problems.formula.names import Scope, listed
from hybrid_problems.formula.parser import Part, parse_constraints, parse_objectives
from hybrid_problems.formula.tokens import tokenize
from hybrid_problems.formula.tree import Formula, Formulas
from hybrid_problems.kinds import Choice, Kind, bounds_of, is_category, is_number
from hybrid_problems.problem import Linear, Problem
from hybrid_problems.records import StoredObject, bound_data, kind_data, read_kind
from hybrid_problems.values import read_start
from hybrid_problems.variables import kinds_for_formulas, with_open_ranges

SENSES = ("minimize", "maximize", "minimax")
# The most characters in all of a problem's formulas together.
MAX_TOTAL_LENGTH = 200_000


@dataclass(frozen=True, kw_only=True)
class ProblemSpec:
    """What a problem file holds. `objectives` has one formula, unless `sense` is "minimax"."""

    name: str = ""
    sense: str = "minimize"
    objectives: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()
    variables: Mapping[str, Kind] = field(default_factory=dict)
    """The kinds as written. `Problem` applies `integers`, and rounds the bounds to the steps."""
    integers: frozenset[str] = frozenset()
    start: Mapping[str, float | str] = field(default_factory=dict)
    optimum: float | None = None
    description: str = ""
    keep_feasible: tuple[str, ...] = ()
    """More inequalities. The objective must not be evaluated where they are violated."""
    data: Data | None = None
    """With data it is a fit: the objective is a model, and `sense` is "squares" or "minimax"."""
    noisy: bool = False

    @property
    def integrality(self) -> list[bool]:
        return [name in self.integers for name in self.variables]

    def plain(self) -> dict[str, Any]:
        """JSON data. Unused fields are left out, to keep the hash by which studies identify it."""
        optional = {
            "keep_feasible": list(self.keep_feasible),
            "noisy": self.noisy,
            "data": self.data and self.data.plain(),
        }
        return {
            "name": self.name,
            "sense": self.sense,
            "objectives": list(self.objectives),
            "constraints": list(self.constraints),
            "variables": list(map(self._plain_variable, self.variables)),
            "optimum": self.optimum,
            "description": self.description,
            **{key: value for key, value in optional.items() if value},
        }

    def _plain_variable(self, name: str) -> dict[str, Any]:
        lower, upper = map(bound_data, bounds_of(self.variables[name]))
        data = {"name": name, "lower": lower, "upper": upper, "integer": name in self.integers}
        optional = {"kind": kind_data(self.variables[name]), "start": self.start.get(name)}
        return data | {key: value for key, value in optional.items() if value is not None}

    @classmethod
    def read(cls, record: StoredObject) -> "ProblemSpec":
        """Read back those fields of `plain` that are needed to rebuild the functions."""
        stored = {v.one("name", str): v for v in map(StoredObject, record.many("variables", dict))}
        kinds = {}
        for name, v in stored.items():
            details = v.optional("kind", dict)
            kinds[name] = read_kind(details, v.optional("lower", float), v.optional("upper", float))
        kept = record.many("keep_feasible", str) if "keep_feasible" in record.data else ()
        return cls(
            name=record.one("name", str),
            sense=record.one("sense", str),
            objectives=tuple(record.many("objectives", str)),
            constraints=tuple(record.many("constraints", str)),
            variables=kinds,
            integers=frozenset(name for name, v in stored.items() if v.one("integer", bool)),
            noisy=bool(record.optional("noisy", bool)),
            keep_feasible=tuple(kept),
            data=Data.read(StoredObject(record.data["data"])) if "data" in record.data else None,
        )


def build_problem(spec: ProblemSpec) -> Problem:
    """Compile a spec. A FormulaError's `field` and `index` tell which formula is at fault."""
    if spec.sense not in (senses := LOSSES.values() if spec.data else SENSES):
        raise InputError(f"The sense must be one of {', '.join(senses)}, not {spec.sense[:40]!r}.")
    if not spec.objectives or (len(spec.objectives) > 1 and spec.sense != "minimax"):
        raise InputError("A problem needs one formula, or several parts for a minimax.")
    _refuse_too_long([*spec.objectives, *spec.constraints, *spec.keep_feasible])
    for name, kind in spec.variables.items():
        if isinstance(kind, Choice) and not all(map(is_number, kind.values)):
            sample = f"{{{kind.labels[0][:40]}: 1.5, …}}"
            raise InputError(f"A formula needs a number for each choice of {name}, as in {sample}.")
    names, kinds = list(spec.variables), list(spec.variables.values())
    read_kinds(kinds, spec.integrality, names)
    scope = Scope(names)
    minimax = spec.sense == "minimax"
    fit = Fit(spec.objectives[0], names, spec.data, minimax) if spec.data else None
    parts = [] if fit else _objective_parts(spec, scope)
    integers = {index for index, integer in enumerate(spec.integrality) if integer}
    comparisons: list[Part] = []
    for index, text in enumerate(spec.constraints):
        with attributed_to("constraints", index):
            comparisons += parse_constraints(text, scope, integers)
    kept: list[Part] = []
    for index, text in enumerate(spec.keep_feasible):
        with attributed_to("keep_feasible", index):
            kept += parse_constraints(text, scope, integers)
            if any(each.equality for each in kept):
                raise FormulaError("Only an inequality can be kept feasible.", text, 0, len(text))
    comparisons += kept
    ineq = [each for each in comparisons if not each.equality]
    eq = [each for each in comparisons if each.equality]
    problem = Problem(
        fit or (Formulas if minimax else Formula)([part.tree for part in parts]),
        kinds,
        name=spec.name,
        variables=names,
        integrality=spec.integrality,
        minimax=minimax,
        squares=spec.sense == "squares",
        maximize=spec.sense == "maximize",
        ineq=Formulas([each.tree for each in ineq]) if ineq else None,
        eq=Formulas([each.tree for each in eq]) if eq else None,
        x0=spec.start or None,
        optimum=spec.optimum,
        relaxable=True,
        noisy=spec.noisy,
        pure=True,
        formula=_display(spec, parts),
        description=spec.description,
        part_labels=_labels(parts) if minimax else (),
        ineq_labels=_labels(ineq),
        eq_labels=_labels(eq),
        origin={"kind": "formula", "spec": spec.plain()},
    )
    problem.fit = fit
    if kept:
        problem.kept = problem.of_numbers(Formulas([each.tree for each in kept]))
    problem.linear = _linear(ineq, eq, kinds)
    return problem


def _linear(ineq: Sequence[Part], eq: Sequence[Part], kinds: Sequence[Kind]) -> Linear:
    """The constraints that are linear in variables other than categories."""
    n, categories = len(kinds), [*map(is_category, kinds), False]

    def forms(parts: Sequence[Part]) -> list[Vector]:
        found = (linear_form(part.tree, n) for part in parts)
        return [form for form in found if form is not None and not form[categories].any()]

    below, equal = forms(ineq), forms(eq)
    return Linear.of(below, equal, n, len(below) + len(equal) == len(ineq) + len(eq))


def _objective_parts(spec: ProblemSpec, scope: Scope) -> list[Part]:
    parts = []
    for index, text in enumerate(spec.objectives):
        with attributed_to("formula", index):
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


def _refuse_too_long(texts: Sequence[str]) -> None:
    if (length := sum(map(len, texts))) > MAX_TOTAL_LENGTH:
        raise InputError(
            f"The formulas have {length:,} characters in all; the limit is {MAX_TOTAL_LENGTH:,}."
        )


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
        kinds = kinds_for_formulas(with_open_ranges(read_ranges(bounds), start), texts)
        scope = Scope(list(kinds))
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
        variables=kinds,
        integers=frozenset(scope.names[index] for index in whole),
        optimum=optimum,
        keep_feasible=tuple(filter(None, map(str.strip, keep_feasible))),
    )
    problem = build_problem(spec)
    if not start.strip():
        return spec
    values = read_start(problem.variables, problem.kinds, read_point(start)).shown
    return replace(spec, start=dict(zip(kinds, values, strict=True)))


def with_additions(
    given: Problem,
    constraints: Sequence[str] = (),
    keep_feasible: Sequence[str] = (),
    integers: Sequence[str] = (),
) -> Problem:
    """Add typed constraints and integers to a problem whose objective is no formula."""
    # They are read as those of a stand-in formula in the same variables.
    pairs = zip(given.variables, given.bounds, strict=True)
    ranges = [f"{name}={low!r}:{high!r}" for name, (low, high) in pairs]
    formula = " + ".join(given.variables)
    typed = build_problem(
        spec_from_text(formula, ranges, constraints, integers, keep_feasible=keep_feasible)
    )
    words = re.findall(r"\w+", " ".join(typed.ineq_labels + typed.eq_labels).casefold())
    for name, kind in zip(given.variables, given.kinds, strict=True):
        if is_category(kind) and name.casefold() in words:
            raise InputError(f"{name} is a category, so a typed constraint cannot use it.")
    problem = given.with_integers(typed.integrality)
    for part in ("ineq", "eq", "kept", "linear", "ineq_labels", "eq_labels"):
        setattr(problem, part, getattr(typed, part))
    return problem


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
