"""Replaying and resuming."""

from dataclasses import replace

import pytest

from hybrid_engine import Run
from hybrid_engine.core.settings import Intervention
from hybrid_engine.logs import read_log, replay, resume
from hybrid_problems import InputError, Problem, get_problem
from tests.support import Spy, bowl, bowl_problem, finished, trace


def test_replay_names_the_first_evaluation_that_differs_and_stops_there():
    record = finished(bowl_problem(), "cuckoo", max_evaluations=50).record
    spy = Spy(lambda x: bowl(x) + (len(spy.points) >= 7))
    old = record.tape[6].f
    difference = replay(record, Problem(spy, [(-5, 5)] * 2))
    assert difference == f"Evaluation 7 differs: f was {old!r} and is now {old + 1!r}."
    assert len(spy.points) == 7


def test_replay_names_the_first_step_that_differs():
    record = finished("FM1", "annealing", max_evaluations=50).record
    record.steps[9] = replace(record.steps[9], facts={**record.steps[9].facts, "temperature": 5.0})
    assert replay(record) == "Step 9 differs: temperature was 5.0 and is now 0.9."


@pytest.mark.parametrize("budget", [20, 80])
def test_replay_notices_another_ending(budget):
    record = finished("FM1", "annealing", max_evaluations=50).record
    record.settings = replace(record.settings, max_evaluations=budget)
    same = sum(step.evaluations <= budget for step in record.steps[:-1])
    assert replay(record).startswith(f"Step {same} differs")


def test_replay_names_the_last_step_of_a_run_that_now_ends_sooner():
    record = finished("FM1", "annealing", max_evaluations=20).record
    record.steps.append(last := record.steps[-1])
    assert replay(record) == f"Step {last.index} differs: the run now ends there."


@pytest.mark.parametrize("name", ["parts", "ineq", "eq"])
def test_replay_compares_parts_and_constraints(name):
    constraints = {"ineq": lambda x: [-1, -2], "eq": lambda x: [0, 0]}
    problem = Problem(lambda x: [1, 2], [(0, 1)], minimax=True, **constraints)
    record = finished(problem, "pso", max_evaluations=3).record
    now = getattr(record.tape[1], name)
    record.tape[1] = replace(record.tape[1], **{name: (7.0, 8.0)})
    assert replay(record) == f"Evaluation 2 differs: {name} was (7.0, 8.0) and is now {tuple(now)}."


@pytest.mark.parametrize("stop", [False, True], ids=["cut off", "stopped"])
def test_replay_goes_no_further_than_the_log(stop):
    run = Run(bowl_problem(), "hsaps", rng=1)
    for _ in range(9):
        next(run)
    if stop:
        run.stop()
    spy = Spy(bowl)
    assert replay(run.record, Problem(spy, [(-5, 5)] * 2)) is None
    assert len(spy.points) == run.evaluations


def test_resuming_twice_keeps_every_intervention_once(tmp_path):
    plan = [Intervention(3, "set", 0.5, "cooling"), Intervention(70, "swap", "hooke-jeeves")]

    def start(budget, **more):
        run = Run(get_problem("FM1"), "hsaps", rng=4, max_evaluations=budget, plan=plan, **more)
        run.intervene(Intervention(-1, "start", [3, 4]))
        for step in run:
            if step.index == 3:
                run.reheat(50)
                run.swap_refiner("nelder-mead")
        return run

    start(40, log=tmp_path / "run.jsonl")
    record, unbroken = read_log(tmp_path / "run.jsonl").record, start(400)
    for budget in (60, 400):
        run = resume(record, max_evaluations=budget)
        run.finish()
        record = run.record
    assert trace(run) == trace(unbroken)
    assert len(record.interventions) == 5
    assert record.interventions == unbroken.record.interventions


def test_a_noisy_objective_keeps_its_logged_values():
    calls = iter(range(1000))
    problem = Problem(lambda x: bowl(x) + next(calls) % 3, [(-5, 5)] * 2)
    first = finished(problem, "hsaps", max_evaluations=30, options={"remember": False})
    run = resume(first.record, max_evaluations=50)
    run.finish()
    assert trace(run)[0][:30] == trace(first)[0]
    assert next(calls) == 50


def test_a_smaller_budget_and_another_problem_are_refused():
    record = finished("FI1", "hsaps", max_evaluations=30).record
    with pytest.raises(InputError, match="already made 30"):
        resume(record, max_evaluations=29)
    with pytest.raises(InputError, match="differ in their bounds"):
        resume(record, get_problem("FM1"))
    with pytest.raises(InputError, match="differ in their formula"):
        resume(record, get_problem("FI2"))


def test_replay_allows_for_facts_that_another_release_worded_differently():
    record = finished("branin", "pso", max_evaluations=100).record
    step = record.steps[1]
    reworded = {"guide": "the old words", "verdict": ("old",) * len(step.facts["verdict"])}
    record.steps[1] = replace(step, facts={**step.facts, **reworded})
    assert replay(record) is None
