"""`list`, `eval`, `run` and the bare command."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import hybrid_tui
from hybrid_engine.core.settings import Intervention
from hybrid_engine.core.version import __version__
from hybrid_engine.registry import algorithms, refiners
from hybrid_problems import get_problem
from hybrid_problems.catalogue import catalogue_names
from hybrid_problems.shift import shifted
from tests.support import finished


def test_version(cli):
    assert cli("--version") == (0, f"hybrid-tui {__version__}\n", "")


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("problems", catalogue_names()),
        ("algorithms", algorithms()),
        ("refiners", [*refiners(), "none"]),
    ],
)
def test_lists_name_everything(cli, kind, names):
    assert [entry["name"] for entry in cli(f"list {kind} --json").json] == list(names)
    assert set(names) <= {line.split()[0] for line in cli(f"list {kind}").out.splitlines()}


def test_listed_defaults_are_those_of_a_run(cli):
    for entry in cli("list algorithms --json").json:
        assert entry["summary"].split()[0] in cli("list algorithms", entry["name"]).out
        run = finished("FI1", entry["name"], max_evaluations=1)
        for parameter in entry["parameters"]:
            if parameter["type"] == "choice" or not isinstance(parameter["default"], str):
                assert run.options.value(parameter["name"]) == parameter["default"]


def test_one_thing_in_full(cli):
    assert "trials=40n" in cli("list algorithms Annealing").out
    assert "not in the paper" in cli("list refiners hooke-jeeves").out
    assert "13 to 100" in cli("list problems g6").out


@pytest.mark.parametrize("point", ["-3.5 1e-3", "-3.5,.001", "−3.5 0.001", "-- -3.5 0.001"])
def test_eval_takes_negative_numbers(cli, point):
    expected = {"f": get_problem("branin")([-3.5, 0.001]), "ineq": [], "eq": []}
    assert cli(f"eval --json branin {point}").json == expected


def test_eval_shows_parts_and_constraints(cli):
    assert cli("eval FM1 1 1 --json").json["parts"] == [2, 2, 2]
    assert cli("eval G6 15 5 --json").json["ineq"] == pytest.approx([0, -1.81])
    outside = cli("eval G6 5 5")
    assert "ineq 1  100.0" in outside.out
    assert "outside its bounds" in outside.err


def test_run_is_the_engines_run(cli):
    plan = [Intervention(4, "swap", "nelder-mead"), Intervention(9, "swap", "none", "final")]
    settings = {"max_evaluations": 40, "options": {"cooling": 0.5}, "x0": [-3, 4], "plan": plan}
    run = finished("FM1", "hsaps", rng=7, target=-1, **settings)
    done = cli(
        "run --problem fm1 --algorithm HSAPS --seed 7 --max-evaluations 4e1 --set cooling=0.5 "
        "--x0 -3,4 --swap 4:nelder-mead --swap 9:final:none --target -1 --json"
    )
    assert (done.status, done.err) == (0, "")
    expected = {
        "problem": "FM1",
        "algorithm": "hsaps",
        "seed": 7,
        "variables": ["x1", "x2"],
        "x": run.best.at.tolist(),
        "f": run.best.f,
        "max_violation": 0,
        "evaluations": 40,
        "steps": len(run.record.steps),
        "reached_target": False,
        "success": False,
        "stop_reason": "budget",
    }
    assert {key: done.json[key] for key in expected} == expected
    assert "target" in done.json["message"]


def test_a_drawn_seed_is_shown_and_repeats_a_shifted_run(cli):
    first = cli("run -p FI1 -a hsaps --shift --json").json
    assert cli("run -p FI1 -a hsaps --shift --json --seed", first["seed"]).json == first
    problem = shifted(get_problem("FI1"), first["seed"])
    assert first["x"] == finished(problem, "hsaps", rng=first["seed"]).best.at.tolist()


def test_a_catalogue_problem_stops_at_its_target_unless_told(cli):
    command = "run -p FI2 -a hsaps --seed 1 --max-evaluations 500 --json"
    assert cli(command).json["stop_reason"] == "target"
    assert cli(command, "--no-target").json["stop_reason"] != "target"


def test_a_swap_that_never_came_is_mentioned(cli):
    assert "after step 900" in cli("run -p FI1 --max-evaluations 9 --swap 900:none").err


def test_a_formula_with_everything(cli):
    result = cli(
        "run --bounds x=-5:5 --bounds n=-5:5 --integer n --maximize --seed 1 --json",
        *("--max-evaluations", 900, "--formula", "-(x-1)^2 - (n-2.4)^2", "--constraint", "n <= 1"),
    ).json
    assert result["x"] == pytest.approx([1, 1], abs=1e-2)
    assert result["f"] == pytest.approx(-1.96, abs=1e-3)


def test_a_python_function_takes_the_same_options(cli):
    Path("mine.py").write_text("def f(a, b):\n    return a + b\n")
    result = cli(
        "run -p mine.py:f --bounds 0:9 --integer a --maximize --seed 1 --max-evaluations 400",
        *("--constraint", "a <= 2.5", "--json"),
    ).json
    assert result["x"] == pytest.approx([2, 9], abs=1e-2)


def test_nothing_finite_is_null_in_json(cli):
    result = cli("run --formula sqrt(x) --bounds -2:-1 --max-evaluations 5 --json").json
    assert result["f"] is None
    assert "No finite value" in result["message"]


def test_a_users_text_is_neither_markup_nor_an_escape(cli):
    Path("p.toml").write_text('name = "[/a][b]\\u001b[2J"\nminimize = "x"\n[variables]\nx = [0, 1]')
    done = cli("run -p p.toml --max-evaluations 1")
    assert "[/a][b]" in done.out
    assert "\x1b" not in done.out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("list things", "problems"),
        ("list algorithms hsap", "hsaps"),
        ("eval branin 1", "2 variables, but got 1"),
        ("eval branin 1 two", "'two'"),
        ("eval branin 1 nan", "x2 must be a finite"),
        ("eval branin 1 2 --jsn", "no option --jsn"),
        ("run", "--problem, --formula or --command"),
        ("run -p brannin", "Did you mean branin"),
        ("run -p missing.toml", "missing.toml"),
        ("run -p FI1 -a cucko", "cuckoo"),
        ("run -p FI1 --refiner simplex", "no refiner"),
        ("run -p FI1 --seed -1", "seed"),
        ("run -p FI1 --max-evaluations 0", "budget"),
        ("run -p FI1 --target nan", "finite"),
        ("run -p FI1 --target 1 --no-target", "not both"),
        ("run -p FI1 --set cooling", "NAME=VALUE"),
        ("run -p FI1 -a hsaps --set cooling=2", "cooling must be"),
        ("run -p FI1 --swap nelder-mead", "STEP:REFINER"),
        ("run -p FI1 --swap 3:outer:none", "no slot"),
        ("run -p FI1 --x0 1,2", "5 variables"),
        ("run -p FI1 --maximize", "complete problem"),
        ("run -p FI1 --formula x", "not both"),
        ("run -p FI1 --log nowhere/run.jsonl", "nowhere"),
        ("run -p FI1 --log .", "Cannot write"),
        ("run --formula x", "--bounds"),
        ("run --formula x --bounds 0:1 --shift", "catalogue"),
        ("--bounds 0:1", "needs a --formula"),
        ("--seed 1 run -p FI1", "after the command"),
        ("-a hsap", "hsaps"),
        ("open missing.jsonl", "missing.jsonl"),
    ],
)
def test_bad_input_gets_one_sentence(cli, words, cause):
    done = cli(words)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


@pytest.mark.parametrize("words", ["run --sed 1", "run --max-evaluations 1.5", "dance", "eval"])
def test_bad_usage_is_refused(cli, words):
    done = cli(words)
    assert (done.status, done.out) == (2, "")
    assert "Error:" in done.err


@pytest.fixture
def launched(monkeypatch):
    calls = []
    launch = SimpleNamespace(explore=lambda *a: calls.append(a), browse=lambda *a: calls.append(a))
    monkeypatch.setitem(sys.modules, "hybrid_tui.launch", launch)
    monkeypatch.setattr(hybrid_tui, "launch", launch, raising=False)
    return calls


def test_the_explorer_gets_only_what_was_given(cli, launched):
    cli("")
    cli("-p fi3 -a HBDS --seed 0 --no-target --log run.jsonl")
    assert launched[0] == (None, None, {}, None)
    assert launched[1][0].name == "FI3"
    assert launched[1][1].name == "hbds"
    assert launched[1][2:] == ({"rng": 0, "target": None}, Path("run.jsonl"))


def test_open_hands_over_the_record_and_its_notice(cli, launched):
    cli("run -p FI1 --max-evaluations 9 --log run.jsonl")
    Path("run.jsonl").write_bytes(Path("run.jsonl").read_bytes()[:-9])
    cli("open run.jsonl")
    ((follower, notice),) = launched
    assert len(follower.record.tape) == 9
    assert "cut off" in notice
