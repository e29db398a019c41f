"""The Fit panel."""

from pathlib import Path

import pytest

from hybrid_problems import load_problem
from hybrid_problems.fits.reading import fit_from_text
from hybrid_problems.spec import build_problem
from tests.tui.explorer.driver import BOTH_SIZES, SMALL, exploring

TEA = Path(__file__).parents[3] / "examples" / "tea.toml"


@pytest.mark.parametrize("size", BOTH_SIZES)
async def test_a_fit_opens_on_its_data_and_follows_the_steps(size):
    async with exploring(load_problem(TEA), "nelder-mead", size, max_evaluations=200) as user:
        await user.sees("residuals: max")
        assert "Time (min)" in user.text
        await user.press("e")
        await user.sees("residuals: max 1.91 rms 0.841")
        await user.press("F")
        assert "Convergence" in user.text
        assert "Time (min)" not in user.text
        await user.press("6")
        await user.sees("Time (min)")
        assert "Landscape" not in user.text


async def test_several_predictors_are_plotted_against_the_model(tmp_path):
    (tmp_path / "d.csv").write_text("Title\nu,v,z\n1,2,3\n2,1,4\n3,3,9\n")
    problem = build_problem(fit_from_text(tmp_path / "d.csv", "z = a*u + b*v", "a=1,b=1"))
    async with exploring(problem, "nelder-mead") as user:
        await user.sees("data = model")
        assert "line 1 (above the table)" in user.prose


async def test_other_problems_have_no_such_panel():
    async with exploring(size=SMALL) as user:
        await user.press("6 F")
        assert "Fit" not in user.text
        assert "Convergence" in user.text
