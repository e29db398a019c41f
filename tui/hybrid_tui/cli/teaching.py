"""The commands that open the explorer for a class: `race` and `lesson`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from hybrid_engine import Run
from hybrid_engine.observing import read_seed
from hybrid_engine.registry import typed_refiner
from hybrid_problems import InputError, get_problem
from hybrid_tui.cli import options
from hybrid_tui.cli.options import Budget, Seed, option, read_list, with_option_groups
from hybrid_tui.cli.output import note, say
from hybrid_tui.cli.problem_options import ProblemOptions


@with_option_groups
def race(
    what: ProblemOptions,
    algorithms: Annotated[
        list[str] | None,
        option(
            "--algorithms --algorithm -a LIST",
            "Two to four, such as hsaps,hcsnm,annealing:inner=nelder-mead.",
        ),
    ] = None,
    refiners: Annotated[
        str | None, option("--refiners LIST", "Race one algorithm with each.")
    ] = None,
    seed: Seed = None,
    max_evaluations: Budget = None,
) -> None:
    """Race algorithms on one problem, at equal evaluations. Without any, it opens a picker."""
    from hybrid_engine.studies import Entrant
    from hybrid_tui import launch
    from hybrid_tui.playback.race import check_entrant_count
    from hybrid_tui.preferences import FIRST_ALGORITHM, Preferences

    problem = what.load()
    if not algorithms and not refiners:
        launch.show(lambda app: app.action_race(problem=problem, seed=seed, budget=max_evaluations))
        return
    names = read_list(algorithms or [FIRST_ALGORITHM])
    entrants = [Entrant.parse(name).arguments() for name in names]
    if refiners:
        if len(entrants) > 1:
            raise InputError("--refiners races one algorithm against itself: name only one.")
        problem = problem or get_problem(Preferences.problem)
        slot = "refiner" if Run(problem, **entrants[0]).slots.next == "inner" else "final_refiner"
        entrants = [{**entrants[0], slot: typed_refiner(name)} for name in read_list([refiners])]
    check_entrant_count(len(entrants))
    problem, seed = problem or get_problem(Preferences.problem), read_seed(seed)
    shared: dict[str, Any] = {"max_evaluations": max_evaluations, "timeout": what.timeout}
    runs = [Run(problem, rng=seed, **shared, **entrant) for entrant in entrants]
    launch.show(lambda app: app.start_race(runs), instead="`hybrid-tui bench`")


def lesson(
    reference: Annotated[
        str | None, Argument(metavar="[NAME|FILE]", help="Leave it out to choose from a list.")
    ] = None,
    check: Annotated[
        bool, option("--check", "Play it without a screen, and print its stops or its error.")
    ] = False,
    out: Annotated[
        Path | None, option("--export FILE.html", "Write it as a web page, and do not play it.")
    ] = None,
    kind: Annotated[
        str | None, option("--kind KIND", "The page: player (the default), worksheet, answers.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Play a lesson: a guided run that stops at the moments that matter."""
    from hybrid_tui import launch
    from hybrid_tui.lessons.lesson import read_heading, read_lesson
    from hybrid_tui.lessons.registry import lesson_path, shipped
    from hybrid_tui.lessons.script import dry_run, script_of
    from hybrid_tui.widgets.narration import table_lines

    if out is None and kind is not None:
        raise InputError("--kind says what to export, so it needs --export FILE.html.")
    if reference is None:
        if out is not None:
            raise InputError("Name the lesson to export. `hybrid-tui lesson --check` lists them.")
        if check or not sys.stdout.isatty():
            for name, path in shipped().items():
                say(f"{name:18}{read_heading(path)[0]}")
        else:
            launch.show(lambda app: app.pick_a_lesson())
        return
    chosen = read_lesson(lesson_path(reference))
    if out is not None:
        from hybrid_tui.exports.lessons import export_lesson

        options.refuse_to_replace(out, force)
        export_lesson(chosen, out, kind or "player")
        note(f"Wrote {out}.")
    elif check:
        for number, played in enumerate(script_of(chosen), 1):
            branch = f" of branch {played.branch.letter}" * (len(played.trajectories) > 1)
            place = f"step {played.step.index}{branch}"
            say(f"Stop {number}, at {played.stop.at}: {place}. {played.step.explanation}")
            if asked := played.question:
                choices = (f"[{each}]" if each == asked.answer else each for each in asked.choices)
                say(f"  ? {asked.text} {' / '.join(choices)}")
            for text in filter(None, (played.card.text, *table_lines(played.card.table))):
                say(f"  > {text}")
    else:
        dry_run(chosen)
        launch.show(lambda app: app.teach(chosen), instead="`hybrid-tui lesson --check`")
