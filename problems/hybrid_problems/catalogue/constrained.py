"""G1–G13, the constrained problems of Hedar (2004), Appendix B."""

from hybrid_problems.catalogue import constrained_functions as functions
from hybrid_problems.catalogue.entry import CatalogueEntry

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

G9 = CatalogueEntry(
    "G9",
    functions.g9,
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
    ineq=functions.g9_ineq,
)

ENTRIES = (
    CatalogueEntry(
        "G1",
        functions.g1,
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
        ineq=functions.g1_ineq,
    ),
    CatalogueEntry(
        "G2",
        functions.g2,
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
        ineq=functions.g2_ineq,
    ),
    CatalogueEntry(
        "G3",
        functions.g3,
        [(0, 1)] * 10,
        -1,
        [0.31622776601683794] * 10,
        "−(√10)¹⁰ Π xᵢ, i = 1…10\nh₁ = Σ xᵢ² − 1 = 0",
        "A product, negated to minimise: only the surface of a sphere is feasible.",
        eq=functions.g3_eq,
    ),
    CatalogueEntry(
        "G4",
        functions.g4,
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
        ineq=functions.g4_ineq,
    ),
    CatalogueEntry(
        "G5",
        functions.g5,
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
        ineq=functions.g5_ineq,
        eq=functions.g5_eq,
    ),
    CatalogueEntry(
        "G6",
        functions.g6,
        [(13, 100), (0, 100)],
        -6961.813875580264,
        [14.095, 0.8429607892153642],
        "(x₁ − 10)³ + (x₂ − 20)³\n"
        "g₁ = 100 − (x₁ − 5)² − (x₂ − 5)² ≤ 0\n"
        "g₂ = (x₁ − 6)² + (x₂ − 5)² − 82.81 ≤ 0",
        "Only a thin crescent between two circles is feasible, and the minimum is at its tip.",
        ineq=functions.g6_ineq,
    ),
    CatalogueEntry(
        "G7",
        functions.g7,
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
        ineq=functions.g7_ineq,
    ),
    CatalogueEntry(
        "G8",
        functions.g8,
        [(0, 10)] * 2,
        -0.0958250414180358,
        [1.2279713527640275, 4.245373366458916],
        "−sin³(2πx₁) sin(2πx₂) / (x₁³(x₁ + x₂))\n"
        "g₁ = x₁² − x₂ + 1 ≤ 0\n"
        "g₂ = 1 − x₁ + (x₂ − 4)² ≤ 0",
        "Waves, negated to minimise: far deeper troughs lie outside the small feasible patch.",
        ineq=functions.g8_ineq,
    ),
    G9,
    CatalogueEntry(
        "G10",
        functions.g10,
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
        ineq=functions.g10_ineq,
    ),
    CatalogueEntry(
        "G11",
        functions.g11,
        [(-1, 1)] * 2,
        0.75,
        [0.7071067811865476, 0.5],
        "x₁² + (x₂ − 1)²\nh₁ = x₂ − x₁² = 0",
        "Only a parabola is feasible, so every straight step leaves it.",
        eq=functions.g11_eq,
        ties=[[-0.7071067811865476, 0.5]],
    ),
    CatalogueEntry(
        "G12",
        functions.g12,
        [(0, 10)] * 3,
        -1,
        [5] * 3,
        "0.01((x₁ − 5)² + (x₂ − 5)² + (x₃ − 5)²) − 1\n"
        "g₁ = min ‖x − c‖² − 0.0625 ≤ 0, over c in {1, …, 9}³",
        "A dome, negated to minimise: the feasible region is 729 separate small balls.",
        ineq=functions.g12_ineq,
    ),
    CatalogueEntry(
        "G13",
        functions.g13,
        [(-2.3, 2.3), (-2.3, 2.3), (-3.2, 3.2), (-3.2, 3.2), (-3.2, 3.2)],
        0.05394984777027198,
        _G13_MINIMIZERS[0],
        "exp(x₁x₂x₃x₄x₅)\n"
        "h₁ = x₁² + x₂² + x₃² + x₄² + x₅² − 10 = 0\n"
        "h₂ = x₂x₃ − 5x₄x₅ = 0\n"
        "h₃ = x₁³ + x₂³ + 1 = 0",
        "Three curved equalities leave a surface with several local minima.",
        eq=functions.g13_eq,
        ties=_G13_MINIMIZERS[1:],
    ),
)
