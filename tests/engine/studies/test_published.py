import subprocess
import sys

from hybrid_engine.studies.published import PAPERS, figures, published_for
from hybrid_problems import get_problem


def test_every_row_names_a_paper_a_table_and_a_catalogue_problem():
    assert len(figures()) == 721
    for row in figures():
        assert row.paper in PAPERS
        assert get_problem(row.problem).name == row.problem
        assert f"table {row.table}:" in str(row)
        assert len(str(row)) < 140


def test_the_fullest_row_of_a_pair_comes_first():
    rows = published_for("fi3", "HSAPS")
    assert [row.table for row in rows] == ["5", "6", "7", "4"]
    assert str(rows[0]) == "HSAPS paper, table 5: mean 637 evaluations, 100% success"


def test_a_row_is_found_by_our_name_for_its_algorithm():
    assert {row.mean_evaluations for row in published_for("FI1", "grey-wolf")} == {860.45}
    assert published_for("FI1", "gwo") == []
    assert published_for("branin", "hsaps") == []


def test_a_row_says_why_it_cannot_be_compared():
    unreachable, loose = published_for("FM4", "hsaps")[0], published_for("FM3", "hsaps")[0]
    assert not unreachable.comparable
    assert "not comparable: its goal lies below the true optimum" in str(unreachable)
    assert loose.comparable
    assert "looser goal -40.1" in str(loose)


def test_looking_up_a_figure_loads_nothing_heavy():
    code = (
        "import sys, hybrid_engine.studies.published as p; p.figures();"
        "print([m for m in ('scipy', 'multiprocessing', 'distributed') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_published_values_have_the_sign_and_size_of_the_catalogues():
    for row in figures():
        if row.best_f is not None and row.table != "4.2":
            problem = get_problem(row.problem)
            assert not problem.maximize
            assert row.best_f <= row.mean_f <= row.worst_f
            assert abs(row.best_f / problem.optimum - 1) < 0.07
