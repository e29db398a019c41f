"""The global problems of Hedar (2004), Appendix A, that take any dimension."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from math import e, exp, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.box import MAX_DIMENSION
from hybrid_problems.catalogue.entry import CatalogueEntry, floats
from hybrid_problems.errors import InputError
from hybrid_problems.problem import Function

# Beyond this, the powers in the Perm functions swamp a double's precision.
_PERM_DIMENSIONS = range(1, 21)


@lru_cache(maxsize=64)
def _indices(n: int) -> Vector:
    return np.arange(1.0, n + 1)


def perm(x: Vector) -> float:
    i = _indices(len(x))
    k = i[:, None]
    sums = ((i**k + 0.5) * ((x / i) ** k - 1)).sum(axis=1)
    return float(sums.dot(sums))


def perm0(x: Vector) -> float:
    i = _indices(len(x))
    k = i[:, None]
    sums = (x**k - (1 / i) ** k).dot(i + 0.5)
    return float(sums.dot(sums))


def rosenbrock(x: Vector) -> float:
    total = 0.0
    for a, b in pairwise(floats(x)):
        total += 100 * (a * a - b) ** 2 + (a - 1) ** 2
    return total


def zakharov(x: Vector) -> float:
    s = 0.5 * float(x.dot(_indices(len(x))))
    return float(x.dot(x)) + s**2 + s**4


def griewank(x: Vector) -> float:
    return float(x.dot(x)) / 4000 - float(np.cos(x / np.sqrt(_indices(len(x)))).prod()) + 1


def schwefel(x: Vector) -> float:
    return 418.9829 * len(x) - float(x.dot(np.sin(np.sqrt(np.abs(x)))))


def trid(x: Vector) -> float:
    gap = x - 1
    return float(gap.dot(gap) - x[1:].dot(x[:-1]))


def rastrigin(x: Vector) -> float:
    return float(x.dot(x)) + 10 * (len(x) - float(np.cos(2 * pi * x).sum()))


def sum_squares(x: Vector) -> float:
    return float((x * x).dot(_indices(len(x))))


def powell(x: Vector) -> float:
    total = 0.0
    for a, b, c, d in x.reshape(-1, 4).tolist():
        total += (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4
    return total


def dixon_price(x: Vector) -> float:
    gaps = 2 * x[1:] ** 2 - x[:-1]
    return float((x[0] - 1) ** 2 + (gaps * gaps).dot(_indices(len(x))[1:]))


def levy(x: Vector) -> float:
    ys = floats(1 + (x - 1) / 4)
    total = sin(pi * ys[0]) ** 2 + (ys[-1] - 1) ** 2 * (1 + 10 * sin(2 * pi * ys[-1]) ** 2)
    for y in ys[:-1]:
        total += (y - 1) ** 2 * (1 + 10 * sin(pi * y + 1) ** 2)
    return total


def sphere(x: Vector) -> float:
    return float(x.dot(x))


def ackley(x: Vector) -> float:
    n = len(x)
    return 20 - 20 * exp(-0.2 * sqrt(x.dot(x) / n)) + (e - exp(np.cos(2 * pi * x).sum() / n))


class Family(NamedTuple):
    """A function for any dimension n. `listed` holds the dimensions that the thesis uses."""

    name: str
    fun: Function
    listed: Sequence[int]
    interval: Callable[[int], tuple[float, float]]
    formula: str
    description: str
    minimizer: Callable[[int], Sequence[float]] = lambda n: [0] * n
    optimum: Callable[[int], float] = lambda n: 0
    dimensions: range = range(1, MAX_DIMENSION + 1)
    mirrored: bool = False
    """Whether the last variable's sign makes no difference."""

    def entry(self, n: int) -> CatalogueEntry:
        allowed = self.dimensions
        if n not in allowed:
            steps = f", in steps of {allowed.step}" if allowed.step > 1 else ""
            raise InputError(
                f"{self.name} takes {allowed[0]} to {allowed[-1]} variables{steps}, not {n}."
            )
        *others, last = self.minimizer(n)
        return CatalogueEntry(
            f"{self.name}-{n}",
            self.fun,
            [self.interval(n)] * n,
            self.optimum(n),
            self.minimizer(n),
            self.formula.format(n=n, last=n - 1).replace("= 1…1", "= 1", n <= 2),
            self.description,
            ties=[[*others, -last]] if self.mirrored else [],
        )


_FAMILIES = (
    Family(
        "perm",
        perm,
        [4],
        lambda n: (-n, n),
        "Σₖ (Σᵢ (iᵏ + 0.5)((xᵢ/i)ᵏ − 1))², i, k = 1…{n}",
        "Every reordering of the minimiser lies near a local minimum that is almost as good.",
        minimizer=lambda n: range(1, n + 1),
        dimensions=_PERM_DIMENSIONS,
    ),
    Family(
        "perm0",
        perm0,
        [4],
        lambda n: (-n, n),
        "Σₖ (Σᵢ (i + 0.5)(xᵢᵏ − 1/iᵏ))², i, k = 1…{n}",
        "Near-equal local minima crowd round the origin, between very steep walls.",
        minimizer=lambda n: [1 / i for i in range(1, n + 1)],
        dimensions=_PERM_DIMENSIONS,
    ),
    Family(
        "rosenbrock",
        rosenbrock,
        [2, 4, 5, 10, 20],
        lambda n: (-5, 10),
        "Σ (100(xᵢ² − xᵢ₊₁)² + (xᵢ − 1)²), i = 1…{last}",
        "The banana valley: easy to find, but slow to follow round its bend.",
        minimizer=lambda n: [1] * n,
        dimensions=range(2, MAX_DIMENSION + 1),
    ),
    Family(
        "zakharov",
        zakharov,
        [2, 5, 10, 20],
        lambda n: (-5, 10),
        "Σ xᵢ² + s² + s⁴, with s = Σ i xᵢ/2, i = 1…{n}",
        "One minimum, in a thin slab between quartic walls that slant across every axis.",
    ),
    # The thesis uses its six-dimensional Griewank function on a much smaller box.
    Family(
        "griewank",
        griewank,
        [6, 10, 20],
        lambda n: (-1, 1) if n == 6 else (-300, 600),
        "Σ xᵢ²/4000 − Π cos(xᵢ/√i) + 1, i = 1…{n}",
        "A wide bowl under fine ripples: the larger the box, the more local minima.",
    ),
    Family(
        "schwefel",
        schwefel,
        [2, 6],
        lambda n: (-500, 500),
        "Σ (418.9829 − xᵢ sin √|xᵢ|), i = 1…{n}",
        "Deceptive: the best minimum is near a corner, far from the second best.",
        minimizer=lambda n: [420.96874635998205] * n,
        optimum=lambda n: 1.2727566293725e-05 * n,
    ),
    Family(
        "trid",
        trid,
        [6, 10],
        lambda n: (-n * n, n * n),
        "Σ (xᵢ − 1)² − Σ xᵢxᵢ₊₁, over {n} variables",
        "A long quadratic valley in which each variable is tied to its neighbours.",
        minimizer=lambda n: [i * (n + 1 - i) for i in range(1, n + 1)],
        optimum=lambda n: -n * (n + 4) * (n - 1) / 6,
        dimensions=range(2, MAX_DIMENSION + 1),
    ),
    Family(
        "rastrigin",
        rastrigin,
        [10, 20],
        lambda n: (-2.56, 5.12),
        "Σ (xᵢ² − 10 cos 2πxᵢ + 10), i = 1…{n}",
        "A bowl with a deep local minimum near every whole-numbered point.",
    ),
    Family(
        "sum-squares",
        sum_squares,
        [10, 20],
        lambda n: (-5, 10),
        "Σ i xᵢ², i = 1…{n}",
        "A bowl that is stretched differently along each axis.",
    ),
    Family(
        "powell",
        powell,
        [24],
        lambda n: (-4, 5),
        "Σ ((a + 10b)² + 5(c − d)² + (b − 2c)⁴ + 10(a − d)⁴)\n"
        "over x in blocks of four, (a, b, c, d)",
        "Singular at the minimum, so the last digits come slowly.",
        dimensions=range(4, MAX_DIMENSION + 1, 4),
    ),
    Family(
        "dixon-price",
        dixon_price,
        [25],
        lambda n: (-10, 10),
        "(x₁ − 1)² + Σ i (2xᵢ² − xᵢ₋₁)², i = 2…{n}",
        "A chain of curved valleys; most searches end on a false floor at 2/3.",
        minimizer=lambda n: [2 ** (2.0 ** (1 - i) - 1) for i in range(1, n + 1)],
        dimensions=range(2, MAX_DIMENSION + 1),
        mirrored=True,
    ),
    Family(
        "levy",
        levy,
        [30],
        lambda n: (-10, 10),
        "sin² πy₁ + Σ (yᵢ − 1)²(1 + 10 sin²(πyᵢ + 1))\n+ (yₙ − 1)²(1 + 10 sin² 2πyₙ)\n"
        "yᵢ = 1 + (xᵢ − 1)/4, n = {n}, i < n in the sum",
        "Waves along every axis give a number of minima that grows exponentially.",
        minimizer=lambda n: [1] * n,
    ),
    Family(
        "sphere",
        sphere,
        [30],
        lambda n: (-2.56, 5.12),
        "Σ xᵢ², i = 1…{n}",
        "A round bowl with no traps: it shows what dimension alone costs.",
    ),
    Family(
        "ackley",
        ackley,
        [30],
        lambda n: (-15, 30),
        "20 + e − 20 exp(−0.2 √mean(xᵢ²)) − exp(mean(cos 2πxᵢ))\ni = 1…{n}",
        "A pitted, nearly level plain round one narrow funnel.",
    ),
)
FAMILIES = {family.name: family for family in _FAMILIES}
ENTRIES = tuple(family.entry(n) for family in _FAMILIES for n in family.listed)
