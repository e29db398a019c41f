"""The command line. Textual and SciPy are imported only by the commands that need them."""

import os
import sys
from collections.abc import Sequence

import typer

from hybrid_problems import InputError
from hybrid_tui.cli import bench, check, evaluate, explore, fit, lists, logs, run, teaching
from hybrid_tui.cli.output import note, survive_any_encoding
from hybrid_tui.exit_status import BAD_INPUT, CLOSED_PIPE, FAILED, INTERRUPTED

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.callback(invoke_without_command=True)(explore.explore)
app.command("list")(lists.list_things)
# Unknown options are let through as values, so that -3.5 is a number.
app.command("eval", context_settings={"ignore_unknown_options": True})(evaluate.evaluate)
app.command("run")(run.run)
app.command("fit")(fit.fit)
app.command("check")(check.check)
app.command("open")(logs.open_log)
app.command("replay")(logs.replay)
app.command("resume")(logs.resume)
app.command("export")(logs.export)
app.command("race")(teaching.race)
app.command("lesson")(teaching.lesson)
app.command("bench")(bench.bench)
app.command("reproduce")(bench.reproduce)


def main(arguments: Sequence[str] | None = None) -> None:
    survive_any_encoding()
    try:
        try:
            app(arguments, prog_name="hybrid-tui")
        finally:
            sys.stdout.flush()
    except InputError as error:
        note(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:
        closed = isinstance(error, BrokenPipeError)
        if not closed:
            note(f"Error: {error}")
        # Python flushes once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        sys.exit(CLOSED_PIPE if closed else FAILED)
