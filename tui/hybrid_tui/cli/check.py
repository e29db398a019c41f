"""`check`: test a user's own algorithm or refiner against the rules that all methods keep."""

import textwrap
from dataclasses import asdict
from typing import Annotated

import typer

from hybrid_engine import load_algorithm
from hybrid_tui.cli.options import Json
from hybrid_tui.cli.output import prints_to_stderr, say, say_json
from hybrid_tui.exit_status import FAILED

_LABELS = {"kept": "ok", "broken": "BROKEN", "advice": "advice", "skipped": "skipped"}


def check(
    reference: Annotated[
        str, typer.Argument(metavar="FILE.py:NAME", help="Your algorithm or refiner.")
    ],
    as_json: Json = False,
) -> None:
    """Try an algorithm or a refiner of your own on awkward problems, and say what it breaks."""
    from hybrid_engine.own import checking

    with prints_to_stderr():
        algorithm = load_algorithm(reference)
        findings = list(checking.check(algorithm))
    broken = sum(each.verdict == "broken" for each in findings)
    if as_json:
        say_json(list(map(asdict, findings)))
    else:
        for each in findings:
            say(f"{_LABELS[each.verdict]:8}{each.promise}.")
            for line in textwrap.wrap(each.reason, 70, break_long_words=False):
                say(f"{'':10}{line}")
        verdict = f"breaks {broken} rule{'s' * (broken > 1)}" if broken else "keeps every rule"
        say(f"\n{algorithm.name} {verdict}.")
    raise typer.Exit(FAILED if broken else 0)
