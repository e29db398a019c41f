import pytest

from hybrid_engine import Run, registry
from hybrid_engine.studies.entrant import Entrant, read_entrants
from hybrid_engine.studies.result import run_once
from hybrid_engine.studies.study import Study
from hybrid_problems import InputError, get_problem
from hybrid_problems.shift import shifted
from tests.engine.studies.support import Inline, plan, python_problem, run_study
from tests.support import finished

CAN = 'name = "{}"\nminimize = "(r - {})^2"\n[variables]\nr = [1, 10]\n'


def test_an_entrant_has_one_spelling():
    entrant = Entrant.parse(" HSAPS:Final-Refiner=None:cooling=0.8:refiner=Nelder_Mead")
    assert str(entrant) == "hsaps:cooling=0.8:final=none:inner=nelder-mead"
    assert Entrant.parse(str(entrant)) == entrant
    assert entrant.arguments() == {
        "algorithm": "hsaps",
        "refiner": "nelder-mead",
        "final_refiner": "none",
        "options": {"cooling": 0.8},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hsap", "Did you mean hsaps"),
        ("hsaps:cooling", "not NAME=VALUE"),
        ("hsaps:", "not NAME=VALUE"),
        ("hsaps:coolng=0.5", "Did you mean cooling"),
        ("hsaps:cooling=7", "cooling must be a number"),
        ("hsaps:final=nelder", "Did you mean nelder-mead"),
        ("hsaps:additions=maybe", "on or off"),
    ],
)
def test_a_faulty_entrant_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        Entrant.parse(text)


def test_a_shared_setting_goes_to_those_that_have_it_and_yields_to_their_own():
    entrants = read_entrants(["hsaps", "hbds", "hsaps:cooling=0.5", "HBDS"], {"cooling": "0.8"})
    assert list(map(str, entrants)) == ["hsaps:cooling=0.8", "hbds", "hsaps:cooling=0.5"]
    with pytest.raises(InputError, match="no parameter called 'cooling'"):
        read_entrants(["hbds"], {"cooling": "0.8"})


@pytest.mark.parametrize("name", registry.algorithms())
def test_one_setting_switches_off_every_addition_and_nothing_else(name):
    problem = next(
        problem
        for problem in map(get_problem, ("branin", "FI6"))
        if not registry.refusal(problem, registry.get_algorithm(name))
    )
    usual = Run(problem, name).options
    bare = Run(problem, **Entrant.parse(f"{name}:additions=off").arguments()).options
    for key, parameter in bare.declared.items():
        assert bare.value(key) in ((0, "off") if parameter.added else (usual.value(key),))


def test_an_addition_can_be_switched_back_on():
    options = Entrant.parse("hsaps:additions=off:restarts=3").arguments()["options"]
    assert (options["nelder-mead.restarts"], options["remember"]) == (3, "off")


def test_suites_and_names_give_each_problem_once():
    pairs = plan("fi3,Integer,engineering").seeds
    assert [pair.problem for pair in pairs] == [
        *("FI3", "FI1", "FI2", "FI4", "FI5", "FI6", "FI7"),
        *("welded-beam", "pressure-vessel", "spring"),
    ]
    with pytest.raises(InputError, match="Did you mean integer"):
        plan("integers")


def test_files_whose_problems_share_a_name_are_kept_apart(tmp_path):
    for file, name, centre in (("a", "Can", 2), ("b", "Can", 3), ("c", "FI6", 4)):
        (tmp_path / f"{file}.toml").write_text(CAN.format(name, centre))
    a, b, c = (str(tmp_path / f"{file}.toml") for file in "abc")
    pairs = plan(f"{a},{b},{c},FI6,{a}", "nelder-mead").seeds
    assert [pair.problem for pair in pairs] == ["Can", b, c, "FI6"]
    for path in tmp_path.glob("*.toml"):
        path.unlink()
    assert [round(run_once(pair, 1).x[0], 2) for pair in pairs][:3] == [2, 3, 4]


def test_a_pair_that_cannot_run_is_left_out_with_the_reason():
    study = plan("FI6,branin", "branch-and-bound,hsaps")
    assert len(study.seeds) == 3
    assert study.notices[0].startswith("branch-and-bound is left out on branin. ")
    with pytest.raises(InputError, match="integer"):
        plan("branin", "branch-and-bound")


@pytest.mark.parametrize(
    "more",
    [{"runs": 0}, {"runs": 10**9}, {"first_seed": -1}, {"max_evaluations": 0}, {"target": 1e999}],
)
def test_impossible_numbers_are_refused(more):
    with pytest.raises(InputError, match="must"):
        plan(**more)


def test_a_run_of_a_study_is_the_plain_run_of_its_seed():
    (pair,) = plan("FI3", "hbds:final=hooke-jeeves", max_evaluations=400).seeds
    plain = finished("FI3", "hbds", rng=7, final_refiner="hooke-jeeves", max_evaluations=400)
    result = run_once(pair, 7)
    assert (result.evaluations, result.x) == (plain.evaluations, tuple(plain.best.at))


def test_a_shifted_run_finds_the_optimum_where_its_seed_moved_it():
    (pair,) = plan("FI2", shift=True).seeds
    found = [run_once(pair, seed).x for seed in (1, 2)]
    assert found == [tuple(shifted(get_problem("FI2"), seed).minimizer) for seed in (1, 2)]
    assert len({*found, (0.0,) * 5}) == 3


def test_a_problem_that_cannot_be_shifted_is_named(tmp_path):
    study = plan(f"FI6,{python_problem(tmp_path)}", shift=True)
    assert [pair.shift for pair in study.seeds] == [True, False]
    assert study.notices[0].endswith(": user.")


def test_a_run_that_goes_past_the_target_still_knows_when_it_met_it():
    (stopping,), (going_on,) = plan("branin").seeds, plan("branin", stop_at_target=False).seeds
    short, long = run_once(stopping, 1), run_once(going_on, 1)
    assert long.solved_at == short.solved_at == short.evaluations < long.evaluations


def test_a_maximum_is_solved_from_below(tmp_path):
    path = tmp_path / "hill.toml"
    path.write_text('maximize = "3 - (r - 2)^2"\noptimum = 3\n[variables]\nr = [1, 10]\n')
    (summary,), _ = run_study(plan(str(path), "nelder-mead"))
    assert summary.success_rate == 1
    assert 2.999 < summary.worst_f < summary.mean_f < summary.best_f <= 3


def test_runs_are_submitted_only_a_few_ahead():
    workers = Inline()
    runs = Study(plan(runs=100_000, max_evaluations=1)).run(workers)
    for done in range(1, 20):
        next(runs)
        assert workers.submitted < done + workers.queue_depth()


def test_a_worker_of_another_version_makes_no_run():
    (pair,) = plan().seeds
    assert "not 0.0.1" in run_once(pair, 1, "0.0.1").error
