"""Single out one run of a study from inside its objective."""

from tests.support import bowl_problem, finished


def at_the_start_of(seed):
    """A condition for `python_problem` that holds only at Nelder-Mead's first point for a seed."""
    run = finished(bowl_problem(), "nelder-mead", rng=seed, max_evaluations=1)
    return f"len(calls) == 1 and x[0] == {run.best.shown[0]!r}"
