"""G1–G13, the constrained problems of Hedar (2004), Appendix B, in the printed order."""

from math import cos, exp, pi, prod, sin, sqrt

from hybrid_problems.arrays import Vector
from hybrid_problems.catalogue.entry import CatalogueEntry, floats

_G13_BEST = [
    -1.717143570394046,
    1.595709690183165,
    1.8272457529278192,
    -0.7636430781836073,
    -0.7636430781847282,
]
# Any two of the last three variables may change sign together.
_G13_MINIMIZERS = [
    [sign * x for sign, x in zip((1, 1, *signs), _G13_BEST, strict=True)]
    for signs in ((1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1))
]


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


G9 = CatalogueEntry(
    "G9",
    g9,
    [(-10, 10)] * 7,
    680.6300573744021,
    [
        2.330499372867511,
        1.951372372897582,
        -0.47754139246468086,
        4.365726233660213,
        -0.6244869705322883,
        1.0381310186307728,
        1.594226711621188,
    ],
    "(x₁ − 10)² + 5(x₂ − 12)² + x₃⁴ + 3(x₄ − 11)²\n"
    "+ 10x₅⁶ + 7x₆² + x₇⁴ − 4x₆x₇ − 10x₆ − 8x₇\n"
    "g₁ = 2x₁² + 3x₂⁴ + x₃ + 4x₄² + 5x₅ − 127 ≤ 0\n"
    "g₂ = 7x₁ + 3x₂ + 10x₃² + x₄ − x₅ − 282 ≤ 0\n"
    "g₃ = 23x₁ + x₂² + 6x₆² − 8x₇ − 196 ≤ 0\n"
    "g₄ = 4x₁² + x₂² − 3x₁x₂ + 2x₃² + 5x₆ − 11x₇ ≤ 0",
    "A steep polynomial whose minimum lies where two curved boundaries meet.",
    ineq=g9_ineq,
)

ENTRIES = (
    CatalogueEntry(
        "G1",
        g1,
        [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)],
        -15,
        [1] * 9 + [3] * 3 + [1],
        "5 Σ (xᵢ − xᵢ²) − Σ xⱼ, i = 1…4, j = 5…13\n"
        "g₁ = 2x₁ + 2x₂ + x₁₀ + x₁₁ − 10 ≤ 0\n"
        "g₂ = 2x₁ + 2x₃ + x₁₀ + x₁₂ − 10 ≤ 0\n"
        "g₃ = 2x₂ + 2x₃ + x₁₁ + x₁₂ − 10 ≤ 0\n"
        "g₄, g₅, g₆ = x₁₀ − 8x₁, x₁₁ − 8x₂, x₁₂ − 8x₃ ≤ 0\n"
        "g₇ = x₁₀ − 2x₄ − x₅ ≤ 0\n"
        "g₈ = x₁₁ − 2x₆ − x₇ ≤ 0\n"
        "g₉ = x₁₂ − 2x₈ − x₉ ≤ 0",
        "Concave, so many corners of its tiny feasible region are local minima.",
        ineq=g1_ineq,
    ),
    CatalogueEntry(
        "G2",
        g2,
        [(0, 10)] * 20,
        -0.8036191041255885,
        [
            3.162460647377191,
            3.1283314471190784,
            3.094792154273888,
            3.06145061447767,
            3.0279291899757323,
            2.993826082372731,
            2.958668733497165,
            2.9218422763417453,
            0.4948251372945189,
            0.48835710842884683,
            0.4823164223755577,
            0.4766447282207098,
            0.4712955097452794,
            0.46623099945106905,
            0.4614200528727607,
            0.45683664198189605,
            0.4524587609507263,
            0.44826761447119684,
            0.4442470044265738,
            0.4403828588186219,
        ],
        "−|Σ cos⁴ xᵢ − 2 Π cos² xᵢ| / √(Σ i xᵢ²), i = 1…20\n"
        "g₁ = 0.75 − Π xᵢ ≤ 0\n"
        "g₂ = Σ xᵢ − 150 ≤ 0",
        "Keane's bump, negated to minimise: countless minima, the best on a curved boundary.",
        ineq=g2_ineq,
    ),
    CatalogueEntry(
        "G3",
        g3,
        [(0, 1)] * 10,
        -1,
        [0.31622776601683794] * 10,
        "−(√10)¹⁰ Π xᵢ, i = 1…10\nh₁ = Σ xᵢ² − 1 = 0",
        "A product, negated to minimise: only the surface of a sphere is feasible.",
        eq=g3_eq,
    ),
    CatalogueEntry(
        "G4",
        g4,
        [(78, 102), (33, 45), (27, 45), (27, 45), (27, 45)],
        -30665.538671783317,
        [78, 33, 29.995256025681627, 45, 36.77581290578814],
        "5.3578547x₃² + 0.8356891x₁x₅ + 37.293239x₁ − 40792.141\n"
        "g₁, g₂: 92 ≥ u ≥ 0   g₃, g₄: 110 ≥ v ≥ 90\n"
        "g₅, g₆: 25 ≥ w ≥ 20\n"
        "u = 85.334407 + 0.0056858x₂x₅ + 0.0006262x₁x₄\n"
        "    − 0.0022053x₃x₅\n"
        "v = 80.51249 + 0.0071317x₂x₅ + 0.0029955x₁x₂\n"
        "    + 0.0021813x₃²\n"
        "w = 9.300961 + 0.0047026x₃x₅ + 0.0012547x₁x₃\n"
        "    + 0.0019085x₃x₄",
        "Himmelblau's problem: the minimum is pinned by three bounds and two constraints.",
        ineq=g4_ineq,
    ),
    CatalogueEntry(
        "G5",
        g5,
        [(0, 1200), (0, 1200), (-0.55, 0.55), (-0.55, 0.55)],
        5126.498109595271,
        [679.9453198519958, 1026.0671326096265, 0.11887636449254259, -0.3962335532034756],
        "3x₁ + 10⁻⁶x₁³ + 2x₂ + ⅔·10⁻⁶x₂³\n"
        "g₁ = x₃ − x₄ − 0.55 ≤ 0\n"
        "g₂ = x₄ − x₃ − 0.55 ≤ 0\n"
        "h₁ = s(−x₃) + s(−x₄) + 894.8 − x₁ = 0\n"
        "h₂ = s(x₃) + s(x₃ − x₄) + 894.8 − x₂ = 0\n"
        "h₃ = s(x₄) + s(x₄ − x₃) + 1294.8 = 0\n"
        "s(t) = 1000 sin(t − 0.25)",
        "Three equalities leave only a curve feasible, in variables of very different sizes.",
        ineq=g5_ineq,
        eq=g5_eq,
    ),
    CatalogueEntry(
        "G6",
        g6,
        [(13, 100), (0, 100)],
        -6961.813875580264,
        [14.095, 0.8429607892153642],
        "(x₁ − 10)³ + (x₂ − 20)³\n"
        "g₁ = 100 − (x₁ − 5)² − (x₂ − 5)² ≤ 0\n"
        "g₂ = (x₁ − 6)² + (x₂ − 5)² − 82.81 ≤ 0",
        "Only a thin crescent between two circles is feasible, and the minimum is at its tip.",
        ineq=g6_ineq,
    ),
    CatalogueEntry(
        "G7",
        g7,
        [(-10, 10)] * 10,
        24.306209068179797,
        [
            2.1719963712551382,
            2.3636829736980274,
            8.773925738476912,
            5.095984487948172,
            0.9906547649632056,
            1.4305739789344512,
            1.3216442081611095,
            9.82872580788585,
            8.280091670097676,
            8.37592666392166,
        ],
        "x₁² + x₂² + x₁x₂ − 14x₁ − 16x₂ + (x₃ − 10)²\n"
        "+ 4(x₄ − 5)² + (x₅ − 3)² + 2(x₆ − 1)² + 5x₇²\n"
        "+ 7(x₈ − 11)² + 2(x₉ − 10)² + (x₁₀ − 7)² + 45\n"
        "g₁ = 4x₁ + 5x₂ − 3x₇ + 9x₈ − 105 ≤ 0\n"
        "g₂ = 10x₁ − 8x₂ − 17x₇ + 2x₈ ≤ 0\n"
        "g₃ = −8x₁ + 2x₂ + 5x₉ − 2x₁₀ − 12 ≤ 0\n"
        "g₄ = 3(x₁ − 2)² + 4(x₂ − 3)² + 2x₃² − 7x₄ − 120 ≤ 0\n"
        "g₅ = 5x₁² + 8x₂ + (x₃ − 6)² − 2x₄ − 40 ≤ 0\n"
        "g₆ = (x₁ − 8)²/2 + 2(x₂ − 4)² + 3x₅² − x₆ − 30 ≤ 0\n"
        "g₇ = x₁² + 2(x₂ − 2)² − 2x₁x₂ + 14x₅ − 6x₆ ≤ 0\n"
        "g₈ = −3x₁ + 6x₂ + 12(x₉ − 8)² − 7x₁₀ ≤ 0",
        "Convex, but six of its eight constraints are active at the minimum.",
        ineq=g7_ineq,
    ),
    CatalogueEntry(
        "G8",
        g8,
        [(0, 10)] * 2,
        -0.0958250414180358,
        [1.2279713527640275, 4.245373366458916],
        "−sin³(2πx₁) sin(2πx₂) / (x₁³(x₁ + x₂))\n"
        "g₁ = x₁² − x₂ + 1 ≤ 0\n"
        "g₂ = 1 − x₁ + (x₂ − 4)² ≤ 0",
        "Waves, negated to minimise: far deeper troughs lie outside the small feasible patch.",
        ineq=g8_ineq,
    ),
    G9,
    CatalogueEntry(
        "G10",
        g10,
        [(100, 10000)] + [(1000, 10000)] * 2 + [(10, 1000)] * 5,
        7049.248020528667,
        [
            579.306684427316,
            1359.9706680495342,
            5109.9706680518175,
            182.01769958128367,
            295.6011732779274,
            217.98230041871633,
            286.4165263033563,
            395.60117327792733,
        ],
        "x₁ + x₂ + x₃\n"
        "g₁ = 0.0025(x₄ + x₆) − 1 ≤ 0\n"
        "g₂ = 0.0025(x₅ + x₇ − x₄) − 1 ≤ 0\n"
        "g₃ = 0.01(x₈ − x₅) − 1 ≤ 0\n"
        "g₄ = 100x₁ − x₁x₆ + 833.33252x₄ − 83333.333 ≤ 0\n"
        "g₅ = x₂x₄ − x₂x₇ − 1250x₄ + 1250x₅ ≤ 0\n"
        "g₆ = x₃x₅ − x₃x₈ − 2500x₅ + 1250000 ≤ 0",
        "A heat exchanger: all six constraints are active, on scales a million apart.",
        ineq=g10_ineq,
    ),
    CatalogueEntry(
        "G11",
        g11,
        [(-1, 1)] * 2,
        0.75,
        [0.7071067811865476, 0.5],
        "x₁² + (x₂ − 1)²\nh₁ = x₂ − x₁² = 0",
        "Only a parabola is feasible, so every straight step leaves it.",
        eq=g11_eq,
        ties=[[-0.7071067811865476, 0.5]],
    ),
    CatalogueEntry(
        "G12",
        g12,
        [(0, 10)] * 3,
        -1,
        [5] * 3,
        "0.01((x₁ − 5)² + (x₂ − 5)² + (x₃ − 5)²) − 1\n"
        "g₁ = min ‖x − c‖² − 0.0625 ≤ 0, over c in {1, …, 9}³",
        "A dome, negated to minimise: the feasible region is 729 separate small balls.",
        ineq=g12_ineq,
    ),
    CatalogueEntry(
        "G13",
        g13,
        [(-2.3, 2.3), (-2.3, 2.3), (-3.2, 3.2), (-3.2, 3.2), (-3.2, 3.2)],
        0.05394984777027198,
        _G13_MINIMIZERS[0],
        "exp(x₁x₂x₃x₄x₅)\n"
        "h₁ = x₁² + x₂² + x₃² + x₄² + x₅² − 10 = 0\n"
        "h₂ = x₂x₃ − 5x₄x₅ = 0\n"
        "h₃ = x₁³ + x₂³ + 1 = 0",
        "Three curved equalities leave a surface with several local minima.",
        eq=g13_eq,
        ties=_G13_MINIMIZERS[1:],
    ),
)
