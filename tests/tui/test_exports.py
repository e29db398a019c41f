"""Exports, read back as other programs read them."""

import codecs
import csv
import itertools
import math
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from hybrid_engine import Run
from hybrid_engine.core.settings import Intervention
from hybrid_engine.logs import read_log
from hybrid_engine.registry import algorithms
from hybrid_problems import InputError, Problem, get_problem
from hybrid_tui.exports import KINDS, export
from tests.records import contents, problem_for
from tests.support import bowl, finished, slow_except

HOSTILE = "=cmd|'x'!A1 </title></pre><script>alert(1)</script> *b* [l](http://a.b) ``` &amp;"


@pytest.fixture(scope="module")
def record():
    plan = [Intervention(5, "swap", "nelder-mead")]
    return finished("G6", "hsaps", max_evaluations=120, plan=plan, options={"grow": 1.25}).record


@pytest.fixture
def out(tmp_path):
    def out(record, kind, steps=None):
        path = tmp_path / f"out{KINDS[kind].suffix}"
        export(record, path, kind, steps)
        return path

    return out


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def paths(self, style):
        return [a["d"] for tag, a in self.tags if tag == "path" and a.get("class") == style]


def page(path):
    text = path.read_text(encoding="utf-8")
    return Page(MarkdownIt().enable("table").render(text) if path.suffix == ".md" else text)


def close(values):
    # Before version 3, pandas may misread the last digit.
    return pytest.approx(values, rel=1e-12)


def test_pandas_reads_every_evaluation(record, out):
    table = pd.read_csv(out(record, "evaluations"))
    tape = record.tape
    assert table.evaluation.tolist() == list(range(1, len(tape) + 1))
    assert table[["x1", "x2", "f"]].values == close(np.array([[*p.at, p.f] for p in tape]))
    assert table.ineq_2.tolist() == close([p.ineq[1] for p in tape])
    assert table.best_f.tolist() == close([best.f for best in itertools.accumulate(tape, min)])
    assert table.iloc[0][["problem", "algorithm", "dimension", "seed"]].tolist() == [
        "G6",
        "hsaps",
        2,
        1,
    ]
    for step in record.steps:
        assert (table.step <= step.index).sum() == step.evaluations
        assert set(table.method[table.step == step.index]) <= {step.method}


def test_pandas_reads_every_step(record, out):
    table = pd.read_csv(out(record, "steps"))
    assert table.explanation.tolist() == [step.explanation for step in record.steps]
    assert table.best_x2.tolist() == close([step.best_x[1] for step in record.steps])
    assert table.intervention.dropna().to_dict() == {5: "refiner → nelder-mead"}
    assert table.temperature[0] == 0.9
    assert math.isnan(table.mesh_size[0])


@pytest.mark.parametrize("kind", ["steps", "evaluations"])
def test_excel_is_told_that_a_table_is_utf8(record, out, kind):
    assert out(record, kind).read_bytes().startswith(codecs.BOM_UTF8)


def test_a_range_of_steps(record, out):
    texts = page(out(record, "md", range(4, 7))).texts
    assert record.steps[4].explanation in texts
    assert f"{record.steps[5].explanation} Then: refiner → nelder-mead." in texts
    assert [tag for tag, _ in page(out(record, "md", range(4, 7))).tags].count("tr") == 4
    table = pd.read_csv(out(record, "evaluations", range(4, 7)))
    assert len(table) == record.steps[6].evaluations - record.steps[3].evaluations


def test_the_suffix_chooses_the_kind(record, tmp_path):
    for name in ("a.JSONL", "a.csv", "a.htm"):
        export(record, tmp_path / name)
    assert contents(read_log(tmp_path / "a.JSONL").record) == contents(record)
    assert (tmp_path / "a.csv").read_text(encoding="utf-8").startswith('\ufeff"step"')
    assert (tmp_path / "a.htm").read_text(encoding="utf-8").startswith("<!doctype html>")


def test_the_report_stands_alone_and_tells_the_whole_story(record, out):
    path = out(record, "html")
    report = page(path)
    assert not re.search(
        r'<script|src=|href=(?!"#)|url\((?!#)|@import', path.read_text(encoding="utf-8")
    )
    for text in ("HSAPS on G6", "refiner → nelder-mead", "grow", "1.25", record.outcome.message):
        assert text in report.texts
    assert f"minimise {record.problem.formula}" in report.texts
    assert repr(float(record.best.at[1])).removesuffix(".0") in report.texts
    assert report.paths("rule")


def test_the_best_line_only_ever_falls(out):
    (line,) = page(out(finished("FM1", "hsaps").record, "html")).paths("line best")
    numbers = list(map(int, re.findall(r"-?\d+", line.removesuffix("h0"))))
    across, down = numbers[::2], numbers[1::2]
    assert (across, down) == (sorted(across), sorted(down))
    assert across[-1] - across[0] > 700
    assert down[-1] - down[0] > 200


def test_a_users_text_stays_text(out):
    names = [HOSTILE, "f", "-x", "@y"]
    problem = Problem(
        bowl,
        [(-5, 5)] * 4,
        name=HOSTILE,
        variables=names,
        formula=f"x\n```\n{HOSTILE}",
        description=HOSTILE,
        ineq=lambda x: [x[0]],
        ineq_labels=[HOSTILE],
    )
    record = finished(problem, "hsaps", max_evaluations=20).record
    for kind in ("md", "html"):
        shown = page(out(record, kind))
        assert any(text.startswith(f"HSAPS on {HOSTILE}") for text in shown.texts)
        assert any(f"x\n```\n{HOSTILE}" in text for text in shown.texts)
        assert not {"script", "a", "em"} & {tag for tag, _ in shown.tags}
    for kind in ("steps", "evaluations"):
        with out(record, kind).open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))
        assert len(set(rows[0])) == len(rows[0])
        texts = [cell for row in rows for cell in row if isinstance(cell, str)]
        assert not [text for text in texts if text.startswith(("=", "+", "-", "@"))]
    assert f"'{HOSTILE}" in texts


@pytest.mark.parametrize(
    "values",
    [
        [math.nan],
        [7],
        [0],
        [1e308, -1e308, math.inf],
        [5e-324, 0],
        [1, 1 + 2e-16, 1 + 4e-16],
        [1e-300, 1e300],
    ],
    ids=str,
)
@pytest.mark.parametrize("optimum", [None, 0])
def test_awkward_values_can_be_drawn(values, optimum, out):
    cycle = itertools.cycle(values)
    problem = Problem(lambda x: next(cycle), [(0, 1), (2, 2)], optimum=optimum)
    record = finished(problem, "annealing", max_evaluations=9, target=None).record
    drawn = [a["d"] for tag, a in page(out(record, "html")).tags if tag == "path"]
    assert drawn
    assert all(re.fullmatch(r"[-Mhvlz\d. ]*", commands) for commands in drawn)
    assert len(pd.read_csv(out(record, "evaluations")).f.astype(float)) == 9


@pytest.mark.parametrize("algorithm", slow_except(algorithms(), "nelder-mead", "pso"))
def test_every_algorithm_has_a_report(algorithm, out):
    run = finished(problem_for(algorithm, "FM1", "FI3"), algorithm, max_evaluations=60)
    assert run.last.explanation in page(out(run.record, "html")).texts


def test_a_run_that_has_not_begun_has_no_picture(out):
    with pytest.raises(InputError, match="no step to draw"):
        out(Run(get_problem("FI1"), "hsaps").record, "svg")


@pytest.mark.parametrize("kind", ["jsonl", "steps", "evaluations", "md", "html"])
def test_a_run_that_has_not_begun_and_a_folder_that_is_missing(kind, out, tmp_path):
    record = Run(get_problem("FI1"), "hsaps").record
    assert out(record, kind).stat().st_size > 0
    with pytest.raises(InputError, match=r"Cannot write .*nowhere"):
        export(record, tmp_path / "nowhere" / "out", kind)
