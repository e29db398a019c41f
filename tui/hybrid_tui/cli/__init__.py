"""The command line. Textual and SciPy are imported only by the commands that need them."""

import errno
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

import typer

from hybrid_problems import InputError
from hybrid_problems.streams import STDERR, STDOUT
from hybrid_tui.cli import bench, check, evaluate, fit, lists, logs, run, teaching
from hybrid_tui.cli.output import note, transliterate_unencodable
from hybrid_tui.exit_status import BAD_INPUT, CLOSED_PIPE, FAILED, INTERRUPTED

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.callback(invoke_without_command=True)(run.explore)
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
    transliterate_unencodable()
    try:
        try:
            # Left to read sys.argv itself, Typer would expand x*y, ~x and $x on Windows.
            app(_argv() if arguments is None else arguments, prog_name="hybrid-tui")
        finally:
            sys.stdout.flush()
            if arguments is None:
                # Fortran, C++ and exit handlers may still print at exit. Send that to stderr.
                with suppress(OSError):
                    os.dup2(STDERR, STDOUT)
    except InputError as error:
        note(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:
        closed = _is_closed_pipe(error)
        if not closed:
            note(f"Error: {error}")
        # Python flushes stdout again at exit, which would raise the same error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), STDOUT)
        sys.exit(CLOSED_PIPE if closed else FAILED)


def _argv() -> list[str]:
    """The arguments, with a leading ~/ expanded on Windows, whose shells do not do it."""
    homes = ("~/", "~\\") if sys.platform == "win32" else ()
    return [os.path.expanduser(word) if word.startswith(homes) else word for word in sys.argv[1:]]


def _is_closed_pipe(error: OSError) -> bool:
    as_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return as_on_windows or isinstance(error, BrokenPipeError)
