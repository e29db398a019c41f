import csv
import re
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

from hybrid_engine.studies.protocols import TABLES
from hybrid_engine.studies.reproduction import Row
from hybrid_tui.study import cells
from hybrid_tui.study.bench_report import bench_report
from hybrid_tui.study.live import duration
from hybrid_tui.study.reproduce_report import reproduce_report
from tests.engine.studies.support import plan, run_study

SUMMARIES, _ = run_study(plan("FI6,FI4", "hsaps,hbds:final=none", 2))
NAMES = [
    "=HYPERLINK(1)",
    "a|b *c* _d_ `e` <img src=x> [f](g) &amp; ~~h~~ \\",
    r"\input{secret} 50% $x^2$ #1 a_b ~",
    "[1cm]",
]


def named(name):
    return bench_report([replace(SUMMARIES[0], problem=name, target=None)])


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text_in_markdown(name):
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    inline = [token.children for token in tokens.parse(named(name).markdown()) if token.children]
    assert {child.type for children in inline for child in children} == {"text"}
    assert name in ["".join(child.content for child in children) for children in inline]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text_in_latex(name):
    rows = [line for line in named(name).latex().splitlines() if " & hsaps & " in line]
    escapes = r"\\[#$%&_{}]|\\text[a-z]+\{\}|\{[\[*]\}"
    assert rows
    for row in rows:
        assert not re.search(r"[\\#$%&_{}^~<>|\[]", re.sub(escapes, "", row.split(" & ")[0]))


def test_a_spreadsheet_finds_utf8_no_formula_and_a_negative_number(tmp_path):
    named(NAMES[0]).save(tmp_path / "a.csv")
    text = (tmp_path / "a.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufeff")
    (row,) = csv.DictReader(text[1:].splitlines())
    assert (row["problem"], row["best_f"]) == ("'=HYPERLINK(1)", "-6.0")


def test_a_name_cannot_break_a_line_or_steer_the_terminal():
    report = named("two\nlines\x1b[2J")
    for text in (report.text(), report.markdown(), report.latex()):
        assert "two lines " in text
        assert "\x1b" not in text


def test_a_narrow_terminal_gets_every_column_in_pieces():
    report = bench_report(SUMMARIES)
    narrow = report.text(80)
    assert max(map(len, narrow.splitlines())) <= 80
    assert narrow.count("\nFI6 ") > report.text().count("\nFI6 ") == 2
    assert set(report.text().split()) == set(narrow.split())


def test_the_overall_ert_counts_an_unsolved_problem_as_ten_budgets():
    first, _, second, _ = SUMMARIES
    pairs = [replace(first, ert=50.0), replace(second, ert=None, success_rate=0)]
    assert bench_report(pairs).tables[1].rows == [["hsaps", "50%", "1 of 2", "3,162"]]


def test_every_published_table_fits_eighty_columns():
    ours = replace(SUMMARIES[0], mean_f=-30665.53, best_f=-30665.53, worst_f=-30665.53)
    results = {
        t: [Row(row, "not comparable", ours, 123_456, 1e-9) for row in t.rows] for t in TABLES
    }
    report = reproduce_report(results, additions=True)
    assert max(map(len, report.text(80).splitlines())) <= 80
    assert len({tuple(record) for record in report.records}) == 1


def test_a_loosely_judged_row_shows_its_error_and_no_success_rate():
    table = next(table for table in TABLES if table.number == "2.1")
    ssa = next(row for row in table.rows if row.algorithm == "ssa")
    rows = [Row(ssa, "not comparable", replace(SUMMARIES[0], success_rate=0), 2000, 0.025)]
    (shown,) = reproduce_report({table: rows}, additions=True).tables[0].rows
    assert "0.025" in shown
    assert "0%" not in shown


def test_only_all_or_none_reads_so():
    assert list(map(cells.percent, (0, 0.001, 0.999, 1))) == ["0%", "1%", "99%", "100%"]


def test_durations():
    assert list(map(duration, (0.1, 99, 150.1, 7199))) == ["1 s", "99 s", "3 min", "2 h 0 min"]
