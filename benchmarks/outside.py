"""Problems from outside the catalogue, a few of each kind, to show whether tuning carries over.

The published ones are from Hock and Schittkowski (1981) and the usual engineering test sets. The
others are built so that their optimum is known.
"""

from collections.abc import Callable

import numpy as np

from hybrid_problems import Problem

BBOB_PRECISION = 1e-4


def bbob(function: int, n: int) -> Problem:
    """Instance 1 of a BBOB function (Hansen and others, 2009), from the `ioh` package."""
    import ioh

    fun = ioh.get_problem(function, 1, n)
    best = fun.optimum.y
    return Problem(fun, [(-5, 5)] * n, optimum=best, target=best + BBOB_PRECISION)


def _valley(n: int, integers: int) -> Problem:
    """A rotated convex function with condition number 100, whose minimum is a lattice point."""
    rng = np.random.default_rng(n)
    rotation = np.linalg.qr(rng.normal(size=(n, n)))[0] * np.geomspace(1, 10, n)
    centre = rng.integers(-30, 30, n)

    def fun(x):
        z = (x - centre) @ rotation
        return float(z @ z + np.sum(np.abs(z) ** 3) / 20)

    return Problem(
        fun, [(-50, 50)] * n, integrality=np.arange(n) < integers, optimum=0, target=1e-4
    )


def _integer_rosenbrock() -> Problem:
    def fun(x):
        y = (x - [7, -12, 3]) / 4 + 1
        return float(np.sum(10 * (y[1:] - y[:-1] ** 2) ** 2 + (1 - y[:-1]) ** 2))

    return Problem(fun, [(-30, 30)] * 3, integrality=True, optimum=0)


def _integer_steps() -> Problem:
    centre = np.array([13, -41, 5, 28, -9, 60, -77, 2])
    return Problem(
        lambda x: float(np.sqrt(np.abs(x - centre)).sum()),
        [(-100, 100)] * 8,
        integrality=True,
        optimum=0,
    )


def _knapsack() -> Problem:
    rng = np.random.default_rng(5)
    worth, weight = rng.integers(10, 60, (2, 12))
    every = (np.arange(2**12)[:, None] >> np.arange(12)) & 1
    return Problem(
        lambda x: -float(worth @ x),
        [(0, 1)] * 12,
        integrality=True,
        ineq=lambda x: [weight @ x - 170],
        optimum=-float((every @ worth)[every @ weight <= 170].max()),
    )


def _stepped_vessel() -> Problem:
    """The pressure vessel with plates that come in sixteenths of an inch."""

    def cost(x):
        shell, head, r, length = x[0] / 16, x[1] / 16, x[2], x[3]
        welds = 3.1661 * shell**2 * length + 19.84 * shell**2 * r
        return 0.6224 * shell * r * length + 1.7781 * head * r**2 + welds

    def limits(x):
        volume = np.pi * x[2] ** 2 * (x[3] + 4 / 3 * x[2])
        return [0.0193 * x[2] - x[0] / 16, 0.00954 * x[2] - x[1] / 16, 1296000 - volume]

    bounds = [(1, 99), (1, 99), (10, 200), (10, 200)]
    return Problem(cost, bounds, integrality=[1, 1, 0, 0], ineq=limits, optimum=6059.714335)


def _chebyshev() -> Problem:
    """The best cubic for t⁴ on [−1, 1] misses by 1/8, at points that this grid holds."""
    t = np.cos(np.linspace(0, np.pi, 17))
    return Problem(
        lambda x: np.abs(np.polyval(x, t) - t**4),
        [(-3, 8)] * 4,
        minimax=True,
        optimum=0.125,
    )


def _enclosing_ball() -> Problem:
    """The smallest ball round the ends of five axes, and some points inside."""
    inside = np.random.default_rng(1).uniform(-0.4, 0.4, (6, 5))
    points = np.vstack([np.eye(5), -np.eye(5), inside]) + np.array([3, -7, 1, 12, -4])
    return Problem(
        lambda x: np.linalg.norm(points - x, axis=1), [(-20, 20)] * 5, minimax=True, optimum=1
    )


def _exponentials() -> Problem:
    def parts(x):
        return [np.exp(x[0] ** 2 / 1000 + (x[1] + side) ** 2) for side in (-1, 1)]

    return Problem(parts, [(-30, 60), (-3, 6)], minimax=True, optimum=np.e)


def _largest_square() -> Problem:
    centre = np.linspace(-8, 11, 12)
    return Problem(
        lambda x: (x - centre) ** 2, [(-20, 20)] * 12, minimax=True, optimum=0, target=1e-4
    )


def _hs71() -> Problem:
    return Problem(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [(1, 5)] * 4,
        ineq=lambda x: [25 - x.prod()],
        eq=lambda x: [x @ x - 40],
        optimum=17.0140173,
    )


def _hs39() -> Problem:
    return Problem(
        lambda x: -x[0],
        [(-4, 6)] * 4,
        eq=lambda x: [x[1] - x[0] ** 3 - x[2] ** 2, x[0] ** 2 - x[1] - x[3] ** 2],
        optimum=-1,
    )


def _cantilever() -> Problem:
    loads = np.array([61, 37, 19, 7, 1])
    return Problem(
        lambda x: 0.0624 * x.sum(),
        [(0.01, 100)] * 5,
        ineq=lambda x: [loads @ x**-3.0 - 1],
        optimum=0.0624 * np.sum(loads**0.25) ** (4 / 3),
    )


def _truss() -> Problem:
    def stresses(x):
        a, b = x
        area = 2**0.5 * a**2 + 2 * a * b
        return [2 * (2**0.5 * a + b) / area - 2, 2 * b / area - 2, 2 / (a + 2**0.5 * b) - 2]

    return Problem(
        lambda x: 100 * (8**0.5 * x[0] + x[1]), [(0.001, 1)] * 2, ineq=stresses, optimum=263.895843
    )


PROBLEMS: dict[str, dict[str, Callable[[], Problem]]] = {
    "outside-integer": {
        "valley-3": lambda: _valley(3, 3),
        "valley-8": lambda: _valley(8, 8),
        "mixed-valley-6": lambda: _valley(6, 3),
        "integer-rosenbrock": _integer_rosenbrock,
        "root-distance": _integer_steps,
    },
    "outside-minimax": {
        "chebyshev": _chebyshev,
        "enclosing-ball": _enclosing_ball,
        "exponentials": _exponentials,
        "largest-square": _largest_square,
    },
    "outside-constrained": {
        "hs71": _hs71,
        "hs39": _hs39,
        "cantilever": _cantilever,
        "truss": _truss,
        "knapsack": _knapsack,
        "stepped-vessel": _stepped_vessel,
    },
    "bbob": {f"bbob-f{f}-{n}": lambda f=f, n=n: bbob(f, n) for n in (2, 5) for f in range(1, 25)},
}
