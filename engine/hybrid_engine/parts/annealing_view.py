"""How the Metropolis test is shown: its questions, charts and symbols."""

from hybrid_engine.geometry import Draw, Instrument
from hybrid_engine.listing import Move, Question
from hybrid_engine.parts.annealing import Decision, ScaledDecision
from hybrid_engine.parts.walking import question_arrow

CHOICES = ("accept", "reject")
_PROMPT = (
    "The trial gives {trial} against {before}, so it is worse by {rise}{on_scale}. At "
    "T = {temperature}, exp(−ΔE/T) = {chance}, and the random draw is {draw}. What happens?"
)
ASK_ACCEPTED = Question(_PROMPT, CHOICES, "accept", question_arrow())
ASK_REJECTED = Question(_PROMPT, CHOICES, "reject", question_arrow())
ASK_BETTER = Question(
    "The trial gives {trial} against {before}, at T = {temperature}. What happens?",
    CHOICES,
    "accept",
    question_arrow(),
)
ACCEPTANCE = Instrument("acceptance", "Chance exp(−ΔE/T)", ("rise", "temperature", "draw"))
COOLING = Instrument("history", "So far", ("current", "temperature"), ("f(x)", "T"))
COOLED = Draw("marks", "current", "current", label="T {was} → {temperature}")
METROPOLIS_SYMBOLS = (("T", "the temperature"), ("rand", "a random draw from 0 to 1"))
WALK_SYMBOLS = (
    ("x", "the current point"),
    ("y", "the trial"),
    ("ΔE", "f(y) − f(x), on T's scale"),
    *METROPOLIS_SYMBOLS,
    ("λ", "the cooling ratio"),
)


def decision_facts(decision: Decision) -> dict[str, object]:
    on_scale = " on T's scale" if isinstance(decision, ScaledDecision) else ""
    return decision._asdict() | {"on_scale": on_scale}


def move_for(decision: Decision, better: Move, equal: Move, uphill: Move, rejected: Move) -> Move:
    if not decision.accepted:
        return rejected
    return better if decision.rise < 0 else equal if decision.rise == 0 else uphill
