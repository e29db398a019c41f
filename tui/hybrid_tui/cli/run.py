"""`run`: solve a problem without the explorer."""

import typer

from hybrid_engine import Run, load_algorithm
from hybrid_engine.observing import DEFAULT_ALGORITHM
from hybrid_problems import InputError
from hybrid_tui.cli.options import CallOptions, Json, RunOptions, with_option_groups
from hybrid_tui.cli.output import prints_to_stderr, warnings_as_notes
from hybrid_tui.cli.problem_options import ProblemOptions
from hybrid_tui.cli.results import finish, report


@with_option_groups
def run(
    context: typer.Context,
    what: ProblemOptions,
    how: RunOptions,
    calls: CallOptions,
    as_json: Json = False,
) -> None:
    """Solve a problem and print the result."""
    with prints_to_stderr():
        problem, settings = how.applied_to(what.load(how.x0))
        algorithm = load_algorithm(DEFAULT_ALGORITHM if how.algorithm is None else how.algorithm)
    if problem is None:
        raise InputError("Say what to solve with --problem, --formula or --command.")
    settings |= calls.keywords(context)
    with warnings_as_notes():
        solving = Run(problem, algorithm, keep_steps=False, log=how.log, **settings)
    report(solving, solving.log_writer, finish(solving, solving.log_writer), as_json)
