"""The global problems of Hedar (2004), Appendix A, with a fixed dimension of three or more."""

from functools import partial
from itertools import pairwise, permutations
from math import dist

import numpy as np
from numpy.typing import ArrayLike

from hybrid_problems.arrays import Vector
from hybrid_problems.catalogue.entry import CatalogueEntry, floats
from hybrid_problems.catalogue.scalable import sphere

_HARTMANN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMANN_3_A: list[list[float]] = [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]
_HARTMANN_3_P = [
    [0.3689, 0.117, 0.2673],
    [0.4699, 0.4387, 0.747],
    [0.1091, 0.8732, 0.5547],
    [0.03815, 0.5743, 0.8828],
]
_HARTMANN_6_A = [
    [10, 3, 17, 3.5, 1.7, 8],
    [0.05, 10, 17, 0.1, 8, 14],
    [3, 3.5, 1.7, 10, 17, 8],
    [17, 8, 0.05, 10, 0.1, 14],
]
_HARTMANN_6_P = [
    [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
    [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
    [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.665],
    [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
]
# Each well's centre, and the reciprocal of its depth.
_SHEKEL_WELLS = (
    ((4, 4, 4, 4), 0.1),
    ((1, 1, 1, 1), 0.2),
    ((8, 8, 8, 8), 0.2),
    ((6, 6, 6, 6), 0.4),
    ((3, 7, 3, 7), 0.4),
    ((2, 9, 2, 9), 0.6),
    ((5, 5, 3, 3), 0.3),
    ((8, 1, 8, 1), 0.7),
    ((6, 2, 6, 2), 0.5),
    ((7, 3.6, 7, 3.6), 0.5),
)


def colville(x: Vector) -> float:
    x1, x2, x3, x4 = floats(x)
    valleys = 100 * (x1**2 - x2) ** 2 + (x1 - 1) ** 2 + (x3 - 1) ** 2 + 90 * (x3**2 - x4) ** 2
    return valleys + 10.1 * ((x2 - 1) ** 2 + (x4 - 1) ** 2) + 19.8 * (x2 - 1) * (x4 - 1)


def yang_douglas_2(x: Vector) -> float:
    return sum(min(abs(t - 0.2) + 0.05, abs(t - 0.4), abs(t - 0.7) + 0.05) for t in floats(x))


def dixon(x: Vector) -> float:
    xs = floats(x)
    return (1 - xs[0]) ** 2 + (1 - xs[-1]) ** 2 + sum((a * a - b) ** 2 for a, b in pairwise(xs))


def hartmann(sharpness: Vector, centres: Vector, x: Vector) -> float:
    return -float(_HARTMANN_DEPTHS.dot(np.exp(-(sharpness * (x - centres) ** 2).sum(axis=1))))


def shekel(wells: int, x: Vector) -> float:
    xs = floats(x)
    return -sum(1 / (dist(xs, centre) ** 2 + beta) for centre, beta in _SHEKEL_WELLS[:wells])


def power_sum(x: Vector) -> float:
    x1, x2, x3, x4 = floats(x)
    return sum((x1**k + x2**k + x3**k + x4**k - b) ** 2 for k, b in enumerate((8, 18, 44, 114), 1))


def _hartmann_entry(
    sharpness: ArrayLike, centres: ArrayLike, optimum: float, minimizer: list[float]
) -> CatalogueEntry:
    n = len(minimizer)
    return CatalogueEntry(
        f"hartmann-{n}",
        partial(hartmann, np.array(sharpness), np.array(centres)),
        [(0, 1)] * n,
        optimum,
        minimizer,
        f"−Σᵢ αᵢ exp(−Σⱼ Aᵢⱼ(xⱼ − Pᵢⱼ)²), i = 1…4, j = 1…{n}\n"
        "α = (1, 1.2, 3, 3.2); A and P are Hartmann's tables",
        "Four overlapping wells of similar depth, each of a different shape.",
    )


def _shekel_entry(wells: int, optimum: float, minimizer: list[float]) -> CatalogueEntry:
    return CatalogueEntry(
        f"shekel-{wells}",
        partial(shekel, wells),
        [(0, 10)] * 4,
        optimum,
        minimizer,
        f"−Σ 1/(‖x − cⱼ‖² + βⱼ), j = 1…{wells}\nThe deepest well has c = (4, 4, 4, 4), β = 0.1",
        f"{wells} narrow wells in a plain; a local search falls into whichever is nearest.",
    )


ENTRIES = (
    CatalogueEntry(
        "colville",
        colville,
        [(-10, 10)] * 4,
        0,
        [1] * 4,
        "100(x₁² − x₂)² + (x₁ − 1)² + 90(x₃² − x₄)² + (x₃ − 1)²\n"
        "+ 10.1((x₂ − 1)² + (x₄ − 1)²) + 19.8(x₂ − 1)(x₄ − 1)",
        "Two coupled banana valleys, with a saddle that is easily taken for the minimum.",
    ),
    CatalogueEntry(
        "de-jong",
        sphere,
        [(-2.56, 5.12)] * 3,
        0,
        [0] * 3,
        "x₁² + x₂² + x₃²",
        "A round bowl with no traps: it measures only how fast a method closes in.",
    ),
    CatalogueEntry(
        "yang-douglas-2",
        yang_douglas_2,
        [(0, 1)] * 10,
        0,
        [0.4] * 10,
        "Σ min(|xᵢ − 0.2| + 0.05, |xᵢ − 0.4|, |xᵢ − 0.7| + 0.05)\ni = 1…10",
        "Three sharp notches on each axis make 3¹⁰ local minima.",
    ),
    CatalogueEntry(
        "dixon",
        dixon,
        [(-10, 10)] * 10,
        0,
        [1] * 10,
        "(1 − x₁)² + (1 − x₁₀)² + Σ (xᵢ² − xᵢ₊₁)², i = 1…9",
        "A chain of curved valleys in which each variable must follow the square of the last.",
    ),
    _hartmann_entry(
        _HARTMANN_3_A,
        _HARTMANN_3_P,
        -3.862782147820755,
        [0.1146143385982438, 0.5556488499717956, 0.8525469535207943],
    ),
    _hartmann_entry(
        _HARTMANN_6_A,
        _HARTMANN_6_P,
        -3.3223680114155147,
        [
            0.20168951100718177,
            0.150010691823503,
            0.47687397422174754,
            0.27533243049416956,
            0.31165161660011803,
            0.6573005340656197,
        ],
    ),
    _shekel_entry(5, -10.153199679058229, [4.000037152819682, 4.00013327659164] * 2),
    _shekel_entry(
        7,
        -10.40294056681866,
        [4.0005729161860915, 4.000689366185639, 3.999489708858906, 3.999606158858445],
    ),
    _shekel_entry(
        10,
        -10.536409816692041,
        [4.00074653159241, 4.0005929341388375, 3.9996633980401533, 3.9995098005865612],
    ),
    CatalogueEntry(
        "power-sum",
        power_sum,
        [(0, 4)] * 4,
        0,
        [1, 2, 2, 3],
        "Σ (x₁ᵏ + x₂ᵏ + x₃ᵏ + x₄ᵏ − bₖ)², k = 1…4\nb = (8, 18, 44, 114)",
        "A thin, curved valley that is almost flat near its singular minimum.",
        ties=sorted(set(permutations([1, 2, 2, 3])))[1:],
    ),
)
