"""FI1–FI7, the integer problems of Ali and Tawhid (2016, 2018)."""

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.catalogue.entry import CatalogueEntry, floats
from hybrid_problems.catalogue.scalable import powell, sphere

_RANGE = [(-100, 100)]
_FI3_C = np.array([15.0, 27, 36, 18, 12])
_FI3_Q = np.array(
    [
        [35.0, -20, -10, 32, -10],
        [-20, 40, -6, -31, 32],
        [-10, -6, 11, -6, -10],
        [32, -31, -6, 38, -20],
        [-10, 32, -10, -20, 31],
    ]
)


def fi1(x: Vector) -> float:
    return sum(map(abs, floats(x)))


def fi3(x: Vector) -> float:
    # The papers print +c·x, the mirror image; this sign puts the minimisers where others do.
    return float(x.dot(_FI3_Q.dot(x) - _FI3_C))


def fi4(x: Vector) -> float:
    x1, x2 = floats(x)
    return (9 * x1**2 + 2 * x2**2 - 11) ** 2 + (3 * x1 + 4 * x2**2 - 7) ** 2


def fi6(x: Vector) -> float:
    x1, x2 = floats(x)
    return 2 * x1**2 + 3 * x2**2 + 4 * x1 * x2 - 6 * x1 - 3 * x2


def fi7(x: Vector) -> float:
    x1, x2 = floats(x)
    linear = -3803.84 - 138.08 * x1 - 232.92 * x2
    return linear + 123.08 * x1**2 + 203.64 * x2**2 + 182.25 * x1 * x2


ENTRIES = (
    CatalogueEntry(
        "FI1",
        fi1,
        _RANGE * 5,
        0,
        [0] * 5,
        "|x₁| + |x₂| + |x₃| + |x₄| + |x₅|",
        "A pyramid with a kink along every axis: the slope never hints at the distance left.",
    ),
    CatalogueEntry(
        "FI2",
        sphere,
        _RANGE * 5,
        0,
        [0] * 5,
        "x₁² + x₂² + x₃² + x₄² + x₅²",
        "A round bowl: the only difficulty is to land on one point out of 201⁵.",
    ),
    CatalogueEntry(
        "FI3",
        fi3,
        _RANGE * 5,
        -737,
        [0, 11, 22, 16, 6],
        "xᵀQx − (15, 27, 36, 18, 12)·x\n"
        "Q = ⎡ 35 −20 −10  32 −10⎤\n"
        "    ⎢−20  40  −6 −31  32⎥\n"
        "    ⎢−10  −6  11  −6 −10⎥\n"
        "    ⎢ 32 −31  −6  38 −20⎥\n"
        "    ⎣−10  32 −10 −20  31⎦",
        "A narrow, slanting valley, where a unit step along any one axis often goes uphill.",
        ties=[[0, 12, 23, 17, 6]],
    ),
    CatalogueEntry(
        "FI4",
        fi4,
        _RANGE * 2,
        0,
        [1, 1],
        "(9x₁² + 2x₂² − 11)² + (3x₁ + 4x₂² − 7)²",
        "Steep quartic walls round a tiny floor with several hollows.",
        ties=[[1, -1]],
    ),
    CatalogueEntry(
        "FI5",
        powell,
        _RANGE * 4,
        0,
        [0] * 4,
        "(x₁ + 10x₂)² + 5(x₃ − x₄)² + (x₂ − 2x₃)⁴ + 10(x₁ − x₄)⁴",
        "Powell's singular function: to improve, several variables must move together.",
    ),
    CatalogueEntry(
        "FI6",
        fi6,
        _RANGE * 2,
        -6,
        [2, -1],
        "2x₁² + 3x₂² + 4x₁x₂ − 6x₁ − 3x₂",
        "A tilted bowl whose real minimum lies between the integers, so several points tie.",
        ties=[[3, -2], [3, -1], [4, -2]],
    ),
    CatalogueEntry(
        "FI7",
        fi7,
        _RANGE * 2,
        -3833.12,
        [0, 1],
        "−3803.84 − 138.08x₁ − 232.92x₂\n+ 123.08x₁² + 203.64x₂² + 182.25x₁x₂",
        "A tilted bowl where rounding the real minimum gives the wrong integer point.",
    ),
)
