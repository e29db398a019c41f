"""A line of pseudo-code that no test claims, or a claim to a line that is gone, fails here."""

import importlib
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

from hybrid_engine import registry

# A name means the refiner. Run by themselves, all refiners have one listing, called "alone".
LISTINGS = {
    name: method.listing for name, method in (registry.algorithms() | registry.refiners()).items()
} | {"alone": registry.algorithms()["gps"].listing}


@cache
def claims():
    """The claims on each pseudo-code, so that methods which share one share its tests."""
    found = defaultdict(set)
    for path in Path(__file__).parent.glob("test_*.py"):
        module = importlib.import_module(f"tests.engine.lines.{path.stem}")
        for name, test in vars(module).items():
            for method, line in getattr(test, "claims", ()) if name.startswith("test_") else ():
                found[LISTINGS[method].lines].add(line)
    return found


def lines_meant(claim, lines):
    keyed = [line for line in lines if line[0] == claim]
    worded = [line for line in lines if claim in line[1] and not line[0]]
    assert keyed or len(worded) == 1, (
        f"{claim!r} must be a key, or words of one unkeyed line: {worded}"
    )
    return keyed or worded


@pytest.mark.parametrize(
    "method",
    [*registry.algorithms().values(), *registry.refiners().values()],
    ids=lambda method: f"{type(method).__name__}-{method.name}",
)
def test_every_line_is_claimed(method):
    lines = method.listing.lines
    claimed = {line for claim in claims()[lines] for line in lines_meant(claim, lines)}
    assert [line for line in lines if line not in claimed] == []
