"""Starts in place of bounds, and other kinds of variable, from the command line."""

from pathlib import Path

import pytest


def test_a_formula_needs_only_a_start(cli):
    result = cli("run --formula (a-300)^2+(b-1)^2 --x0 b=2,a=1 --target 1e-9 --json").json
    assert dict(zip(result["variables"], result["x"], strict=True)) == pytest.approx(
        {"a": 300, "b": 1}, abs=1e-4
    )


def test_categories_go_through_a_log_and_an_export(cli):
    Path("coil.py").write_text("def length(n, metal): return len(metal * n)")
    typed = "--bounds n=1:5,metal={zinc,tin} --integer n --keep-feasible n>=2 --x0 4,zinc"
    assert cli(f"run -p coil.py:length {typed} --log a.jsonl --json").json["x"] == [2, "tin"]
    assert cli("replay a.jsonl -p coil.py:length").status == 0
    cli("export a.jsonl a.csv --kind evaluations")
    assert '4.0,"zinc"' in Path("a.csv").read_text().splitlines()[1]
    assert cli("export a.jsonl a.html").status == 0
