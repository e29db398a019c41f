"""The promises that hold for every algorithm, and for every refiner in either slot."""

import math
from itertools import pairwise

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.core.wording import fields
from hybrid_engine.registry import algorithms, refiners, refusal
from hybrid_problems import InputError, Problem, get_problem
from tests.support import Spy, bowl, finished, trace

BUDGET = 250
SETUPS = {name: {"algorithm": name} for name in algorithms()}
for name in refiners():
    SETUPS[f"inner-{name}"] = {"algorithm": "hsaps", "refiner": name}
    SETUPS[f"final-{name}"] = {
        "algorithm": "cuckoo",
        "final_refiner": name,
        "options": {"population": 4, "iterations": 1},
    }


@pytest.fixture(params=SETUPS.values(), ids=SETUPS)
def setup(request):
    return request.param


@pytest.fixture
def solve(setup):
    """Run the setup on a function. A method that needs an integer variable gets a spare one."""

    def solve(fun, bounds, problem_settings=None, **settings):
        method, spy, n = algorithms()[setup["algorithm"]], Spy(fun), len(bounds)
        more = {"relaxable": True, **(problem_settings or {})}
        problem = Problem(spy, bounds, **more)
        if refusal(problem, method):
            for kind in ("ineq", "eq"):
                if kind in more:
                    more[kind] = lambda x, constraint=more[kind]: constraint(x[:n])
            more["integrality"] = [False] * n + [True]
            problem = Problem(lambda x: spy(x[:n]), [*bounds, (0, 1)], **more)
            if "x0" in settings:
                settings["x0"] = [*settings["x0"], 0]
        run = finished(problem, **{"max_evaluations": BUDGET, **setup, **settings})
        assert run.evaluations == len(spy.points)
        lower, upper = np.transpose(bounds)
        assert ((lower <= spy.points) & (spy.points <= upper)).all()
        return run, spy

    return solve


def test_stays_in_the_box_when_the_optimum_is_outside(solve):
    run, spy = solve(lambda x: float(x.sum()), [(0.1, 0.7), (-0.3, 1 / 3), (1e-3, 0.3)])
    assert run.last.best_f == min(spy.values) < spy.values[0]


def test_integer_variables_get_whole_numbers(setup):
    spy = Spy(bowl)
    problem = Problem(spy, [(-5.5, 5.5), (-5, 5), (0, 1)], integrality=[True, False, True])
    if refusal(problem, algorithms()[setup["algorithm"]]):
        with pytest.raises(InputError, match="between"):
            Run(problem, **setup)
        return
    finished(problem, max_evaluations=BUDGET, **setup)
    whole = np.array(spy.points)[:, [0, 2]]
    assert (whole == np.rint(whole)).all()
    assert abs(whole).max() <= 5


@pytest.mark.parametrize("budget", [1, 2, 7, 45])
def test_budget_is_a_ceiling_and_the_last_step_has_the_result(solve, budget):
    run, spy = solve(bowl, [(-5, 5)] * 3, max_evaluations=budget)
    last = run.record.steps[-1]
    assert 1 <= last.evaluations == len(spy.points) <= budget
    assert last.best_f == min(spy.values) == bowl(last.best_x[:3])


def test_a_seed_decides_the_run_and_numpy_is_left_alone(solve):
    before = np.random.get_state()[1].copy(), np.random.get_state()[2]
    first, again, other = (solve(bowl, [(-5, 5)] * 2, rng=seed)[0] for seed in (3, 3, 4))
    assert trace(first) == trace(again) != trace(other)
    assert (np.random.get_state()[1] == before[0]).all()
    assert np.random.get_state()[2] == before[1]


def test_the_target_only_stops_the_run(solve):
    free, _ = solve(bowl, [(-5, 5)] * 2)
    target = free.best.f + 1e-9
    stopped, _ = solve(bowl, [(-5, 5)] * 2, {"optimum": 0.0, "name": "FI1"}, target=target)
    assert stopped.record.outcome.reached_target
    assert trace(stopped)[0] == trace(free)[0][: stopped.evaluations]


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_values_that_are_not_finite_rank_last(solve, bad):
    run, spy = solve(lambda x: bad if x[0] < 0 else bowl(x), [(-5, 5)] * 2, x0=[-4, -4])
    finite = [value for value in spy.values if math.isfinite(value)]
    assert run.best.f == min(finite)
    assert len(finite) > 3


def test_says_so_when_nothing_is_finite(solve):
    run, _ = solve(lambda x: math.nan, [(-5, 5)] * 2, max_evaluations=400)
    assert "No finite value" in run.record.outcome.message


def test_says_so_when_nothing_is_feasible(solve):
    run, spy = solve(bowl, [(-5, 5)] * 2, {"ineq": lambda x: [1 + x[0] ** 2]})
    assert "No feasible point" in run.record.outcome.message
    assert run.best.max_violation == min(1 + x[0] ** 2 for x in spy.points)


def test_the_best_point_is_the_best_feasible_one(solve):
    run, spy = solve(bowl, [(-5, 5)] * 2, {"ineq": lambda x: [x.sum() - 1]}, max_evaluations=400)
    assert run.best.f == min(bowl(x) for x in spy.points if x.sum() - 1 <= 1e-6)


def test_one_variable(solve):
    run, _ = solve(bowl, [(-5, 5)], max_evaluations=400)
    assert run.best.f < 0.1


def test_equal_bounds_fix_a_variable(solve):
    run, _ = solve(bowl, [(2, 2), (-5, 5), (0.3, 0.3)], max_evaluations=400)
    assert run.best.f < bowl(np.array([2, 1.3, 0.3])) + 0.1


def test_every_variable_fixed(solve):
    run, _ = solve(bowl, [(2, 2), (1, 1)])
    assert run.last.best_f == bowl(np.array([2, 1]))


def test_a_start_on_a_bound(solve):
    run, spy = solve(bowl, [(-5, 5)] * 2, x0=[5, -5])
    assert spy.points[0].tolist() == [5, -5]
    assert run.best.f < spy.values[0] / 10


@pytest.mark.parametrize(
    ("units", "scale", "constant"),
    [((1e-9, 1e9), 1, 0), ((1, 1), 1e-30, 0), ((1, 1), 1e30, 0), ((1, 1), 1, 1e9)],
    ids=["variables", "tiny values", "huge values", "large constant"],
)
def test_wildly_different_sizes(solve, units, scale, constant):
    units = np.array(units)
    run, _ = solve(
        lambda x: scale * bowl(x / units) + constant,
        [(-5 * unit, 5 * unit) for unit in units],
        x0=-4 * units,
        max_evaluations=600,
    )
    assert bowl(run.best.at[:2] / units) < 1


def test_a_flat_objective(solve):
    run, _ = solve(lambda x: 7, [(-5, 5)] * 2)
    assert run.last.best_f == 7


def test_a_lattice_smaller_than_the_budget_cannot_spin(setup):
    problem = Problem(bowl, [(0, 2)] * 2, integrality=True, relaxable=True)
    assert finished(problem, max_evaluations=BUDGET, **setup).best.f == bowl(np.ones(2))


def test_maximising_with_a_target(solve):
    run, spy = solve(
        lambda x: 10 - bowl(x), [(-5, 5)] * 2, {"maximize": True}, target=9, max_evaluations=2000
    )
    assert run.record.outcome.reason == "target"
    assert run.last.best_f == spy.values[-1] >= 9 > max(spy.values[:-1], default=0)


def test_the_objective_may_write_into_its_argument(solve):
    def vandal(x):
        value = bowl(x)
        x[:] = 99
        return np.array([value])

    assert trace(solve(vandal, [(-5, 5)] * 2)[0]) == trace(solve(bowl, [(-5, 5)] * 2)[0])


@pytest.mark.parametrize("name", ["FI4", "FM1", "G6"])
def test_steps_are_in_order_explained_and_unchanging(setup, name):
    problem = get_problem(name)
    if refusal(problem, algorithms()[setup["algorithm"]]):
        with pytest.raises(InputError):
            Run(problem, **setup)
        return
    run = Run(problem, rng=2, max_evaluations=500, target=None, **setup)
    seen = [(step, _snapshot(step), step.explanation) for step in run]
    assert [step.index for step, _, _ in seen] == list(range(len(seen)))
    for (before, _, _), (after, _, _) in pairwise(seen):
        assert before.evaluations <= after.evaluations
        assert after.best <= before.best
    for step, snapshot, explanation in seen:
        assert (_snapshot(step), step.explanation) == (snapshot, explanation)
        assert not step.best_x.flags.writeable
        question = step.move.question
        wanted = fields(step.move.text + (question.prompt if question else ""))
        assert set(wanted) <= {"best", "evaluations", *step.facts}, step
        assert step.move.line in dict(step.listing.lines) or step is run.last
        assert question is None or question.answer in question.choices


def test_a_fork_goes_on_as_the_run_did_and_calls_for_nothing(solve):
    run, spy = solve(bowl, [(-5, 5)] * 2)
    calls = len(spy.points)
    twin = run.fork(len(run.record.steps) // 2)
    twin.finish()
    assert trace(twin) == trace(run)
    assert len(spy.points) == calls


def _snapshot(step):
    def plain(fact):
        if isinstance(fact, tuple):
            return tuple(map(plain, fact))
        if isinstance(fact, np.ndarray):
            return fact.tobytes()
        if hasattr(fact, "rank"):
            return fact.x.tobytes(), fact.at.tobytes()
        assert isinstance(fact, int | float | str), f"{fact!r} cannot go into a log"
        return repr(fact)

    return plain((step.best, *step.trials, *step.facts.values()))
