"""A problem: the objective, its box, its constraints and what is known about it."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hybrid_problems.arrays import Mask, Matrix, Vector
from hybrid_problems.box import read_kinds
from hybrid_problems.errors import InputError
from hybrid_problems.kinds import Integer, Kind, Real, bounds_of, is_category, is_open
from hybrid_problems.returns import as_constraints, as_number, as_numbers, as_residuals
from hybrid_problems.values import Caller, Shown, read_start, shown, values_of

if TYPE_CHECKING:
    from hybrid_problems.fits.model import Fit

Function = Callable[..., Any]


class Values(NamedTuple):
    """The objective, its parts and the constraints at one point. A maximised f is not negated."""

    f: float
    parts: Sequence[float] = ()
    ineq: tuple[float, ...] = ()
    eq: tuple[float, ...] = ()


class Linear(NamedTuple):
    """Linear constraints, which need no evaluation: `A_ub`, `b_ub`, `A_eq`, `b_eq` of `linprog`."""

    ineq_rows: Matrix
    ineq_limits: Vector
    eq_rows: Matrix
    eq_limits: Vector
    complete: bool
    """Whether the problem has no other constraints."""

    @classmethod
    def of(cls, ineq: Sequence[Vector], eq: Sequence[Vector], n: int, complete: bool) -> "Linear":
        """From rows (a, c) of n coefficients and a constant, for a @ x + c <= 0, or == 0."""
        below, equal = (np.reshape(np.array(each, dtype=float), (-1, n + 1)) for each in (ineq, eq))
        return cls(below[:, :n], -below[:, n], equal[:, :n], -equal[:, n], complete)


class Problem:
    """An objective to minimise or maximise, with its variables and its constraints.

    Args:
        fun: Takes a vector and returns a number. See also `minimax` and `squares`.
        bounds: A (lower, upper) pair for each variable, or a `scipy.optimize.Bounds`.
            None or an infinity leaves a side open. A `Real`, an `Integer` or a `Choice` can take
            the place of a pair. With a dict of them, the functions are called with keywords.
        name: What results, logs and tables call the problem.
        integrality: True for each variable that takes whole numbers only.
        minimax: `fun` returns several values, its parts, and the largest is minimised.
        squares: `fun` returns residuals, and their sum of squares is minimised.
            A complex residual counts as two: its real and its imaginary part.
        maximize: Look for the greatest value.
        ineq: Returns the values of the inequality constraints, which hold at <= 0.
        eq: Returns the values of the equality constraints, which hold at 0.
        keep_feasible: Never call `fun` where `ineq` is violated.
        x0: Where runs start unless they are told otherwise: a list, or a dict by name.
        optimum: The best value, where known. It serves the display and the default target.
        target: A run stops at a feasible value this good. Defaults to just short of `optimum`.
        minimizer: Where the optimum lies; or a row for each such point, if there are several.
        relaxable: Whether `fun` also makes sense between the integers.
        noisy: Whether `fun` gives another value each time, so that the answer is an estimate.
        pure: Whether `fun` is quick and free of side effects, so that it may be called to
            draw its contours.
        variables: The names of the variables. Defaults to x1, x2 and so on.
        formula: The objective as text, for display.
        description: A sentence about the problem, for display.
        suite: The catalogue's suite that it belongs to, if any.
        part_labels: A name for each part, for display.
        ineq_labels: Likewise for each inequality.
        eq_labels: Likewise for each equality.
        origin: Plain data from which the problem can be built again, for run logs.

    Raises:
        InputError: If the bounds, the start or a combination of arguments is invalid.
    """

    def __init__(
        self,
        fun: Function,
        bounds: Any,
        *,
        name: str = "problem",
        integrality: ArrayLike | None = None,
        minimax: bool = False,
        squares: bool = False,
        maximize: bool = False,
        ineq: Function | None = None,
        eq: Function | None = None,
        keep_feasible: bool = False,
        x0: Any = None,
        optimum: float | None = None,
        target: float | None = None,
        minimizer: ArrayLike | None = None,
        relaxable: bool = False,
        noisy: bool = False,
        pure: bool = False,
        variables: Sequence[str] | None = None,
        formula: str = "",
        description: str = "",
        suite: str = "",
        part_labels: Sequence[str] = (),
        ineq_labels: Sequence[str] = (),
        eq_labels: Sequence[str] = (),
        origin: Mapping[str, Any] | None = None,
    ) -> None:
        if not callable(fun):
            raise InputError(f"The objective must be a function, not {type(fun).__name__}.")
        if minimax and maximize:
            raise InputError("A minimax problem minimises its largest part: drop `maximize`.")
        if squares and (minimax or maximize):
            other = "minimax" if minimax else "maximize"
            raise InputError(f"A least-squares problem minimises a sum of squares: drop `{other}`.")
        self.squares = squares
        self.variables, kinds = read_kinds(bounds, integrality, variables)
        self._set_kinds(kinds)
        self.open = any(map(is_open, self.kinds))
        """Whether some variable lacks a bound."""
        self.by_keyword = isinstance(bounds, Mapping)
        self.has_categories = any(map(is_category, self.kinds))
        self.fun = self.of_numbers(fun)
        self.ineq, self.eq = (each and self.of_numbers(each) for each in (ineq, eq))
        self.kept = self.ineq if keep_feasible else None
        """The function that gives the `keep_feasible` inequalities, or None."""
        self.linear = Linear.of([], [], self.dimension, False)
        """Those of the constraints that are known to be linear."""
        self.fit: Fit | None = None
        """The model and the data, if it is a fit to a table."""
        self.x0 = None if x0 is None else read_start(self.variables, self.kinds, x0)
        self.name, self.minimax, self.maximize = name, minimax, maximize
        self.optimum = _finite_or_none(optimum, "optimum")
        self.target = _finite_or_none(target, "target")
        self.minimizer = minimizer
        self.relaxable, self.noisy, self.pure = relaxable, bool(noisy), pure
        self.formula, self.description, self.suite = formula, description, suite
        self.part_labels = tuple(part_labels)
        self.ineq_labels, self.eq_labels = tuple(ineq_labels), tuple(eq_labels)
        self.origin = dict(origin or {"kind": "python"})
        if self.target is None and self.optimum is not None:
            self.target = self.optimum + self.sign * self._margin(self.optimum)

    def _set_kinds(self, kinds: tuple[Kind, ...]) -> None:
        self.kinds = kinds
        box: Matrix = np.array(list(map(bounds_of, kinds))).T.copy()
        self.lower: Vector = box[0]
        self.upper: Vector = box[1]
        self.integrality: Mask = np.array([isinstance(k, Integer) or is_category(k) for k in kinds])
        for array in (self.lower, self.upper, self.integrality):
            array.flags.writeable = False

    def _margin(self, optimum: float) -> float:
        """How far short of the optimum the default target lies.

        Usually 0.01%. With discrete variables a wrong choice may come that close, so the margin
        shrinks to half a unit in the optimum's last decimal.
        """
        usual = 1e-4 * abs(optimum) + 1e-6
        if self.absolute_tolerances or not self.discrete.any():
            return usual
        decimals = len(np.format_float_positional(optimum, trim="-").partition(".")[2])
        return min(usual, max(0.5 * 10.0**-decimals, 1e-7 * abs(optimum)))

    @property
    def minimizer(self) -> Vector | None:
        """The first of `minimizers`, which has a row for each known global minimiser."""
        return self.minimizers[0] if len(self.minimizers) else None

    @minimizer.setter
    def minimizer(self, points: ArrayLike | None) -> None:
        rows = np.empty((0, self.dimension)) if points is None else points
        self.minimizers: Matrix = np.array(rows, dtype=float, ndmin=2)

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return len(self.lower)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """A (lower, upper) pair for each variable. An open side is infinite."""
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    @property
    def discrete(self) -> Mask:
        """True for each discrete variable: an integer, one with a step, or a choice."""
        return np.array([not isinstance(k, Real) or k.step is not None for k in self.kinds])

    @property
    def absolute_tolerances(self) -> bool:
        """Whether tolerances are absolute, as those published with the catalogue's optima are."""
        return self.origin.get("kind") == "catalogue"

    @property
    def is_program(self) -> bool:
        """Whether the objective is an outside program, even if only a log's record of one."""
        return self.origin.get("kind") == "command"

    @property
    def constrained(self) -> bool:
        """Whether it has constraints other than bounds."""
        return self.ineq is not None or self.eq is not None

    @property
    def sign(self) -> float:
        """-1 if the objective is maximised and 1 otherwise, so that `sign * f` is minimised."""
        return -1.0 if self.maximize else 1.0

    def of_numbers(self, function: Function) -> Function:
        """Wrap a function that takes keywords or categories, so that it takes a float vector."""
        if not (self.by_keyword or self.has_categories):
            return function
        return Caller(function, self.kinds, self.variables if self.by_keyword else None)

    def with_integers(self, integrality: ArrayLike) -> "Problem":
        """A copy in which the variables marked True in `integrality` are integers too."""
        problem = copy.copy(self)
        problem._set_kinds(read_kinds(self.kinds, integrality, self.variables)[1])
        if isinstance(self.fun, Caller):
            problem.fun = problem.of_numbers(self.fun.function)
        return problem

    def named(self, at: Vector) -> dict[str, Any]:
        """The point `at` as a dict by name, with integers as `int` and choices as listed."""
        return dict(zip(self.variables, values_of(self.kinds, at), strict=True))

    def shown(self, at: Vector) -> Shown:
        """The point `at` as a tuple, with each category's name in place of its index."""
        return shown(self.kinds, at) if self.has_categories else tuple(at.tolist())

    def violations(self, at: Vector) -> Vector:
        """The `keep_feasible` inequalities at a point. `fun` is called only where all are <= 0."""
        return np.array(as_constraints(self.kept(at.copy())) if self.kept else ())

    breaches = violations

    def evaluate(self, x: ArrayLike) -> Values:
        """Call the objective and the constraints once each, at exactly `x`.

        Args:
            x: A number for each variable; for a category, its index in alphabetical order.

        Returns:
            A named tuple of `f`, `parts` (of a minimax, or the residuals), `ineq` and `eq`.

        Raises:
            InputError: If `x` has the wrong length, or a function does not return numbers.
        """
        # Each function gets its own copy, because it may write into its argument.
        point = self._vector(x)
        if not (self.minimax or self.squares) and self.ineq is None and self.eq is None:
            return Values(as_number(self.fun(point), "The objective"))
        parts: Sequence[float] = ()
        if self.fit is not None:
            parts = self.fit(point)
            f = self.fit.loss(parts)
        elif self.minimax:
            parts = as_numbers(self.fun(point.copy()), "The minimax objective")
            if not parts:
                raise InputError("The minimax objective returned no parts.")
            f = math.nan if any(map(math.isnan, parts)) else max(parts)
        elif self.squares:
            parts = as_residuals(self.fun(point.copy()))
            f = sum([part * part for part in parts])
        else:
            f = as_number(self.fun(point.copy()), "The objective")
        ineq = as_constraints(self.ineq(point.copy())) if self.ineq else ()
        eq = as_constraints(self.eq(point)) if self.eq else ()
        return Values(f, parts, ineq, eq)

    def __call__(self, x: ArrayLike) -> float:
        """The objective's value at `x`."""
        return self.evaluate(x).f

    def _vector(self, x: ArrayLike) -> Vector:
        point = np.array(x, dtype=float)
        if point.shape != self.lower.shape:
            raise InputError(f"{self.name} has {self.dimension} variables, not {point.size}.")
        return point

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}, {self.dimension} variables>"


def _finite_or_none(value: float | None, what: str) -> float | None:
    if value is None:
        return None
    if not isinstance(value, int | float | np.integer | np.floating) or not math.isfinite(value):
        raise InputError(f"The {what} must be a finite number, not {value!r}.")
    return float(value)
