"""The three design problems of Hedar (2004), section 6.6."""

from math import hypot, inf, pi, sqrt

from hybrid_problems.arrays import Vector
from hybrid_problems.catalogue.entry import CatalogueEntry, floats


def welded_beam(x: Vector) -> float:
    x1, x2, x3, x4 = floats(x)
    return 1.10471 * x1**2 * x2 + 0.04811 * x3 * x4 * (14 + x2)


def welded_beam_ineq(x: Vector) -> list[float]:
    # Three constants differ from the printed ones, under which the thesis's answer is infeasible.
    x1, x2, x3, x4 = floats(x)
    radius = hypot(x2, x1 + x3) / 2
    moment = 2 * sqrt(2) * x1 * x2 * (x2**2 / 12 + (x1 + x3) ** 2 / 4)
    direct = 6000 / (sqrt(2) * x1 * x2)
    torsion = 6000 * (14 + x2 / 2) * radius / moment
    shear = sqrt(direct**2 + torsion**2 + x2 * direct * torsion / radius)
    buckling_load = 4.013 * 30e6 / 1176 * (1 - x3 * sqrt(0.625) / 28) * x3 * x4**3
    return [
        shear - 13600,
        504000 / (x3**2 * x4) - 30000,
        x1 - x4,
        6000 - buckling_load,
        2.1952 / (x3**3 * x4) - 0.25,
    ]


def pressure_vessel(x: Vector) -> float:
    x1, x2, x3, x4 = floats(x)
    return 0.6224 * x1 * x3 * x4 + 1.7781 * x2 * x3**2 + 3.1661 * x1**2 * x4 + 19.84 * x1**2 * x3


def pressure_vessel_ineq(x: Vector) -> list[float]:
    x1, x2, x3, x4 = floats(x)
    volume = pi * x3**2 * x4 + 4 / 3 * pi * x3**3
    return [0.0193 * x3 - x1, 0.00954 * x3 - x2, 1296000 - volume, x4 - 240]


def spring(x: Vector) -> float:
    x1, x2, x3 = floats(x)
    return x1**2 * x2 * (x3 + 2)


def spring_ineq(x: Vector) -> list[float]:
    x1, x2, x3 = floats(x)
    coil = 12566 * x1**3 * (x2 - x1)
    shear = (4 * x2**2 - x1 * x2) / coil + 1 / (5108 * x1**2) if coil else inf
    return [
        1 - x2**3 * x3 / (71785 * x1**4),
        shear - 1,
        1 - 140.45 * x1 / (x2**2 * x3),
        (x1 + x2) / 1.5 - 1,
    ]


ENTRIES = (
    CatalogueEntry(
        "welded-beam",
        welded_beam,
        [(0.125, 10), (0.1, 10), (0.1, 10), (0.1, 10)],
        1.724852308597365,
        [0.20572963978607936, 3.470488665628004, 9.036623910357633, 0.20572963978607944],
        "1.10471x₁²x₂ + 0.04811x₃x₄(14 + x₂)\n"
        "shear: √(a² + b² + x₂ab/R) ≤ 13600\n"
        "bending: 504000/(x₃²x₄) ≤ 30000\n"
        "weld size: x₁ ≤ x₄\n"
        "buckling: 102372.45(1 − 0.0282346x₃)x₃x₄³ ≥ 6000\n"
        "deflection: 2.1952/(x₃³x₄) ≤ 0.25\n"
        "a = 6000/(√2 x₁x₂), b = 6000(14 + x₂/2)R/J\n"
        "R = √(x₂² + (x₁ + x₃)²)/2\n"
        "J = 2√2 x₁x₂(x₂²/12 + (x₁ + x₃)²/4)",
        "The cheapest welded beam that bears its load: four limits bind at once.",
        ineq=welded_beam_ineq,
        ineq_labels=("shear", "bending", "weld size", "buckling", "deflection"),
    ),
    CatalogueEntry(
        "pressure-vessel",
        pressure_vessel,
        [(0.0625, 6.1875), (0.0625, 6.1875), (10, 200), (10, 240)],
        5804.376216756259,
        [0.7275909293536158, 0.3596485733696104, 37.699011883607035, 240],
        "0.6224x₁x₃x₄ + 1.7781x₂x₃² + 3.1661x₁²x₄ + 19.84x₁²x₃\n"
        "shell: x₁ ≥ 0.0193x₃\n"
        "head: x₂ ≥ 0.00954x₃\n"
        "volume: πx₃²x₄ + 4πx₃³/3 ≥ 1296000\n"
        "length: x₄ ≤ 240",
        "The cheapest tank of a given volume: the cost falls slowly along a narrow edge.",
        ineq=pressure_vessel_ineq,
        ineq_labels=("shell", "head", "volume", "length"),
    ),
    CatalogueEntry(
        "spring",
        spring,
        [(0.05, 2), (0.25, 1.3), (2, 15)],
        0.012665232788319419,
        [0.051689061082785454, 0.35671773979997, 11.28896575158232],
        "x₁²x₂(x₃ + 2)\n"
        "deflection: x₂³x₃/(71785x₁⁴) ≥ 1\n"
        "shear: (4x₂² − x₁x₂)/(12566x₁³(x₂ − x₁)) + 1/(5108x₁²) ≤ 1\n"
        "surge: 140.45x₁/(x₂²x₃) ≥ 1\n"
        "diameter: (x₁ + x₂)/1.5 ≤ 1",
        "The lightest coil spring: the feasible region is a thin, curved sliver.",
        ineq=spring_ineq,
        ineq_labels=("deflection", "shear", "surge", "diameter"),
    ),
)
