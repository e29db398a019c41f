"""FM1–FM10, the minimax problems of Ali and Tawhid (2016). Each function returns its parts."""

from math import cos, exp, hypot, sin

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.catalogue import constrained
from hybrid_problems.catalogue.entry import CatalogueEntry, floats, numbered

# The papers give no box. Nothing overflows in this one.
_RANGE = [(-50, 50)]
_FM10_T = np.arange(21) / 20 - 0.5
_FM10_CURVE = 1 / (1 + _FM10_T)

# The papers' "desired error goals": values of the objective, some loose and some out of reach.
PAPER_GOALS = {
    "FM1": 1.95222245,
    "FM2": 2.0,
    "FM3": -40.1,
    "FM4": 247.0,
    "FM5": 1e-4,
    "FM6": 1e-4,
    "FM7": 1e-4,
    "FM8": -40.1,
    "FM9": 680.0,
    "FM10": 0.1,
}


def fm1(x: Vector) -> list[float]:
    x1, x2 = floats(x)
    return [x1**2 + x2**4, (2 - x1) ** 2 + (2 - x2) ** 2, 2 * exp(x2 - x1)]


def fm2(x: Vector) -> list[float]:
    x1, x2 = floats(x)
    return [x1**4 + x2**2, (2 - x1) ** 2 + (2 - x2) ** 2, 2 * exp(x2 - x1)]


def _rosen_suzuki(x1: float, x2: float, x3: float, x4: float) -> list[float]:
    squares = x1**2 + x2**2 + x3**2
    f = squares + x3**2 + x4**2 - 5 * x1 - 5 * x2 - 21 * x3 + 7 * x4
    return [
        f,
        f + 10 * (squares + x4**2 + x1 - x2 + x3 - x4 - 8),
        f + 10 * (squares + x2**2 + 2 * x4**2 - x1 - x4 - 10),
        f + 10 * (squares + 2 * x1 - x2 - x4 - 5),
    ]


def fm3(x: Vector) -> list[float]:
    return _rosen_suzuki(*floats(x))


def fm4(x: Vector) -> list[float]:
    f = constrained.g9(x)
    return [f] + [f + 10 * g for g in constrained.g9_ineq(x)]


def fm5(x: Vector) -> list[float]:
    x1, x2 = floats(x)
    return [abs(x1 + 2 * x2 - 7), abs(2 * x1 + x2 - 5)]


def fm6(x: Vector) -> Vector:
    return np.abs(x)


def fm7(x: Vector) -> list[float]:
    x1, x2 = floats(x)
    r = hypot(x1, x2)
    return [(x1 - r * cos(r)) ** 2 + 0.005 * r**2, (x2 - r * sin(r)) ** 2 + 0.005 * r**2]


def fm8(x: Vector) -> list[float]:
    x1, x2, x3, x4 = floats(x)
    u = x1 - (x4 + 1) ** 4
    return _rosen_suzuki(u, x2 - u**4, x3, x4)


def fm10(x: Vector) -> Vector:
    x1, x2, x3, x4 = floats(x)
    errors: Vector = x1 * np.exp(x3 * _FM10_T) + x2 * np.exp(x4 * _FM10_T) - _FM10_CURVE
    return np.abs(errors)


_FM4 = CatalogueEntry(
    "FM4",
    fm4,
    _RANGE * 7,
    constrained.G9.optimum,
    constrained.G9.minimizer,
    "max(f₁, …, f₅)\n"
    "f₁ = (x₁ − 10)² + 5(x₂ − 12)² + x₃⁴ + 3(x₄ − 11)²\n"
    "     + 10x₅⁶ + 7x₆² + x₇⁴ − 4x₆x₇ − 10x₆ − 8x₇\n"
    "f₂ = f₁ + 10(2x₁² + 3x₂⁴ + x₃ + 4x₄² + 5x₅ − 127)\n"
    "f₃ = f₁ + 10(7x₁ + 3x₂ + 10x₃² + x₄ − x₅ − 282)\n"
    "f₄ = f₁ + 10(23x₁ + x₂² + 6x₆² − 8x₇ − 196)\n"
    "f₅ = f₁ + 10(4x₁² + x₂² − 3x₁x₂ + 2x₃² + 5x₆ − 11x₇)",
    "Wong's problem: three parts meet in a curved kink through seven dimensions.",
)

ENTRIES = (
    CatalogueEntry(
        "FM1",
        fm1,
        _RANGE * 2,
        1.9522244938706592,
        [1.1390376519926648, 0.8995599383953912],
        "max(f₁, f₂, f₃)\nf₁ = x₁² + x₂⁴\nf₂ = (2 − x₁)² + (2 − x₂)²\nf₃ = 2 exp(x₂ − x₁)",
        "The minimum lies on a curved kink between two parts, where steps along an axis stall.",
    ),
    CatalogueEntry(
        "FM2",
        fm2,
        _RANGE * 2,
        2,
        [1, 1],
        "max(f₁, f₂, f₃)\nf₁ = x₁⁴ + x₂²\nf₂ = (2 − x₁)² + (2 − x₂)²\nf₃ = 2 exp(x₂ − x₁)",
        "All three parts meet at the minimum, a sharp corner with no gradient.",
    ),
    CatalogueEntry(
        "FM3",
        fm3,
        _RANGE * 4,
        -44,
        [0, 1, 2, -1],
        "max(f₁, …, f₄)\n"
        "f₁ = x₁² + x₂² + 2x₃² + x₄² − 5x₁ − 5x₂ − 21x₃ + 7x₄\n"
        "f₂ = f₁ + 10(x₁² + x₂² + x₃² + x₄² + x₁ − x₂ + x₃ − x₄ − 8)\n"
        "f₃ = f₁ + 10(x₁² + 2x₂² + x₃² + 2x₄² − x₁ − x₄ − 10)\n"
        "f₄ = f₁ + 10(x₁² + x₂² + x₃² + 2x₁ − x₂ − x₄ − 5)",
        "Rosen and Suzuki's problem, its constraints turned into steep walls that meet in kinks.",
    ),
    _FM4,
    CatalogueEntry(
        "FM5",
        fm5,
        _RANGE * 2,
        0,
        [1, 3],
        "max(f₁, f₂)\nf₁ = |x₁ + 2x₂ − 7|\nf₂ = |2x₁ + x₂ − 5|",
        "Two linear equations as a slanting pyramid: flat faces and sharp edges.",
    ),
    CatalogueEntry(
        "FM6",
        fm6,
        _RANGE * 10,
        0,
        [0] * 10,
        "max(|x₁|, …, |x₁₀|)",
        "Only the largest variable counts, so most moves change nothing at all.",
        part_labels=numbered("|x#|", 10),
    ),
    CatalogueEntry(
        "FM7",
        fm7,
        _RANGE * 2,
        0,
        [0, 0],
        "max(f₁, f₂), with r = √(x₁² + x₂²)\n"
        "f₁ = (x₁ − r cos r)² + 0.005r²\nf₂ = (x₂ − r sin r)² + 0.005r²",
        "A narrow valley that spirals in to the minimum, falling very gently.",
    ),
    CatalogueEntry(
        "FM8",
        fm8,
        _RANGE * 4,
        -44,
        [0, 1, 2, -1],
        "max(f₁, …, f₄), with u = x₁ − (x₄ + 1)⁴, v = x₂ − u⁴\n"
        "f₁ = u² + v² + 2x₃² + x₄² − 5u − 5v − 21x₃ + 7x₄\n"
        "f₂ = f₁ + 10(u² + v² + x₃² + x₄² + u − v + x₃ − x₄ − 8)\n"
        "f₃ = f₁ + 10(u² + 2v² + x₃² + 2x₄² − u − x₄ − 10)\n"
        "f₄ = f₁ + 10(u² + v² + x₃² + 2u − v − x₄ − 5)",
        "FM3 bent by fourth powers: its kinks twist, and values span 55 orders of magnitude.",
    ),
    _FM4._replace(
        name="FM9",
        description="The same problem as FM4 once its misprints are put right: a curved kink.",
    ),
    CatalogueEntry(
        "FM10",
        fm10,
        _RANGE * 4,
        0.0020160753793936337,
        [0.09873346002508433, 0.9009442635785293, -4.061854598284637, -0.6477322411481332],
        "max(f₁, …, f₂₁), with tᵢ = −0.5 + (i − 1)/20\n"
        "fᵢ = |x₁ exp(x₃tᵢ) + x₂ exp(x₄tᵢ) − 1/(1 + tᵢ)|",
        "Fits two exponentials to a curve: badly conditioned, and one alone is a tempting trap.",
        ties=[[0.9009442635785293, 0.09873346002508433, -0.6477322411481332, -4.061854598284637]],
    ),
)
