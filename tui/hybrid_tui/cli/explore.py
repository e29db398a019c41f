"""The bare command, which opens the explorer."""

from typing import Annotated

import typer

from hybrid_engine import load_algorithm
from hybrid_engine.observing import __version__
from hybrid_problems import InputError
from hybrid_tui.cli.options import CallOptions, RunOptions, with_option_groups
from hybrid_tui.cli.output import say
from hybrid_tui.cli.problem_options import ProblemOptions


@with_option_groups
def explore(
    context: typer.Context,
    what: ProblemOptions,
    how: RunOptions,
    calls: CallOptions,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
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
