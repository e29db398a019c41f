"""The problems of `from_a_start.py`. Each comes with a starting guess, and most have no bounds."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import arange, cos, exp, pi, sin
from scipy import optimize


@dataclass(frozen=True)
class Task:
    family: str
    """Tasks of one family share a function, and so are held out together."""
    name: str
    x0: np.ndarray
    fun: Callable
    bounds: list | None = None
    ineq: Callable | None = None
    eq: Callable | None = None
    certified: float | None = None
    """The least sum of squares, for a fit."""


# Functions of Moré, Garbow and Hillstrom (1981) and of Moré and Wild (2009) that need no data


def _linear(x):
    return np.append(x, np.zeros(36)) - 2 * x.sum() / 45 - 1


def _rank_one(x):
    return arange(1, 36) * (arange(1, len(x) + 1) @ x) - 1


def _rosenbrock(x):
    return np.append(10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1])


def _helix(x):
    turn = np.arctan2(x[1], x[0]) / (2 * pi)
    return np.array([10 * (x[2] - 10 * (turn + (turn < -0.25))), 10 * np.hypot(*x[:2]) - 10, x[2]])


def _powell_singular(x):
    a, b, c, d = x
    return np.array([a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2])


def _freudenstein_roth(x):
    a, b = x
    return np.array([a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((1 + b) * b - 14) * b])


def _watson(x):
    powers = (arange(1, 30) / 29)[:, None] ** arange(len(x))
    inside = powers[:, :-1] @ (arange(1, len(x)) * x[1:]) - (powers @ x) ** 2 - 1
    return np.append(inside, [x[0], x[1] - x[0] ** 2 - 1])


def _box(x):
    t = arange(1, 11) / 10
    return exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (exp(-t) - exp(-10 * t))


def _jennrich_sampson(x):
    i = arange(1, 11)
    return 2 + 2 * i - exp(i * x[0]) - exp(i * x[1])


def _brown_dennis(x):
    t = arange(1, 21) / 5
    return (x[0] + t * x[1] - exp(t)) ** 2 + (x[2] + x[3] * sin(t) - cos(t)) ** 2


def _chebyquad(x):
    means = np.polynomial.chebyshev.chebvander(2 * x - 1, len(x)).mean(axis=0)[1:]
    means[1::2] += 1 / (arange(2, len(x) + 1, 2) ** 2 - 1)
    return means


def _almost_linear(x):
    return np.append(x[:-1] + x.sum() - len(x) - 1, x.prod() - 1)


def _bdqrtic(x):
    squares = np.correlate(x[:-1] ** 2, [1, 2, 3, 4]) + 5 * x[-1] ** 2
    return np.append(3 - 4 * x[:-4], squares)


def _cube(x):
    return np.append(x[0] - 1, 10 * (x[1:] - x[:-1] ** 3))


def _mancino(x):
    i = arange(1, len(x) + 1)
    v = np.sqrt(x[:, None] ** 2 + i[:, None] / i)
    return 1400 * x + (i - 50) ** 3 + (v * (sin(np.log(v)) ** 5 + cos(np.log(v)) ** 5)).sum(axis=1)


def _wood(x):
    a, b, c, d = x
    valleys = [10 * (b - a * a), 1 - a, 90**0.5 * (d - c * c), 1 - c]
    return np.array([*valleys, 10**0.5 * (b + d - 2), (b - d) / 10**0.5])


def _beale(x):
    return np.array([1.5, 2.25, 2.625]) - x[0] * (1 - x[1] ** arange(1, 4))


def _powell_scaled(x):
    return np.array([1e4 * x[0] * x[1] - 1, exp(-x).sum() - 1.0001])


def _brown_scaled(x):
    return np.array([x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2])


def _trigonometric(x):
    return len(x) - cos(x).sum() + arange(1, len(x) + 1) * (1 - cos(x)) - sin(x)


def _tridiagonal(x):
    return (3 - 2 * x) * x - np.append(0, x[:-1]) - 2 * np.append(x[1:], 0) + 1


def _penalty(x):
    return np.append(1e-5**0.5 * (x - 1), x @ x - 0.25)


def _variably_dimensioned(x):
    total = arange(1, len(x) + 1) @ (x - 1)
    return np.append(x - 1, [total, total**2])


_CLASSICS = {
    _linear: [[1] * 9],
    _rank_one: [[1] * 7],
    _rosenbrock: [[-1.2, 1], [-12, 10], [-1.2, 1] * 3],
    _helix: [[-1, 0, 0], [-10, 0, 0]],
    _powell_singular: [[3, -1, 0, 1], [30, -10, 0, 10]],
    _freudenstein_roth: [[0.5, -2], [5, -20]],
    _watson: [[0.5] * 6, [0] * 9, [5] * 9],
    _box: [[0, 10, 20]],
    _jennrich_sampson: [[0.3, 0.4]],
    _brown_dennis: [[25, 5, -5, -1], [250, 50, -50, -10]],
    _chebyquad: [arange(1, n + 1) / (n + 1) for n in (6, 8, 11)],
    _almost_linear: [[0.5] * 10],
    _bdqrtic: [[1] * 8, [1] * 12],
    _cube: [[0.5] * 5, [0.5] * 8],
    _mancino: [[100] * 5, [1000] * 10],
    _wood: [[-3, -1, -3, -1]],
    _beale: [[1, 1]],
    _powell_scaled: [[0, 1]],
    _brown_scaled: [[1, 1]],
    _trigonometric: [[0.125] * 8],
    _tridiagonal: [[-1] * 10],
    _penalty: [[1, 2, 3, 4]],
    _variably_dimensioned: [1 - arange(1, 9) / 8],
}


def classics():
    for fun, starts in _CLASSICS.items():
        family = fun.__name__[1:]
        for i, x0 in enumerate(starts, start=1):
            yield Task(family, f"{family}-{i}", np.array(x0, dtype=float), fun)


# Curves with invented data: the formula, the true parameters, and the range of x

_CURVES = {
    "saturation": ("b1*(1-(1+b2*x/2)**(-2))", [410, 2.7e-4], (60, 900)),
    "power": ("b1*x**b2", [0.6, 3.3], (1.2, 1.9)),
    "root": ("b1*(1-(1+2*b2*x)**(-.5))", [520, 3e-4], (60, 900)),
    "peaks": (
        "b1*exp(-b2*x)+b3*exp(-(x-b4)**2/b5**2)+b6*exp(-(x-b7)**2/b8**2)",
        [90, 0.012, 80, 100, 21, 65, 150, 18],
        (1, 250),
    ),
    "rational": (
        "(b1+b2*x+b3*x**2+b4*x**3)/(1+b5*x+b6*x**2+b7*x**3)",
        [1.3, -0.1, 5e-3, -1.1e-6, -4e-3, 3e-4, -1e-7],
        (15, 800),
    ),
    "logistic": ("b1/(1+exp(b2-b3*x))", [65, 3.1, 0.08], (5, 80)),
    "enzyme": ("b1*(x**2+x*b2)/(x**2+x*b3+b4)", [0.25, 0.3, 0.15, 0.2], (0.05, 4)),
    "bell": ("b1/b2*exp(-.5*((x-b3)/b2)**2)", [2, 5, 380], (340, 420)),
    "arctangent": ("b1-b2*x-arctan(b3/(x-b4))/pi", [0.25, -5e-6, 1100, -150], (-4800, -450)),
    "richards": ("b1/(1+exp(b2-b3*x))**(1/b4)", [640, 5.8, 0.8, 1.4], (1, 15)),
    "inverse-power": ("b1*(b2+x)**(-1/b3)", [-2100, 41, 0.9], (7, 12.5)),
    "two-decays": ("b1*exp(-b2*x)+b3*exp(-b4*x)", [3e-9, 2e5, 1e-9, 3e4], (0, 1e-4)),
    "logarithm": ("b1*log(x-b2)+b3", [2.5, 0.9, -4], (1, 9)),
    "ringing": ("b1*exp(-b2*x)*cos(b3*x+b4)", [3, 0.4, 2.2, 0.5], (0, 5)),
    "hill": ("b1+b2*x**b3/(b4**b3+x**b3)", [0.1, 1.8, 2.4, 3e-6], (1e-7, 1e-5)),
}
_SPREADS = (0.1, 0.4, 1.0)
"""A start is the truth times e to a normal number with one of these deviations."""
_NAMES = {name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "arctan", "pi")}


def _residuals(formula, y, **columns):
    code = compile(formula, "model", "eval")

    def residuals(b):
        values = {f"b{i}": each for i, each in enumerate(b, start=1)}
        return eval(code, {"__builtins__": {}}, _NAMES | columns | values) - y

    return residuals


def curves():
    rng = np.random.default_rng(1)
    for family, (formula, truth, span) in _CURVES.items():
        x, truth = np.linspace(*span, 40), np.array(truth, dtype=float)
        y = _residuals(formula, 0, x=x)(truth)
        fun = _residuals(formula, y + rng.normal(0, 0.003 * y.std(), len(y)), x=x)
        tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15)
        least = optimize.least_squares(lambda u, f=fun, t=truth: f(u * t), truth / truth, **tight)
        for spread in _SPREADS:
            x0 = None
            while (
                x0 is None or not np.isfinite(fun(x0)).all() or np.ptp(fun(x0) + y) < 1e-4 * y.std()
            ):
                x0 = truth * exp(rng.normal(0, spread, len(truth)))
            yield Task(family, f"{family}-{spread}", x0, fun, certified=2 * least.cost)


def nist(folder):
    """NIST's Statistical Reference Datasets for nonlinear regression, from both of their starts."""
    for path in sorted(folder.glob("*.dat")):
        text = path.read_text()
        left, formula = re.search(r"(?s)\n\s*(y|log\[y\])\s*=(.*?)\+\s*e\s*\n", text).groups()
        formula = "".join(formula.split()).replace("[", "(").replace("]", ")")
        if set(re.findall(r"[A-Za-z_]\w*", re.sub(r"\b[bx]\d*\b", "", formula))) - set(_NAMES):
            raise ValueError(f"The model in {path} has a name that is not known: {formula}")
        header, *rows = text.rpartition("Data:")[2].strip().splitlines()
        columns = dict(zip(header.split(), np.loadtxt(rows).T, strict=True))
        y = columns.pop("y")
        fun = _residuals(formula, y if left == "y" else np.log(y), **columns)
        starts = np.array(re.findall(r"\n\s*b\d+\s*=\s*(\S+)\s+(\S+)", text), dtype=float).T
        certified = float(re.search(r"Residual Sum of Squares:\s*(\S+)", text)[1])
        for i, x0 in enumerate(starts, start=1):
            yield Task(path.stem, f"{path.stem}-{i}", x0, fun, certified=certified)


def cutest(names):
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    for name in names:
        p = s2mpj_load(name)
        yield Task(
            name,
            name,
            np.clip(p.x0, p.xl, p.xu),
            p.fun,
            list(zip(p.xl, p.xu, strict=True)) if p.mb else None,
            _stacked(p.aub, p.bub, p.cub if p.m_nonlinear_ub else None),
            _stacked(p.aeq, p.beq, p.ceq if p.m_nonlinear_eq else None),
        )


def _stacked(matrix, limits, nonlinear):
    if not len(limits) and not nonlinear:
        return None
    return lambda x: np.append(matrix @ x - limits, nonlinear(x) if nonlinear else [])
