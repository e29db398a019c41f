from dataclasses import replace

import pytest

from hybrid_engine.studies.plan import Plan
from hybrid_engine.studies.protocols import TABLES, find_tables
from hybrid_engine.studies.published import figures, published_for
from hybrid_engine.studies.reproduction import Reproduction, judge_successes, judge_values
from hybrid_engine.studies.study import Study
from hybrid_problems import InputError, get_problem
from tests.engine.studies.support import Inline, plan, run_study

(SUMMARY,), _ = run_study(plan(runs=1))


def pairs_of(paper, table, **more):
    seeds = Reproduction(find_tables(paper, table), **more).plan.seeds
    return {(pair.problem, pair.entrant.algorithm): pair for pair in seeds}


def test_every_published_row_is_in_a_table_with_its_number_of_runs():
    assert sum(len(table.rows) for table in TABLES) == len(figures())
    for table in TABLES:
        assert max(row.runs or table.runs for row in table.rows) == table.runs


def test_every_row_is_planned_but_those_of_the_rivals_that_we_lack():
    rerun = Reproduction(TABLES, runs=1)
    left_out = {row.algorithm for row in figures() if rerun.pair_of(row) is None}
    assert left_out == {"rwmpso-g", "rwmpso-l", "hps2", "upsom", "ga-coello", "simplex-ga"}
    # One file must be able to keep them all, and it tells pairs apart by these two names.
    assert len({(pair.problem, pair.algorithm) for pair in rerun.plan.seeds}) == len(
        rerun.plan.seeds
    )


def test_the_minimax_tables_use_the_papers_goal_only_where_it_can_be_reached():
    pairs = pairs_of("hsaps", "10")
    assert (pairs["FM3", "hsaps"].target, pairs["FM10", "hsaps"].target) == (-40.1, 0.1)
    assert pairs["FM4", "hsaps"].target == get_problem("FM4").target
    assert all(p.stop_at_target and p.max_evaluations == 20_000 for p in pairs.values())


def test_the_thesis_counts_to_a_methods_own_end_with_its_own_settings():
    pairs = pairs_of("thesis", "2.2") | pairs_of("thesis", "3.1") | pairs_of("thesis", "6.2")
    assert not any(pair.stop_at_target for pair in pairs.values())
    assert pairs["shekel-5", "dssa"].algorithm == "dssa:best_list=8:cooling=0.7"
    assert pairs["branin", "dssa"].algorithm == "dssa"
    assert (pairs["zakharov-20", "scga"].target, pairs["zakharov-10", "scga"].target) == (
        1e-4,
        1e-6,
    )
    assert pairs["G7", "fsa"].max_evaluations == 404_501


@pytest.mark.slow
def test_tables_share_runs_and_each_reads_its_own_number():
    five, seven = tables = find_tables("hsaps", "5") + find_tables("hsaps", "7")
    rerun = Reproduction(tables, only=["hsaps"])
    assert list(rerun.plan.seeds.values()) == [range(1, 51)] * 7
    study = Study(rerun.plan)
    for _ in zip(range(7 * 33), study.run(Inline()), strict=False):
        pass
    made = [{r.ours.runs for r in rerun.rows(t, study.tallies) if r.ours} for t in (five, seven)]
    assert made == [{33}, {30}]


def test_the_ablation_runs_without_nelder_mead_and_the_flag_reaches_every_pair():
    seeds = Reproduction(find_tables("hbds", "5"), additions=False).plan.seeds
    assert {pair.algorithm for pair in seeds} == {
        "hbds:additions=off",
        "hbds:additions=off:final=none",
    }


def test_without_additions_fsa_is_not_cut_off_at_the_published_mean():
    for additions, budget in ((True, 49_531), (False, 2_000_000)):
        (pair,) = Reproduction(find_tables("thesis", "6.6"), additions=additions).plan.seeds
        assert pair.max_evaluations == budget


def test_a_loosely_judged_row_gives_the_error_of_as_many_runs_as_the_paper_counts():
    (table,) = find_tables("thesis", "2.2")
    rerun = Reproduction([table], runs=3, only=["ssa"])
    shubert = next(row for row in table.rows if (row.problem, row.ours) == ("shubert", "ssa"))
    study = Study(Plan({rerun.pair_of(shubert): range(1, 4)}))
    list(study.run(Inline()))
    row = rerun._row(table, shubert, study.tallies)
    values = sorted(study.tallies[rerun.pair_of(shubert)].finished(3)["f"])
    assert shubert.success_percent == 57
    assert row.mean_error == pytest.approx((values[0] + values[1]) / 2 + 186.7309, abs=1e-4)


@pytest.mark.parametrize(
    ("theirs", "success", "evaluations", "verdict"),
    [
        ({}, 0.85, 1500, "agrees"),
        ({}, 1, 1501, "costlier"),
        ({}, 1, 600, "better"),
        ({}, 0.8, 100, "less reliable"),
        ({"success_percent": 50}, 0.9, 1000, "better"),
        ({"success_percent": 50}, 0.9, 9000, "costlier"),
        ({"success_percent": 5}, 0, None, "less reliable"),
        ({"success_percent": 0}, 0, None, "agrees"),
        ({"success_percent": 4, "mean_evaluations": None}, 0, None, "agrees"),
        ({"success_percent": None}, 0.7, 100, "less reliable"),
        ({"success_percent": None, "mean_evaluations": 16000}, 0.3, 12000, "agrees"),
        ({"success_percent": None, "note": "20000 = budget exhausted"}, 0.9, 9000, "better"),
    ],
)
def test_a_row_is_judged_on_success_and_then_on_cost(theirs, success, evaluations, verdict):
    row = replace(published_for("FI1", "hsaps")[0], **{"mean_evaluations": 1000, **theirs})
    ours = replace(
        SUMMARY, success_rate=success, successes=success * 20, mean_evaluations=evaluations
    )
    assert judge_successes(row, ours) == verdict


def test_final_values_are_judged_as_the_catalogue_minimises_them():
    (g2,), (g4,) = published_for("G2", "fsa"), published_for("G4", "fsa")
    assert judge_values(g2, replace(SUMMARY, mean_f=-0.3)) == "worse values"
    assert judge_values(g2, replace(SUMMARY, mean_f=-0.5)) == "better"
    assert judge_values(g4, replace(SUMMARY, mean_f=-30000)) == "worse values"
    assert judge_values(g4, replace(SUMMARY, mean_f=-30660)) == "agrees"
    assert judge_values(g4, replace(SUMMARY, feasible_runs=0)) == "less reliable"


@pytest.mark.parametrize(
    ("paper", "table", "message"),
    [
        ("hspas", None, "Did you mean hsaps"),
        ("hbds", "9", "Choose from 5, 6, 7, 8"),
        ("thesis", "2.4", "repeats table 2.2"),
        ("all", "5", "which paper"),
    ],
)
def test_a_table_that_cannot_be_rerun_says_why(paper, table, message):
    with pytest.raises(InputError, match=message):
        find_tables(paper, table)
