"""Options that several commands share, and how their text is read."""

import functools
import inspect
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import BadParameter, Context, Option

from hybrid_engine.observing import Intervention, read_seed
from hybrid_engine.registry import typed_refiner
from hybrid_problems import InputError, Problem
from hybrid_problems.bounds_text import read_point
from hybrid_problems.shift import can_shift, shifted
from hybrid_tui.cli.output import note

if TYPE_CHECKING:
    from hybrid_engine.studies import Workers


def option(usage: str, help_text: str, **more: Any) -> Any:
    """Build a Typer `Option`. `usage` holds its flags and then its metavar: `--jobs -j N`."""
    flags = [word for word in usage.split() if word.startswith("-")]
    metavar = " ".join(usage.split()[len(flags) :]) or None
    return Option(*flags, metavar=metavar, help=help_text, **more)


def _count(text: str) -> int:
    """Parse a whole number, which may be written as 20,000 or 2e4."""
    with suppress(ValueError):
        number = float(re.sub(r",(?=\d{3}(,|$))", "", str(text)))
        if number.is_integer():
            return int(number)
    raise BadParameter(f"{text[:60]!r} is not a whole number.")


Json = Annotated[bool, option("--json", "Print the result as JSON.")]
Force = Annotated[bool, option("--force", "Replace the file if it exists.")]
Seed = Annotated[int | None, option("--seed N", "The same seed gives the same run.")]
Budget = Annotated[
    int | None, option("--max-evaluations N", "The most calls of the objective.", parser=_count)
]
Scheduler = Annotated[str | None, option("--scheduler ADDRESS", "Run on this Dask cluster.")]
Timeout = Annotated[
    float | None, option("--timeout SECONDS", "A call that takes longer is stopped, and fails.")
]
Assignments = Annotated[
    list[str] | None, option("--set NAME=VALUE", "Set a parameter; see `list algorithms NAME`.")
]


@dataclass(frozen=True)
class RunOptions:
    algorithm: Annotated[
        str | None,
        option("--algorithm -a A", "One of `list algorithms`, or your own as file.py:name."),
    ] = None
    seed: Seed = None
    max_evaluations: Budget = None
    target: Annotated[str | None, option("--target F", "Stop at a feasible value this good.")] = (
        None
    )
    no_target: Annotated[bool, option("--no-target", "Go on past the problem's own target.")] = (
        False
    )
    refiner: Annotated[
        str | None, option("--refiner R", "The refiner inside the loop, or none.")
    ] = None
    final_refiner: Annotated[
        str | None, option("--final-refiner R", "The refiner at the end, or none.")
    ] = None
    assignments: Assignments = None
    swaps: Annotated[
        list[str] | None, option("--swap STEP:[SLOT:]R", "Swap a refiner after that step.")
    ] = None
    x0: Annotated[
        str | None, option("--x0 X1,X2,...", "Start at this point. Or by name: a=1,b=2.")
    ] = None
    known: Annotated[
        Path | None,
        option("--known FILE", "Start from the points of a table or a run log, at no cost."),
    ] = None
    shift: Annotated[
        bool, option("--shift", "Move a catalogue problem's optimum, by the seed.")
    ] = False
    log: Annotated[Path | None, option("--log FILE", "Write the run log as the run goes.")] = None

    def applied_to(self, problem: Problem | None) -> tuple[Problem | None, dict[str, Any]]:
        """The problem to run, and those keyword arguments of `Run` that the user gave."""
        if self.no_target and self.target is not None:
            raise InputError("Give --target or --no-target, not both.")
        settings = {
            "rng": self.seed,
            "max_evaluations": self.max_evaluations,
            "target": None if self.target is None else read_number(self.target, "--target"),
            "refiner": self.refiner and typed_refiner(self.refiner),
            "final_refiner": self.final_refiner and typed_refiner(self.final_refiner),
            "options": read_assignments(self.assignments) or None,
            "plan": tuple(map(read_swap, self.swaps or ())) or None,
            "x0": None if self.x0 is None else read_point(self.x0),
            "known": self.known and self.known.absolute(),
        }
        given: dict[str, Any] = {key: v for key, v in settings.items() if v is not None}
        if self.no_target:
            given["target"] = None
        if self.shift:
            if problem is None or not can_shift(problem):
                raise InputError("--shift needs a --problem from the catalogue.")
            given["rng"] = read_seed(self.seed)
            problem = shifted(problem, given["rng"])
        return problem, given


@dataclass(frozen=True)
class CallOptions:
    """Where the objective is called, for how long, and what happens when a call fails."""

    jobs: Annotated[int | None, option("--jobs -j N", "Evaluate in N processes.")] = None
    scheduler: Scheduler = None
    batch: Annotated[
        int | None, option("--batch N", "Points planned at once.  [default: the workers]")
    ] = None
    on_error: Annotated[
        str | None, option("--on-error raise|skip", "Stop at a failed call, or go on.")
    ] = None
    retries: Annotated[int | None, option("--retries N", "Retry a failed call up to N times.")] = (
        None
    )
    max_time: Annotated[float | None, option("--max-time SECONDS", "Begin no call after this.")] = (
        None
    )
    timeout: Timeout = None

    def keywords(self, context: Context) -> dict[str, Any]:
        """Those keyword arguments of `Run` that the user gave."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        if "jobs" in given:
            given["workers"] = given.pop("jobs")
        if "scheduler" in given:
            given["workers"] = context.with_resource(cluster_at(given.pop("scheduler"), self.jobs))
        return given


def cluster_at(scheduler: str, jobs: int | None) -> "Workers":
    if jobs is not None:
        raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")
    from hybrid_engine.studies import Cluster

    return Cluster(scheduler, note)


@dataclass(frozen=True)
class StudyOptions:
    jobs: Annotated[
        int | None, option("--jobs -j N", "Worker processes.  [default: one for each core]")
    ] = None
    scheduler: Scheduler = None
    out: Annotated[
        Path | None, option("--out FILE", "Keep each finished run here, and resume from it.")
    ] = None
    exports: Annotated[
        list[Path] | None,
        option("--export FILE", "Also write the results: .csv, .json, .md or .tex."),
    ] = None
    as_json: Json = False


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take dataclasses of options, which Typer then sees one by one.

    An option that is in several of the dataclasses appears once, and each of them gets its value.
    """
    groups: dict[str, Any] = {}
    flat: dict[str, inspect.Parameter] = {}
    own = inspect.signature(command).parameters
    for name, parameter in own.items():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat |= inspect.signature(groups[name]).parameters
        else:
            flat[name] = parameter

    @functools.wraps(command)
    def gather(**given: Any) -> None:
        gathered = {
            name: group(**{field.name: given[field.name] for field in fields(group)})
            for name, group in groups.items()
        }
        command(**{name: given[name] for name in own if name not in groups}, **gathered)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat.values()])
    gather.__dict__["__signature__"] = signature
    gather.__annotations__ = {name: each.annotation for name, each in flat.items()}
    return gather


def read_number(text: str, what: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{what} needs a number, not {text[:60]!r}.") from None


def read_list(texts: Iterable[str]) -> list[str]:
    """The items of an option that may be repeated, or hold several with commas between them."""
    return [item.strip() for text in texts for item in text.split(",") if item.strip()]


def read_assignments(texts: Iterable[str] | None) -> dict[str, str]:
    """The parameters given with `--set`. The engine checks the values."""
    values = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"--set needs NAME=VALUE, as in cooling=0.8, not {text[:60]!r}.")
        values[name.strip()] = value.strip()
    return values


def read_swap(text: str) -> Intervention:
    match = re.fullmatch(r"\s*([0-9]{1,12})\s*:(?:(\w\w+):)?([^:]+|.+\.py:[\w-]*)", text)
    if match is None:
        raise InputError(
            "--swap needs STEP:REFINER or STEP:SLOT:REFINER, as in 20:nelder-mead, "
            f"not {text[:60]!r}."
        )
    return Intervention(int(match[1]), "swap", typed_refiner(match[3]), match[2])


def refuse_to_replace(path: Path, force: bool) -> None:
    from hybrid_engine.logs import has_content

    if has_content(path) and not force:
        raise InputError(f"{path} exists. Add --force to replace it.")
