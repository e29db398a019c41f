"""The papers' tolerances are absolute, and end a search at once on a problem in small units."""

from hybrid_engine.parameters import Parameter

SCALE_TOLERANCE = Parameter(
    "scale_tolerance",
    True,
    "Tighten the tolerance where the problem's values or widths are themselves very small.",
    added=True,
)
