"""The contract: what holds for every algorithm, and for every refiner in either slot.

The tests hold our own methods to it, and `hybrid-tui check` a user's. A rule must be kept for the
explorer, logs and studies to work. The rest is advice, which any sound search follows.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step, is_ending
from hybrid_engine.core.wording import fields, number_text
from hybrid_engine.own.harness import SQUARE, ObservedRun, Setup, bowl, require, trace
from hybrid_engine.registry import refusal
from hybrid_problems import Choice, Integer, Problem, Real, get_problem

LONGEST_ROUND = 50
"""A round should take 2n trials, and may take 50 times that: a pattern search can keep jumping."""


class Promise(NamedTuple):
    text: str
    test: Callable[[Setup], None]
    is_rule: bool
    refiners_only: bool


PROMISES: list[Promise] = []


def _promise(text: str, is_rule: bool = True, refiners_only: bool = False) -> Callable[..., None]:
    """A decorator that files a test under `PROMISES`, the only way to reach it."""
    return lambda test: PROMISES.append(Promise(text, test, is_rule, refiners_only))


_advice = partial(_promise, is_rule=False)


def _until(target: float) -> dict[str, Any]:
    """A budget large enough for an unlucky seed. The target ends the other runs early."""
    return {"target": target, "max_evaluations": 3000}


def _require_below(solved: ObservedRun, limit: float, optimum: float = 0.0) -> None:
    require(
        solved.f <= optimum + limit,
        f"After {solved.run.evaluations} evaluations of a round bowl it is at "
        f"f = {number_text(solved.f)}, where {number_text(optimum + limit)} is easy to reach.",
    )


@_promise("It runs on a plain problem, and ends with the best point that it saw")
def runs(setup: Setup) -> None:
    solved = setup.solve(lambda x: float(x.sum()), [(0.1, 0.7), (-0.3, 1 / 3), (1e-3, 0.3)])
    require(solved.f == min(solved.values), "Its answer is not its best point.")


@_promise("It stops when the budget is spent, even in its first steps")
def budget(setup: Setup) -> None:
    for most in (1, 2, 7, 45):
        solved = setup.solve(bowl, [(-5, 5)] * 3, max_evaluations=most)
        last = solved.run.record.steps[-1]
        require(1 <= last.evaluations == len(solved.points) <= most, f"It overruns {most} calls.")
        agree = last.best_f == min(solved.values) == bowl(last.best_x[:3])
        require(agree, "Its last step does not carry its best point.")


@_promise("The same seed gives the same run")
def repeatable(setup: Setup) -> None:
    before = repr(np.random.get_state())
    first, again = (trace(setup.solve(rng=3).run) for _ in range(2))
    hint = "Draw every random number from search.rng"
    require(repr(np.random.get_state()) == before, f"It uses NumPy's global generator. {hint}.")
    require(first == again, f"Two runs with one seed differ. {hint}, and keep no global state.")


@_promise("The target only stops the run, and never steers it")
def blind_to_the_target(setup: Setup) -> None:
    free = setup.solve()
    stopped = setup.solve(traits={"optimum": 0.0, "name": "FI1"}, target=free.f + 1e-9).run
    assert stopped.record.outcome is not None
    same = trace(stopped)[0] == trace(free.run)[0][: stopped.evaluations]
    require(same and stopped.record.outcome.reached_target, "With a target it takes other steps.")


@_promise("A fork goes on as the run did, without new calls")
def forks(setup: Setup) -> None:
    solved = setup.solve()
    calls, twin = len(solved.points), solved.run.fork(len(solved.run.record.steps) // 2)
    twin.finish()
    same = trace(twin) == trace(solved.run) and len(solved.points) == calls
    require(same, "Run again from its seed, it takes other steps, so it cannot be forked.")


@_promise("It copes with integer variables, even on a lattice smaller than its budget")
def integers(setup: Setup) -> None:
    bounds, kinds = [(-5.5, 5.5), (-5, 5), (0, 1)], [True, False, True]
    if not refusal(Problem(bowl, bounds, integrality=kinds), setup.method):
        solved = setup.solve(bowl, bounds, {"integrality": kinds, "relaxable": False})
        whole = np.array(solved.points)[:, kinds]
        require((whole == np.rint(whole)).all(), "It evaluates between the integers.")
    setup.solve(bowl, [(0, 2)] * 2, {"integrality": True})


@_promise("It copes with values that are NaN or infinite")
def not_finite(setup: Setup) -> None:
    for bad in (math.nan, math.inf, -math.inf):
        solved = _half_not_finite(setup, bad)
        finite = list(filter(math.isfinite, solved.values))
        require(not finite or solved.f == min(finite), f"A value of {bad} becomes its answer.")
    nothing = setup.solve(lambda x: math.nan, max_evaluations=400)
    require("No finite value" in nothing.message, "It does not say that no value was finite.")


def _half_not_finite(setup: Setup, bad: float) -> ObservedRun:
    return setup.solve(lambda x: bad if x[0] < 0 else bowl(x), x0=[-4, -4])


@_promise("It copes with constraints, even if no point meets them")
def constraints(setup: Setup) -> None:
    solved = setup.solve(traits={"ineq": lambda x: [x.sum() - 1]}, max_evaluations=400)
    # The tolerance is relative, so a violation below 1e-6 may or may not count as feasible.
    strict, lenient = ([bowl(x) for x in solved.points if x.sum() - 1 <= by] for by in (0, 1e-6))
    best = not strict or min(lenient) <= solved.f <= min(strict)
    require(best, "Its answer is not its best feasible point.")
    solved = setup.solve(traits={"ineq": lambda x: [1 + x[0] ** 2]})
    least = min(1 + x[0] ** 2 for x in solved.points)
    nearest = math.isclose(solved.best.max_violation, least, rel_tol=1e-14)
    require(nearest and "No feasible point" in solved.message, "It hides that none was feasible.")


@_advice("The units of a constraint change neither its answer nor its verdict")
def constraint_units(setup: Setup) -> None:
    # Powers of two scale exactly, so that not even rounding can tell the runs apart.
    scaled = [{"ineq": lambda x, k=k: [k * (x @ x - 1)]} for k in (2.0**-30, 2.0**30)]
    small, large = (setup.solve(traits=each, x0=[3, 2], max_evaluations=120) for each in scaled)
    require(
        small.f == large.f and ("No feasible" in small.message) == ("No feasible" in large.message),
        "Its run depends on them. Compare points with `<`, or read search.unit_free(point).",
    )


@_promise("It never calls the objective where a constraint is kept feasible and violated")
def keeps_feasible(setup: Setup) -> None:
    traits = {"ineq": lambda x: [x.sum() - 1], "keep_feasible": True}
    solved = setup.solve(traits=traits, max_evaluations=80)
    require(all(x.sum() <= 1 for x in solved.points), "It evaluates where it must not.")


@_promise("It copes with logarithms, steps, lists and categories")
def translated(setup: Setup) -> None:
    kinds = Real(1e-6, 1, log=True), Integer(1, 9, step=4), Choice([0.5, 3]), Choice(["a", "b"])
    seen: list[Vector] = []

    def recorded(x: Vector) -> float:
        seen.append(x)
        return bowl(x[:3])

    problem = Problem(recorded, kinds)
    if not refusal(problem, setup.method):
        setup.start(problem, max_evaluations=80).finish()
        allowed = (1e-6 <= k <= 1 and n in (1, 5, 9) and d in (0.5, 3) for k, n, d, _ in seen)
        require(all(allowed), "It evaluates at a value that the variable cannot take.")


@_promise("It copes with one variable, with fixed ones and with a flat objective")
def degenerate(setup: Setup) -> None:
    setup.solve(bowl, [(-5, 5)], max_evaluations=60)
    fixed = setup.solve(bowl, [(2, 2), (1, 1)])
    require(fixed.f == bowl(np.array([2.0, 1.0])), "It moves a fixed variable.")
    require(setup.solve(lambda x: 7).f == 7, "It reports a value that it never saw.")


@_promise("It copes with bounds that are open or needlessly wide")
def open_bounds(setup: Setup) -> None:
    for bounds in ([(-math.inf, math.inf), (0, math.inf)], [(-1e9, 1e9)] * 2):
        if not refusal(Problem(bowl, bounds), setup.method):
            solved = setup.solve(bowl, bounds, x0=[2, 0])
            require(np.isfinite(solved.points).all(), "It evaluates at infinity.")


@_promise("Its steps are explained, marked in the pseudo-code, and never change")
def steps(setup: Setup) -> None:
    for problem in map(get_problem, ("FI4", "FM1", "G6")):
        if refusal(problem, setup.method):
            continue
        run = setup.start(problem, rng=2, max_evaluations=500, target=None)
        seen = [(step, _contents(step)) for step in run]
        for index, (step, contents) in enumerate(seen):
            require(step.index == index, f"Step {index} was made but never yielded.")
            require(_contents(step) == contents, f"Step {index} was changed after it was made.")
            _check_wording(step)
        for (before, _), (after, _) in pairwise(seen):
            in_order = before.evaluations <= after.evaluations and after.best <= before.best
            require(in_order, f"At step {after.index} the count of calls or the best goes back.")


def _check_wording(step: Step) -> None:
    move, question = step.move, step.move.question
    for name in fields(move.text + (question.prompt if question else "")):
        require(
            name in ("best", "evaluations", *step.facts),
            f"The sentence of the move {move.name} has {{{name}}}, but its step has no such fact.",
        )
    marked = move.line in dict(step.listing.lines)
    require(
        marked or is_ending(step) or (not move.line and move.name == "step"),
        f"The move {move.name} names the line {move.line!r}, which the pseudo-code lacks.",
    )
    require(not question or question.answer in question.choices, f"{move.name} has no answer.")


def _contents(step: Step) -> object:
    def plain(fact: object) -> object:
        if isinstance(fact, tuple):
            return tuple(map(plain, fact))
        if isinstance(fact, np.ndarray):
            return fact.tobytes()
        if isinstance(fact, Point):
            return fact.x.tobytes(), fact.at.tobytes()
        require(isinstance(fact, int | float | str | None), f"{fact!r} cannot go into a log.")
        return repr(fact)

    require(not step.best_x.flags.writeable, "The best point can be written to.")
    return plain((step.best, *step.trials, *step.facts.values())), step.explanation


@_promise("In the inner slot, it returns when its rounds are used up", refiners_only=True)
def allowance(setup: Setup) -> None:
    if "refiner" not in setup.settings:
        return
    rounds, n = 1, 2
    options = {"inner_rounds": rounds, "trials": 1, "cooling": 0.5}
    run = setup.solve(_valley, options=options, final_refiner="none", max_evaluations=600).run
    trials = 0
    for step in run.record.steps:
        trials = trials + len(step.trials) if step.slot else 0
        require(
            trials <= LONGEST_ROUND * 2 * n * rounds,
            f"Given task.rounds = {rounds}, it made over {trials - 1} trials, and a round is about "
            "2n. Loop with `for _ in task.each_round():`.",
        )


def _valley(x: Vector) -> float:
    """Curved, so that no search ends by converging within a few rounds."""
    return float(100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2)


@_advice("It starts where the user says, and another seed gives another run")
def starts(setup: Setup) -> None:
    solved = setup.solve(x0=[5, -5])
    require(solved.points[0].tolist() == [5, -5], "It ignores --x0. Begin with search.start().")
    require(trace(setup.solve(rng=3).run) != trace(setup.solve(rng=4).run), "It ignores the seed.")


@_advice("It goes down a bowl: from a corner, in one variable, on integers")
def descends(setup: Setup) -> None:
    tenth = bowl(np.array([5, -5])) / 10
    _require_below(setup.solve(x0=[5, -5], **_until(tenth)), tenth)
    for bound in (math.inf, 1e9):
        if not refusal(Problem(bowl, far := [(-bound, bound)] * 2), setup.method):
            _require_below(setup.solve(bowl, far, x0=[4, 3], **_until(1)), 1)
    _require_below(setup.solve(bowl, [(-5, 5)], **_until(0.1)), 0.1)
    least = bowl(np.array([2, 1.3, 0.3]))
    fixed = setup.solve(bowl, [(2, 2), (-5, 5), (0.3, 0.3)], **_until(least + 0.1))
    _require_below(fixed, 0.1, least)
    _require_below(setup.solve(bowl, [(0, 2)] * 2, {"integrality": True}), 1e-9, bowl(np.ones(2)))
    slope = setup.solve(lambda x: float(x.sum()), [(0.1, 0.7), (-0.3, 1 / 3), (1e-3, 0.3)])
    require(slope.f < slope.values[0], "On a plain slope it never improves on its first point.")


@_advice("It leaves a region where f is not finite, and finds a feasible point")
def escapes(setup: Setup) -> None:
    for bad in (math.nan, math.inf, -math.inf):
        finite = sum(map(math.isfinite, _half_not_finite(setup, bad).values))
        require(finite > 3, f"From a start where f is {bad}, it finds hardly any finite value.")
    best = setup.solve(traits={"ineq": lambda x: [x.sum() - 1]}, max_evaluations=400).best
    require(best.feasible, "It stays infeasible. Compare points with `<`, not by `.f`.")


@_advice("It is not stopped by equal values, a bound or infinite values", refiners_only=True)
def goes_on(setup: Setup) -> None:
    if not (refiner := setup.settings.get("final_refiner")):
        return
    alone = Setup(refiner)
    # One of these starts has the same value one step away, for each of the usual first steps.
    for x0 in (-1, -2, -3, -10 / 3):
        end = alone.solve(lambda x: x[0] ** 2, [(-10, 10)], x0=[x0]).f
        require(end < 1e-3, "It takes equal values either side of a minimum for convergence.")
    for seed in range(3):
        end = alone.solve(lambda x: sum(np.sqrt(x)), [(0, 4)] * 2, rng=seed, max_evaluations=1500).f
        require(end < 0.05, "It stops on a bound along which it could slide downhill.")
    end = alone.solve(_cliff, x0=[-3, 3], max_evaluations=1500).f
    require(end < 1e-2, "It stops beside infinite values, though there is a way down.")


def _cliff(x: Vector) -> float:
    """A valley with an oblique edge. From (-3, 3), a step along an axis is uphill or infinite."""
    across, along = x[0] + x[1] - 1, x[0] - x[1] - 1
    return math.inf if across < -1 else float(0.1 * along**2 - 0.6 * across * along + across**2)


@_advice("It maximises as well as it minimises")
def maximises(setup: Setup) -> None:
    solved = setup.solve(
        lambda x: 10 - bowl(x), SQUARE, {"maximize": True}, target=9, max_evaluations=2000
    )
    require(
        solved.f == solved.values[-1] >= 9 > max(solved.values[:-1], default=0),
        "It does not climb a hill. Compare points with `<` or by `.cost`, not by `.f`.",
    )


@_advice("The units of the variables and of f do not matter to it")
def any_units(setup: Setup) -> None:
    cases = {
        "variables of size 1e-9 and 1e9. Scale steps by search.width": ((1e-9, 1e9), 1, 0),
        "values of size 1e-30": ((1, 1), 1e-30, 0),
        "values of size 1e30": ((1, 1), 1e30, 0),
        "1e9 added to every value": ((1, 1), 1, 1e9),
    }
    for what, (sizes, scale, constant) in cases.items():
        require(_in_units(setup, np.array(sizes), scale, constant) < 1, f"It fails with {what}.")


def _in_units(setup: Setup, units: Vector, scale: float, constant: float) -> float:
    def scaled(x: Vector) -> float:
        return scale * bowl(x / units) + constant

    bounds = [(-5 * unit, 5 * unit) for unit in units]
    solved = setup.solve(scaled, bounds, x0=-4 * units, **_until(0.9 * scale + constant))
    return bowl(solved.best.at[:2] / units)
