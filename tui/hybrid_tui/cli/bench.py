"""`bench` and `reproduce`. Their imports are lazy, so that other commands start quickly."""

from typing import Annotated

from typer import Argument

from hybrid_problems import InputError
from hybrid_tui.cli import options
from hybrid_tui.cli.options import Budget, StudyOptions, option, read_list, with_option_groups
from hybrid_tui.cli.output import prints_to_stderr, say, say_json, say_table

FirstSeed = Annotated[int, option("--seed N", "The first run's seed; the others count on from it.")]
NoAdditions = Annotated[
    bool, option("--no-additions", "Switch off all that we added to the papers' algorithms.")
]


@with_option_groups
def bench(
    problems: Annotated[
        list[str],
        option(
            "--problems -p LIST",
            "Catalogue names, .toml files, file.py:name, or the suites integer, minimax, "
            "global, constrained, engineering and all.",
        ),
    ],
    algorithms: Annotated[
        list[str],
        option(
            "--algorithms -a LIST",
            "Names or all. Each may have settings of its own, as in "
            "hsaps,hsaps:inner=gps:final=none:cooling=0.8.",
        ),
    ],
    how: StudyOptions,
    runs: Annotated[int, option("--runs -n N", "Runs of each pair.")] = 30,
    seed: FirstSeed = 1,
    max_evaluations: Budget = None,
    target: Annotated[
        str | None, option("--target F", "A feasible value this good is a success.")
    ] = None,
    no_target: Annotated[
        bool, option("--no-target", "Go on past the target, and count all evaluations.")
    ] = False,
    refiner: Annotated[
        str | None, option("--refiner R", "The inner refiner of every algorithm.")
    ] = None,
    final_refiner: Annotated[
        str | None, option("--final-refiner R", "The final refiner, likewise.")
    ] = None,
    assignments: options.Assignments = None,
    no_additions: NoAdditions = False,
    shift: Annotated[
        bool, option("--shift", "Move each optimum by an offset drawn from the run's seed.")
    ] = False,
) -> None:
    """Run algorithms on problems many times, and compare them."""
    from hybrid_engine.studies import compare, plan_study, read_entrants
    from hybrid_tui.cli.run_study import run_study
    from hybrid_tui.study.bench_report import bench_report

    slots = {"inner": refiner, "final": final_refiner}
    shared: dict[str, object] = {slot: name for slot, name in slots.items() if name is not None}
    shared |= {"additions": not no_additions, **options.read_assignments(assignments)}
    with prints_to_stderr():
        plan = plan_study(
            read_list(problems),
            read_entrants(read_list(algorithms), shared),
            runs,
            first_seed=seed,
            max_evaluations=max_evaluations,
            target=None if target is None else options.read_number(target, "--target"),
            stop_at_target=not no_target,
            shift=shift,
        )
    run_study(plan, how, lambda study: bench_report(compare(study.tallies.values())))


@with_option_groups
def reproduce(
    how: StudyOptions,
    paper: Annotated[
        str | None, Argument(metavar="[PAPER]", help="hsaps, hcsnm, hbds, thesis or all.")
    ] = None,
    table: Annotated[
        str | None, Argument(metavar="[TABLE]", help="Its number; without one, all the paper's.")
    ] = None,
    runs: Annotated[int | None, option("--runs -n N", "Runs of each, if not the paper's.")] = None,
    algorithms: Annotated[
        list[str] | None, option("--algorithms -a LIST", "Rerun only these algorithms' rows.")
    ] = None,
    seed: FirstSeed = 1,
    no_additions: NoAdditions = False,
) -> None:
    """Rerun a published table, and print our figures beside the paper's.

    Without a paper, list the tables.
    """
    from hybrid_engine.registry import get_algorithm
    from hybrid_engine.studies import Reproduction, find_tables
    from hybrid_tui.cli.run_study import run_study
    from hybrid_tui.study.reproduce_report import reproduce_report

    if paper is None:
        _list_tables(how.as_json)
        return
    tables = find_tables(paper, table)
    only = [get_algorithm(name).name for name in read_list(algorithms or [])]
    rerun = Reproduction(tables, runs=runs, first_seed=seed, additions=not no_additions, only=only)
    if not rerun.plan.seeds:
        raise InputError(f"There is no row to rerun for {' or '.join(only) or paper} there.")
    tables = [each for each in tables if any(map(rerun.pair_of, each.rows))]
    run_study(
        rerun.plan,
        how,
        lambda study: reproduce_report(
            {each: rerun.rows(each, study.tallies) for each in tables}, not no_additions
        ),
    )


def _list_tables(as_json: bool) -> None:
    from hybrid_engine.studies import TABLES

    heads = ("paper", "table", "runs", "subject")
    rows = [(table.paper, table.number, table.runs, table.subject) for table in TABLES]
    if as_json:
        say_json([dict(zip(heads, row, strict=True)) for row in rows])
    else:
        say_table([heads, *(list(map(str, row)) for row in rows)])
        say("\nRerun one with, for example: hybrid-tui reproduce hsaps 5")
