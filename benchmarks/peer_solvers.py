"""The solvers that `peers.py` compares, and the counter that stands between them and a problem."""

import copy
import multiprocessing
import os
from collections import OrderedDict

import numpy as np
from scipy import optimize

from hybrid_engine import Run

INEQ_TOLERANCE, EQ_TOLERANCE = 1e-6, 1e-4
NOMAD_IDLE_SECONDS = 3
"""On integers NOMAD can loop with no new call. After this many seconds it counts as stopped."""


class StopSolver(Exception):
    """The target is reached or the budget is spent."""


class Counter:
    """One evaluation gives the objective and all constraints. The last 4n + 4 points are free."""

    def __init__(self, problem, budget):
        self.problem, self.budget = problem, budget
        self.calls, self.solved = 0, False
        self._recent = OrderedDict()

    @property
    def over(self):
        return self.solved or self.calls >= self.budget

    def __call__(self, x):
        problem = self.problem
        x = np.fmin(np.fmax(x, problem.lower), problem.upper)
        x = np.where(problem.integrality, np.rint(x) + 0.0, x)
        key = x.tobytes()
        if key not in self._recent:
            if self.over:
                raise StopSolver
            self.calls += 1
            self._recent[key] = values = problem.evaluate(x)
            if len(self._recent) > 4 * len(x) + 4:
                self._recent.popitem(last=False)
            self.solved = (
                values.f <= problem.target
                and all(g <= INEQ_TOLERANCE for g in values.ineq)
                and all(abs(h) <= EQ_TOLERANCE for h in values.eq)
            )
        return self._recent[key]

    def f(self, x, *_):
        return self(x).f


def auto(count, seed):
    """A single run. It is not told the target: the counter ends it, as it does the others."""
    problem = copy.copy(count.problem)
    problem.evaluate = count
    Run(
        problem, "auto", rng=seed, max_evaluations=count.budget, target=None, keep_steps=False
    ).finish()


def differential_evolution(count, start, rng):
    problem = count.problem
    optimize.differential_evolution(
        count.f, problem.bounds, integrality=problem.integrality, seed=rng
    )


def dual_annealing(count, start, rng):
    optimize.dual_annealing(count.f, count.problem.bounds, seed=rng, x0=start)


def nelder_mead(count, start, rng):
    optimize.minimize(count.f, start, method="Nelder-Mead", bounds=count.problem.bounds)


def l_bfgs_b(count, start, rng):
    optimize.minimize(count.f, start, method="L-BFGS-B", bounds=count.problem.bounds)


def slsqp(count, start, rng):
    problem, n = count.problem, len(start)
    fun, bounds, constraints = count.f, problem.bounds, []
    if problem.minimax:
        fun, bounds = (lambda y: y[n]), [*bounds, (None, None)]
        start = np.append(start, count.f(start))
        constraints.append({"type": "ineq", "fun": lambda y: y[n] - np.array(count(y[:n]).parts)})
    if problem.ineq:
        constraints.append({"type": "ineq", "fun": lambda y: -np.array(count(y[:n]).ineq)})
    if problem.eq:
        constraints.append({"type": "eq", "fun": lambda y: np.array(count(y[:n]).eq)})
    options = {"ftol": 1e-12, "maxiter": 1000}
    optimize.minimize(
        fun, start, method="SLSQP", bounds=bounds, constraints=constraints, options=options
    )


def pycma(count, start, rng):
    import cma

    problem = count.problem
    options = {
        "bounds": [problem.lower.tolist(), problem.upper.tolist()],
        "CMA_stds": problem.upper - problem.lower,
        "integer_variables": np.flatnonzero(problem.integrality).tolist(),
        "seed": int(rng.integers(1, 2**31)),
        "verbose": -9,
    }
    cma.CMAEvolutionStrategy(start, 0.25, options).optimize(count.f)


def _nlopt(name, count, start):
    import nlopt

    problem, solver = count.problem, nlopt.opt(getattr(nlopt, name), len(start))

    def read(x, kind):
        # An exception must not cross NLopt's C code, so it is asked to stop instead.
        if count.over:
            solver.force_stop()
            return getattr(first, kind)
        return getattr(count(x), kind)

    first = count(start)
    solver.set_lower_bounds(problem.lower)
    solver.set_upper_bounds(problem.upper)
    solver.set_min_objective(lambda x, _: read(x, "f"))
    for i in range(len(first.ineq)):
        solver.add_inequality_constraint(lambda x, _, i=i: read(x, "ineq")[i], 1e-8)
    for i in range(len(first.eq)):
        solver.add_equality_constraint(lambda x, _, i=i: read(x, "eq")[i], 1e-8)
    solver.set_xtol_rel(1e-10)
    solver.set_maxeval(count.budget)
    try:
        solver.optimize(start)
    except (nlopt.ForcedStop, nlopt.RoundoffLimited, nlopt.runtime_error):
        return


def nomad(count, start, rng):
    """NOMAD cannot be stopped from a callback, so it runs in a process that exits instead."""
    context, seed = multiprocessing.get_context("fork"), rng.integers(1, 10_000)
    counts = context.Array("l", [count.calls, 0], lock=False)
    child = context.Process(target=_nomad, args=(count, start, seed, counts))
    child.start()
    calls = None
    while child.is_alive() and calls != counts[0]:
        calls = counts[0]
        child.join(NOMAD_IDLE_SECONDS)
    if child.is_alive():
        child.kill()
        child.join()
    elif child.exitcode:
        raise RuntimeError(f"NOMAD ended with code {child.exitcode}.")
    count.calls, count.solved = counts[0], bool(counts[1])


def _nomad(count, start, seed, counts):
    import PyNomad

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    problem = count.problem

    def black_box(point):
        value = count.f(np.array([point.get_coord(i) for i in range(point.size())]))
        counts[:] = count.calls, int(count.solved)
        if count.over:
            os._exit(0)
        point.setBBO(repr(value).encode())
        return 1

    kinds = " ".join("I" if whole else "R" for whole in problem.integrality)
    settings = [
        "BB_OUTPUT_TYPE OBJ",
        f"BB_INPUT_TYPE ( {kinds} )",
        f"MAX_BB_EVAL {count.budget - count.calls}",
        f"SEED {seed}",
        "DISPLAY_DEGREE 0",
    ]
    start = np.where(problem.integrality, np.rint(start), start)
    PyNomad.optimize(
        black_box, start.tolist(), problem.lower.tolist(), problem.upper.tolist(), settings
    )


PEERS = {
    "scipy-differential-evolution": differential_evolution,
    "scipy-dual-annealing": dual_annealing,
    "scipy-nelder-mead": nelder_mead,
    "scipy-l-bfgs-b": l_bfgs_b,
    "scipy-slsqp": slsqp,
    "pycma": pycma,
    "nlopt-bobyqa": lambda count, start, rng: _nlopt("LN_BOBYQA", count, start),
    "nlopt-cobyla": lambda count, start, rng: _nlopt("LN_COBYLA", count, start),
    "nomad": nomad,
}


def solve(solver, problem, seed, budget):
    """The calls that one run makes, and whether it reaches the target.

    A peer that stops early starts again from another random point. `auto` gets no second start,
    and if it gives up it is charged the whole budget.
    """
    count, rng = Counter(problem, budget), np.random.default_rng(seed)
    try:
        if solver == "auto":
            auto(count, seed)
        else:
            for _ in range(budget):
                if count.over:
                    break
                PEERS[solver](count, rng.uniform(problem.lower, problem.upper), rng)
    except StopSolver:
        pass
    return (count.calls if count.solved else budget), count.solved
