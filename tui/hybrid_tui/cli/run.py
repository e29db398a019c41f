"""`run`: solve a problem without the explorer."""

from hybrid_engine import Run
from hybrid_engine.run import DEFAULT_ALGORITHM
from hybrid_problems import InputError
from hybrid_tui.cli.options import Json, ProblemOptions, RunOptions, with_option_groups
from hybrid_tui.cli.output import prints_to_stderr
from hybrid_tui.cli.results import finish_and_report


@with_option_groups
def run(what: ProblemOptions, how: RunOptions, as_json: Json = False) -> None:
    """Solve a problem and print the result."""
    with prints_to_stderr():
        problem = what.load()
    if problem is None:
        raise InputError("Say what to solve with --problem; see `hybrid-tui list problems`.")
    algorithm = DEFAULT_ALGORITHM if how.algorithm is None else how.algorithm
    finish_and_report(Run(problem, algorithm, keep_steps=False, **how.settings()), as_json)
