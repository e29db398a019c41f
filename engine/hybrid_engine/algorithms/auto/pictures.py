"""What `auto` draws of its own steps. Its descents are drawn by their refiners."""

from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.parts.walking import HERE, ORIGIN, VALUE_HERE, at_rest, remark, stride

STANDING = (Draw("marks", "leader", "minima", "minima found", focus=False), HERE)
INSTRUMENTS = (Instrument("bars", "The minima found", ("minima",), ("f",)),)
SYMBOLS = (("x", "where the next descent starts"),)

AT_REST = (VALUE_HERE,)
SEPARATE = at_rest("the variables act separately")
COUPLED = at_rest("the variables interact")
RESUMED = at_rest("the descent goes on")
ENDED = at_rest("one descent is all")
DESCENDING = (Draw("marks", "current", "current", label="descend from {value}"),)
MINIMA = (Draw("marks", "leader", "minima", label="{value}"), remark("no more restarts", "best"))
SAMPLE = (
    Draw("marks", "tried", "population", "random sample"),
    Draw("marks", "kept", "current", label="restart {value}"),
)
SAMPLES = (SAMPLE[0], Draw("marks", "kept", "starts", "restarts", label="{value}"))
HOP = stride("pull", "hop", "current")
LINE = (
    ORIGIN,
    Draw("marks", "tried", "population", "along one axis"),
    Draw("arrows", "kept", "before", to="current"),
    Draw("marks", "current", "current", label="best of line {value}"),
)
GENERATION = (Draw("marks", "member", "population", "CMA-ES sample"), VALUE_HERE)


def descent(role: Role, verdict: str) -> tuple[Draw, ...]:
    """From where a descent began to its minimum, beside the best one before it."""
    return (
        Draw("arrows", role, "began", "the descent", to="current"),
        Draw("marks", role, "current", label=verdict + " {value}"),
        Draw("marks", "leader", "before", label="best before {value}"),
    )
