"""`run`, which solves a problem, and the bare command, which opens it in the explorer."""

from typing import Annotated

import typer

from hybrid_engine import Run, load_algorithm
from hybrid_engine.observing import DEFAULT_ALGORITHM, __version__
from hybrid_problems import InputError
from hybrid_tui.cli.options import CallOptions, Json, RunOptions, option, with_option_groups
from hybrid_tui.cli.output import prints_to_stderr, say, warnings_as_notes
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
    report(solving, finish(solving), as_json)


@with_option_groups
def explore(
    context: typer.Context,
    what: ProblemOptions,
    how: RunOptions,
    calls: CallOptions,
    version: Annotated[bool, option("--version", "Show the version and exit.")] = False,
) -> None:
    """A debugger for optimisers. Without a command, it opens the explorer."""
    if version:
        say(f"hybrid-tui {__version__}")
        raise typer.Exit
    if command := context.invoked_subcommand:
        if (what, how, calls) != (ProblemOptions(), RunOptions(), CallOptions()):
            raise InputError(f"Options go after the command: hybrid-tui {command} --...")
        return
    algorithm = None if how.algorithm is None else load_algorithm(how.algorithm)
    problem, settings = how.applied_to(what.load(how.x0))

    from hybrid_tui import launch

    launch.explore(problem, algorithm, settings | calls.keywords(context), how.log)
