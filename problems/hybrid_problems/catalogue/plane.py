"""The two-dimensional global problems of Hedar (2004), Appendix A."""

from math import cos, exp, pi, sin

from hybrid_problems.arrays import Vector
from hybrid_problems.catalogue.entry import CatalogueEntry, floats

_FOXHOLE_GRID = (-32, -16, 0, 16, 32)
# The wave has the period 2π, so the box holds three of its highest crests and of its lowest
# troughs. The product is least at a crest in one variable and a trough in the other.
_SHUBERT_MINIMIZERS = [
    (-7.0835064076488985 + 2 * pi * i, 4.858056878858557 - 2 * pi * j)[::order]
    for order in (1, -1)
    for i in range(3)
    for j in range(3)
]


def branin(x: Vector) -> float:
    x1, x2 = floats(x)
    valley = x2 - 5.1 / (4 * pi**2) * x1**2 + 5 / pi * x1 - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(x1) + 10


def easom(x: Vector) -> float:
    x1, x2 = floats(x)
    return -cos(x1) * cos(x2) * exp(-((x1 - pi) ** 2) - (x2 - pi) ** 2)


def goldstein_price(x: Vector) -> float:
    x1, x2 = floats(x)
    p = 19 - 14 * x1 + 3 * x1**2 - 14 * x2 + 6 * x1 * x2 + 3 * x2**2
    q = 18 - 32 * x1 + 12 * x1**2 + 48 * x2 - 36 * x1 * x2 + 27 * x2**2
    return (1 + (x1 + x2 + 1) ** 2 * p) * (30 + (2 * x1 - 3 * x2) ** 2 * q)


def bohachevsky_1(x: Vector) -> float:
    x1, x2 = floats(x)
    return x1**2 + 2 * x2**2 - 0.3 * cos(3 * pi * x1) - 0.4 * cos(4 * pi * x2) + 0.7


def bohachevsky_2(x: Vector) -> float:
    x1, x2 = floats(x)
    return x1**2 + 2 * x2**2 - 0.3 * cos(3 * pi * x1) * cos(4 * pi * x2) + 0.3


def bohachevsky_3(x: Vector) -> float:
    x1, x2 = floats(x)
    return x1**2 + 2 * x2**2 - 0.3 * cos(3 * pi * x1 + 4 * pi * x2) + 0.3


def hump(x: Vector) -> float:
    x1, x2 = floats(x)
    return 1.0316285 + 4 * x1**2 - 2.1 * x1**4 + x1**6 / 3 + x1 * x2 - 4 * x2**2 + 4 * x2**4


def _shubert_wave(t: float) -> float:
    return (
        cos(2 * t + 1)
        + 2 * cos(3 * t + 2)
        + 3 * cos(4 * t + 3)
        + 4 * cos(5 * t + 4)
        + 5 * cos(6 * t + 5)
    )


def shubert(x: Vector) -> float:
    x1, x2 = floats(x)
    return _shubert_wave(x1) * _shubert_wave(x2)


def michalewicz(x: Vector) -> float:
    x1, x2 = floats(x)
    return -sin(x1) * sin(x1**2 / pi) ** 20 - sin(x2) * sin(2 * x2**2 / pi) ** 20


def beale(x: Vector) -> float:
    x1, x2 = floats(x)
    return (
        (1.5 - x1 + x1 * x2) ** 2 + (2.25 - x1 + x1 * x2**2) ** 2 + (2.625 - x1 + x1 * x2**3) ** 2
    )


def booth(x: Vector) -> float:
    x1, x2 = floats(x)
    return (x1 + 2 * x2 - 7) ** 2 + (2 * x1 + x2 - 5) ** 2


def matyas(x: Vector) -> float:
    x1, x2 = floats(x)
    return 0.26 * (x1**2 + x2**2) - 0.48 * x1 * x2


def foxholes(x: Vector) -> float:
    x1, x2 = floats(x)
    columns = [(x1 - a) ** 6 for a in _FOXHOLE_GRID]
    total, hole = 0.002, 0
    for b in _FOXHOLE_GRID:
        row = (x2 - b) ** 6
        for column in columns:
            hole += 1
            total += 1 / (hole + column + row)
    return 1 / total


def yang_douglas_1(x: Vector) -> float:
    x1, x2 = floats(x)
    return x1**2 + x2**2 - cos(18 * x1) - cos(18 * x2)


ENTRIES = (
    CatalogueEntry(
        "branin",
        branin,
        [(-5, 10), (0, 15)],
        0.3978873577297384,
        [pi, 2.275],
        "(x₂ − 5.1x₁²/(4π²) + 5x₁/π − 6)²\n+ 10(1 − 1/(8π)) cos x₁ + 10",
        "A smooth, curved valley with three equally good minima: a gentle first landscape.",
        ties=[[-pi, 12.275], [3 * pi, 2.475]],
    ),
    CatalogueEntry(
        "easom",
        easom,
        [(-100, 100)] * 2,
        -1,
        [pi, pi],
        "−cos x₁ cos x₂ exp(−(x₁ − π)² − (x₂ − π)²)",
        "One small hole in a vast plain, with no slope to lead the way.",
    ),
    CatalogueEntry(
        "goldstein-price",
        goldstein_price,
        [(-2, 2)] * 2,
        3,
        [0, -1],
        "(1 + (x₁ + x₂ + 1)² p) (30 + (2x₁ − 3x₂)² q)\n"
        "p = 19 − 14x₁ + 3x₁² − 14x₂ + 6x₁x₂ + 3x₂²\n"
        "q = 18 − 32x₁ + 12x₁² + 48x₂ − 36x₁x₂ + 27x₂²",
        "Four local minima, among values that run from 3 to a million.",
    ),
    CatalogueEntry(
        "bohachevsky-1",
        bohachevsky_1,
        [(-50, 100)] * 2,
        0,
        [0, 0],
        "x₁² + 2x₂² − 0.3 cos 3πx₁ − 0.4 cos 4πx₂ + 0.7",
        "A smooth bowl from afar; close to the bottom, ripples trap a local search.",
    ),
    CatalogueEntry(
        "bohachevsky-2",
        bohachevsky_2,
        [(-50, 100)] * 2,
        0,
        [0, 0],
        "x₁² + 2x₂² − 0.3 cos 3πx₁ cos 4πx₂ + 0.3",
        "A bowl whose floor is dimpled in a chequered pattern.",
    ),
    CatalogueEntry(
        "bohachevsky-3",
        bohachevsky_3,
        [(-50, 100)] * 2,
        0,
        [0, 0],
        "x₁² + 2x₂² − 0.3 cos(3πx₁ + 4πx₂) + 0.3",
        "A bowl whose floor is furrowed aslant, across both axes.",
    ),
    CatalogueEntry(
        "hump",
        hump,
        [(-5, 5)] * 2,
        4.6510123e-08,
        [0.08984201309912902, -0.7126564030207128],
        "1.0316285 + 4x₁² − 2.1x₁⁴ + x₁⁶/3 + x₁x₂ − 4x₂² + 4x₂⁴",
        "The six-hump camel: six local minima between steep walls, two of them global.",
        ties=[[-0.08984201309912902, 0.7126564030207128]],
    ),
    CatalogueEntry(
        "shubert",
        shubert,
        [(-10, 10)] * 2,
        -186.73090883102392,
        _SHUBERT_MINIMIZERS[0],
        "w(x₁) w(x₂)\nw(t) = Σ i cos((i + 1)t + i), i = 1…5",
        "760 local minima, of which 18 are global, and no overall slope.",
        ties=_SHUBERT_MINIMIZERS[1:],
    ),
    CatalogueEntry(
        "michalewicz",
        michalewicz,
        [(0, pi)] * 2,
        -1.8013034100985517,
        [2.202905520171972, pi / 2],
        "−sin x₁ sin²⁰(x₁²/π) − sin x₂ sin²⁰(2x₂²/π)",
        "Narrow trenches cut through a plateau; the minimum is where two cross.",
    ),
    CatalogueEntry(
        "beale",
        beale,
        [(-4.5, 4.5)] * 2,
        0,
        [3, 0.5],
        "(1.5 − x₁ + x₁x₂)² + (2.25 − x₁ + x₁x₂²)²\n+ (2.625 − x₁ + x₁x₂³)²",
        "Flat, curved valleys between sharp peaks; some lead to the edge of the box.",
    ),
    CatalogueEntry(
        "booth",
        booth,
        [(-10, 10)] * 2,
        0,
        [1, 3],
        "(x₁ + 2x₂ − 7)² + (2x₁ + x₂ − 5)²",
        "A plain oval bowl, turned so that its variables depend on each other.",
    ),
    CatalogueEntry(
        "matyas",
        matyas,
        [(-5, 10)] * 2,
        0,
        [0, 0],
        "0.26(x₁² + x₂²) − 0.48x₁x₂",
        "A long, shallow trough on the diagonal, where steps along the axes zigzag.",
    ),
    CatalogueEntry(
        "foxholes",
        foxholes,
        [(-65.536, 65.536)] * 2,
        0.9980038377944498,
        [-31.978334214983256, -31.97833392801104],
        "1 / (0.002 + Σ 1/(j + (x₁ − aⱼ)⁶ + (x₂ − bⱼ)⁶)), j = 1…25\n"
        "(aⱼ, bⱼ) runs row by row over {−32, −16, 0, 16, 32}²",
        "25 narrow holes of different depths in a plateau.",
    ),
    CatalogueEntry(
        "yang-douglas-1",
        yang_douglas_1,
        [(-1, 1)] * 2,
        -2,
        [0, 0],
        "x₁² + x₂² − cos 18x₁ − cos 18x₂",
        "An egg box of some 50 minima, those in the middle almost as deep as the best.",
    ),
)
