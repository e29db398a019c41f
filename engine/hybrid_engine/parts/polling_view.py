"""What the views of pattern searches share: the mesh, numbered probes, and the poll step."""

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.listing import Move, Question
from hybrid_engine.method import State
from hybrid_engine.parts.polling import PollStep
from hybrid_engine.parts.walking import HERE, ORIGIN, QUESTION_ORIGIN, VALUE_HERE, stop_marks

MESH_DRAWS = (Draw("mesh", "guide", "current", "mesh", size="mesh", focus=False), HERE)
FINER_MESH = Draw("boxes", "range", "current", "the new Δ", size="mesh", label="Δ → {mesh_size}")
FINEST = stop_marks("finest mesh: it ends")
MESH_HISTORY = Instrument("history", "So far", ("current", "mesh_size"), ("f(x)", "Δ"))
MESH_SYMBOLS = (("Δ", "the mesh size"), ("σ", "what a failure multiplies Δ by"))
POLL_SYMBOLS = (("x", "the current point"), ("d", "a direction to poll"), *MESH_SYMBOLS)

_VERDICTS: dict[str, tuple[Role, str]] = {
    "kept": ("kept", ""),
    "refused": ("rejected", ""),
    "kept, clipped": ("kept", " clipped"),
    "refused, clipped": ("rejected", " clipped"),
}


def probes(origins: str, ends: str) -> tuple[Draw, ...]:
    """Numbered probes, each drawn as the fact `verdicts` says; see `verdict_on`."""
    draws = []
    for verdict, (role, note) in _VERDICTS.items():
        where, word = f"verdicts = {verdict}", verdict.partition(",")[0]
        draws += [
            Draw("arrows", role, origins, word, to=ends, where=where),
            Draw("marks", role, ends, label="#{order} {value}" + note, where=where),
        ]
    return tuple(draws)


def verdict_on(probe: Point, kept: bool, target: Vector) -> str:
    """Whether a probe was kept, and whether a bound stopped it short of its target."""
    return ("kept" if kept else "refused") + ", clipped" * bool((probe.x != target).any())


_PROMPT = "From f = {before}, the best poll point gives {found}. What next?"
_NEXT = ("move there", "refine the mesh")
_POLL = probes("before", "poll")
_ASKED = (
    QUESTION_ORIGIN,
    Draw("lines", "tried", "before", to="poll"),
    Draw("marks", "tried", "poll", "poll set", label="{value}"),
)
POLL_GAINED = Move(
    "poll",
    "move",
    "Poll: of {polled} tried at distance {tried}, the best improves f from {before} to {current}, "
    "so the search moves to {current.x}.",
    question=Question(_PROMPT, _NEXT, "move there", _ASKED),
    draws=(ORIGIN, *_POLL),
)
POLL_FAILED = Move(
    "reduce-mesh",
    "reduce",
    "Poll: of {polled} tried at distance {tried}, none beats f = {current} (the best trial gives "
    "{found}), so the mesh shrinks to {mesh_size}.",
    ("mesh-reduction",),
    Question(_PROMPT, _NEXT, "refine the mesh", _ASKED),
    (VALUE_HERE, *_POLL, FINER_MESH),
)
CONVERGED = Move(
    "converged",
    "reduce",
    "Poll: of {polled} tried at distance {tried}, none beats f = {current}, and the mesh is at "
    "its finest, so the pattern search ends.",
    draws=(*FINEST, *_POLL),
)
_MOVES = {"improved": POLL_GAINED, "reduced": POLL_FAILED, "converged": CONVERGED}


def mesh_facts(state: State) -> dict[str, object]:
    assert state.scale is not None
    return {"current": state.point, "mesh": state.scale, "mesh_size": max(state.scale.tolist())}


def describe_poll(step: PollStep) -> tuple[Move, dict[str, object]]:
    """Without the `mesh_facts`."""
    base, points = step.base, tuple(step.points)
    found = min(points, default=base)
    return _MOVES[step.outcome], {
        "before": base,
        "found": found,
        "poll": points,
        "polled": len(points),
        "tried": max(step.spacing.tolist()),
        "verdicts": tuple(
            verdict_on(point, point is found and found < base, target)
            for point, target in zip(points, step.targets, strict=True)
        ),
    }
