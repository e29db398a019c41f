"""Figures as the cells of a table."""

from collections.abc import Sequence

from hybrid_engine.observing import number_text
from hybrid_engine.studies import Summary

NOTHING = "–"


def count(value: float | None) -> str:
    return NOTHING if value is None else f"{value:,.0f}"


def value(number: float | None, digits: int = 7) -> str:
    return NOTHING if number is None else number_text(number, digits if abs(number) > 1e-3 else 2)


def percent(share: float | None) -> str:
    """A share between 0 and 1 is never rounded to 0% or 100%."""
    if share is None:
        return NOTHING
    return f"{min(max(share, 0.01), 0.99) if 0 < share < 1 else share:.0%}"


def success(summary: Summary) -> str:
    return percent(None if summary.target is None else summary.success_rate)


def interval(summary: Summary) -> str:
    if summary.ert_low is None:
        return NOTHING
    high = "∞" if summary.ert_high is None else count(summary.ert_high)
    return f"{count(summary.ert_low)}–{high}"


def standing(summary: Summary, rivals: Sequence[Summary]) -> str:
    """How it compares with the best of `rivals`: all the pairs on its problem, itself included."""
    leader = min(rivals, key=lambda each: each.rank)
    if len(rivals) == 1:
        return ""
    if summary.algorithm == leader.algorithm:
        return "best"
    return "within noise" if leader.algorithm in summary.within_noise_of else "worse"


def of_pair(s: Summary, rivals: Sequence[Summary]) -> dict[str, str]:
    """Every cell that a pair can have, by the head of its column."""
    return {
        "problem": s.problem,
        "algorithm": s.algorithm,
        "success": success(s),
        "ERT": count(s.ert),
        "95% interval": interval(s),
        "standing": standing(s, rivals),
        "min": count(s.min_evaluations),
        "mean": count(s.mean_evaluations),
        "max": count(s.max_evaluations),
        "SD": count(s.sd_evaluations),
        "best f": value(s.best_f),
        "mean f": value(s.mean_f),
        "worst f": value(s.worst_f),
        "runs": count(s.runs),
        "feasible": count(s.feasible_runs),
        "failed": count(s.failed_runs),
    }
