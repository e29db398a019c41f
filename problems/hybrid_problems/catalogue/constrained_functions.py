"""The objectives and constraints of G1–G13 (Hedar 2004, Appendix B), in the printed order."""

from math import cos, exp, pi, prod, sin, sqrt

from hybrid_problems.arrays import Vector
from hybrid_problems.catalogue.entry import floats


def g1(x: Vector) -> float:
    xs = floats(x)
    return 5 * sum(t - t * t for t in xs[:4]) - sum(xs[4:])


def g1_ineq(x: Vector) -> list[float]:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, _ = floats(x)
    return [
        2 * x1 + 2 * x2 + x10 + x11 - 10,
        2 * x1 + 2 * x3 + x10 + x12 - 10,
        2 * x2 + 2 * x3 + x11 + x12 - 10,
        x10 - 8 * x1,
        x11 - 8 * x2,
        x12 - 8 * x3,
        x10 - 2 * x4 - x5,
        x11 - 2 * x6 - x7,
        x12 - 2 * x8 - x9,
    ]


def g2(x: Vector) -> float:
    fourths, product, weighted = 0.0, 1.0, 0.0
    for i, t in enumerate(floats(x), 1):
        square = cos(t) ** 2
        fourths += square * square
        product *= square
        weighted += i * t * t
    # The origin is singular, and infeasible.
    return -abs(fourths - 2 * product) / sqrt(weighted) if weighted else 0.0


def g2_ineq(x: Vector) -> list[float]:
    xs = floats(x)
    return [0.75 - prod(xs), sum(xs) - 150]


def g3(x: Vector) -> float:
    return -1e5 * prod(floats(x))


def g3_eq(x: Vector) -> list[float]:
    return [float(x.dot(x)) - 1]


def g4(x: Vector) -> float:
    x1, _, x3, _, x5 = floats(x)
    return 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141


def g4_ineq(x: Vector) -> list[float]:
    x1, x2, x3, x4, x5 = floats(x)
    u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    return [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w]


def g5(x: Vector) -> float:
    x1, x2, _, _ = floats(x)
    return 3 * x1 + 1e-6 * x1**3 + 2 * x2 + 2e-6 / 3 * x2**3


def g5_ineq(x: Vector) -> list[float]:
    _, _, x3, x4 = floats(x)
    return [x3 - x4 - 0.55, x4 - x3 - 0.55]


def g5_eq(x: Vector) -> list[float]:
    x1, x2, x3, x4 = floats(x)
    return [
        1000 * (sin(-x3 - 0.25) + sin(-x4 - 0.25)) + 894.8 - x1,
        1000 * (sin(x3 - 0.25) + sin(x3 - x4 - 0.25)) + 894.8 - x2,
        1000 * (sin(x4 - 0.25) + sin(x4 - x3 - 0.25)) + 1294.8,
    ]


def g6(x: Vector) -> float:
    x1, x2 = floats(x)
    return (x1 - 10) ** 3 + (x2 - 20) ** 3


def g6_ineq(x: Vector) -> list[float]:
    x1, x2 = floats(x)
    return [100 - (x1 - 5) ** 2 - (x2 - 5) ** 2, (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81]


def g7(x: Vector) -> float:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = floats(x)
    first = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2
    middle = (x5 - 3) ** 2 + 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2
    return first + middle + 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2 + 45


def g7_ineq(x: Vector) -> list[float]:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = floats(x)
    return [
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
    ]


def g8(x: Vector) -> float:
    x1, x2 = floats(x)
    # The edge x1 = 0 is singular, and infeasible.
    return -((sin(2 * pi * x1) / x1) ** 3) * sin(2 * pi * x2) / (x1 + x2) if x1 else 0.0


def g8_ineq(x: Vector) -> list[float]:
    x1, x2 = floats(x)
    return [x1**2 - x2 + 1, 1 - x1 + (x2 - 4) ** 2]


def g9(x: Vector) -> float:
    x1, x2, x3, x4, x5, x6, x7 = floats(x)
    first = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2
    return first + 10 * x5**6 + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7


def g9_ineq(x: Vector) -> list[float]:
    x1, x2, x3, x4, x5, x6, x7 = floats(x)
    return [
        2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
        7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
        23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
    ]


def g10(x: Vector) -> float:
    return sum(floats(x)[:3])


def g10_ineq(x: Vector) -> list[float]:
    x1, x2, x3, x4, x5, x6, x7, x8 = floats(x)
    return [
        0.0025 * (x4 + x6) - 1,
        0.0025 * (x5 + x7 - x4) - 1,
        0.01 * (x8 - x5) - 1,
        100 * x1 - x1 * x6 + 833.33252 * x4 - 83333.333,
        x2 * x4 - x2 * x7 - 1250 * x4 + 1250 * x5,
        x3 * x5 - x3 * x8 - 2500 * x5 + 1250000,
    ]


def g11(x: Vector) -> float:
    x1, x2 = floats(x)
    return x1**2 + (x2 - 1) ** 2


def g11_eq(x: Vector) -> list[float]:
    x1, x2 = floats(x)
    return [x2 - x1**2]


def g12(x: Vector) -> float:
    return 0.01 * sum((t - 5) ** 2 for t in floats(x)) - 1


def g12_ineq(x: Vector) -> list[float]:
    # The nearest of the 729 centres is found one axis at a time.
    return [sum((t - round(min(9, max(1, t)))) ** 2 for t in floats(x)) - 0.0625]


def g13(x: Vector) -> float:
    return exp(prod(floats(x)))


def g13_eq(x: Vector) -> list[float]:
    x1, x2, x3, x4, x5 = floats(x)
    return [x1**2 + x2**2 + x3**2 + x4**2 + x5**2 - 10, x2 * x3 - 5 * x4 * x5, x1**3 + x2**3 + 1]
