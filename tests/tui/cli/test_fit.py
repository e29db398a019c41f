"""`hybrid-tui fit`."""

import errno
import io
import sys
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from hybrid_engine.logs import writer
from hybrid_problems.fits.model import Fit

T = np.linspace(0, 4, 30)
Y = 2 * T + 1 + np.random.default_rng(0).normal(0, 0.1, 30)


@pytest.fixture
def fit(cli):
    np.savetxt("d.txt", np.c_[T, Y], header="t y")
    return lambda model, more="": cli(f"fit d.txt --seed 1 {more}", model)


def test_a_line_has_the_textbook_values_and_errors(fit):
    result = fit("y = a*t + b", "--json --start a=1,b=0").json
    values, covariance = np.polyfit(T, Y, 1, cov=True)
    assert result["parameters"] == pytest.approx(dict(zip("ab", values, strict=True)))
    assert list(result["stderr"].values()) == pytest.approx(np.diag(covariance) ** 0.5, rel=1e-4)
    assert result["rss"] == pytest.approx(((np.polyval(values, T) - Y) ** 2).sum())
    assert result["converged"]


def test_the_largest_error_of_a_constant_is_least_at_the_midrange(fit):
    result = fit("y = c", "--json --loss max").json
    assert result["parameters"]["c"] == pytest.approx((Y.min() + Y.max()) / 2)
    assert result["max_error"] == pytest.approx(np.ptp(Y) / 2)
    assert result["stderr"] == {"c": None}


@pytest.mark.parametrize(
    ("model", "more", "words"),
    [
        ("y = a*b*t + c", "", "cannot be told apart"),
        ("y = a*t + b", "--bounds a=0:1", "The fit converged. a is at a bound."),
        ("t = a*t + b", "--start a=3,b=1", "The fit converged."),
        ("y = a*t^p + b", "--start a=9,p=3,b=9 --max-evaluations 5", "did NOT converge"),
        ("y = a*t^p + b", "--start a=9,p=3,b=9 -a pso --max-evaluations 40", "did NOT converge"),
    ],
)
def test_what_it_says(fit, model, more, words):
    assert words in fit(model, f"--max-evaluations 400 {more}").out


def test_every_evaluation_is_counted_and_within_the_budget(fit, monkeypatch):
    calls, predicted = [], Fit.predicted
    monkeypatch.setattr(Fit, "predicted", lambda *given: calls.append(1) or predicted(*given))
    result = fit("y = a*t^p + b", "--json --max-evaluations 60").json
    assert len(calls) - 1 <= result["evaluations"] <= 60  # The report reads the best point again.


@pytest.mark.parametrize("loss", ["squares", "max"])
def test_a_log_does_without_the_table_and_the_residuals(cli, fit, loss):
    first = fit(
        "y = a*t^p + b",
        f"--start a=1,p=2,b=0 --loss {loss} --max-evaluations 14 --log r.jsonl --json",
    )
    Path("d.txt").unlink()
    assert '"parts":[' not in Path("r.jsonl").read_text()
    assert "matches" in cli("replay r.jsonl").out
    assert cli("export r.jsonl r.csv --kind evaluations").status == 0
    assert "part_1" not in Path("r.csv").read_text()
    resumed = cli("resume r.jsonl --max-evaluations 150 --json").json
    assert resumed["f"] < first.json["rss" if loss == "squares" else "max_error"]
    assert "matches" in cli("replay r.jsonl").out


def test_a_log_is_not_resumed_on_other_data(cli, fit):
    Path("f.toml").write_text('data = "d.txt"\nmodel = "y = a*t"')
    cli("run -p f.toml --max-evaluations 5 --log r.jsonl")
    np.savetxt("d.txt", np.c_[T, -Y], header="t y")
    assert "differ in their data" in cli("resume r.jsonl -p f.toml").err


def test_a_sheet_and_the_lines_to_skip_in_a_command_and_in_a_problem_file(cli):
    book = Workbook()
    for sheet, slope in ((book.active, 2), (book.create_sheet("Run 2"), 3)):
        for row in [("t", "y"), (0, 50), ("t", "y"), *((t, slope * t) for t in range(4))]:
            sheet.append(row)
    book.save("d.xlsx")
    done = cli("fit d.xlsx --seed 1 --json --skip 2 --sheet", "run 2", "y = a*t")
    assert done.json["parameters"]["a"] == pytest.approx(3)
    Path("f.toml").write_text('data = "d.xlsx"\nmodel = "y = a*t"\nskip = 2\nsheet = "Run 2"')
    assert cli("run -p f.toml --seed 1 --json").json["x"] == pytest.approx([3])


def test_trouble_with_the_log_is_reported_while_the_fit_runs(fit, monkeypatch):
    class Full(io.FileIO):
        def write(self, data):
            if self.tell():  # There is room only for the first write.
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    def marked(*given):
        print("evaluated", file=sys.stderr)
        return predicted(*given)

    predicted = Fit.predicted
    monkeypatch.setattr(Fit, "predicted", marked)
    monkeypatch.setattr(writer.io, "FileIO", Full)
    monkeypatch.setattr(writer, "FLUSH_LINES", 1)
    done = fit("y = a*t^p + b", "--start a=9,p=3,b=9 --max-evaluations 40 --log r.jsonl")
    before, _, after = done.err.partition("The run goes on, and the log catches up when it can.")
    assert "r.jsonl: no space left" in before
    assert after.count("evaluated") > 10
    assert "Error: the log is incomplete." in after
    assert done.status == 1
    assert "sum of squares" in done.out
