"""The gallery: for each method, one step of a real run, drawn by the SVG export."""

from collections.abc import Iterator
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

from hybrid_engine import Run, Step, registry
from hybrid_problems import get_problem
from hybrid_tui.exports import export

INTRODUCTION = """# Gallery

Each picture is one step of a real run, as [the SVG export](../guides/map.md#figures) draws it, with
the sentence that the explorer shows for that step. [Reading the map](../guides/map.md) explains the
marks. The command under a picture opens the same run, paused at step 0."""


class Example(NamedTuple):
    problem: str
    move: str
    occurrence: int = 1
    """Which of the steps that make this move to show, counting from 1."""
    seed: int = 1


EXAMPLES = {
    "auto": Example("branin", "restart", 2),
    "hbds": Example("branin", "fly"),
    "hcsnm": Example("branin", "levy-flights"),
    "hsaps": Example("branin", "improve", seed=2),
    "dssa": Example("branin", "uphill"),
    "dts-aps": Example("branin", "aim"),
    "dts-nms": Example("branin", "diversify", 2),
    "fsa": Example("G11", "reanneal", seed=2),
    "sahps": Example("branin", "improve", 2),
    "scga": Example("branin", "crossover"),
    "ssa": Example("branin", "improve", seed=2),
    "annealing": Example("branin", "uphill", 2),
    "bat": Example("branin", "walk-or-fly"),
    "cma-es": Example("booth", "adapt", 4),
    "cuckoo": Example("branin", "rebuild"),
    "de": Example("branin", "mutate", 2),
    "firefly": Example("branin", "fly"),
    "ga": Example("branin", "crossover"),
    "grey-wolf": Example("branin", "hunt"),
    "pso": Example("branin", "fly"),
    "tabu": Example("branin", "uphill"),
    "gps": Example("branin", "poll", seed=2),
    "hooke-jeeves": Example("branin", "explore", seed=3),
    "hps": Example("branin", "prune-along"),
    "kelley": Example("branin", "contract-inside"),
    "model": Example("branin", "good-step", 2),
    "nelder-mead": Example("branin", "expand", 2),
    "regression": Example("branin", "move", 2),
    "sds": Example("branin", "reflect", 3),
    "branch-and-bound": Example("FI7", "branch"),
    "secant": Example("G11", "good-step", seed=2),
    "sqp": Example("G11", "subproblem", seed=2),
}


def run_to_example(name: str) -> tuple[Run, Step]:
    example = EXAMPLES[name]
    run = Run(get_problem(example.problem), name, rng=example.seed, target=None)
    matches = (step for step in run if (step.method, step.move.name) == (name, example.move))
    for step in islice(matches, example.occurrence - 1, None):
        return run, step
    raise LookupError(f"The run of {name} has no such step as {example}.")


def page() -> Iterator[str]:
    yield INTRODUCTION
    for family, methods in groupby(registry.algorithms().values(), lambda each: each.family):
        yield f"\n## {family}"
        for method in methods:
            name, example = method.name, EXAMPLES[method.name]
            _, step = run_to_example(name)
            yield f"\n### {method.title}\n\n{method.summary}"
            yield f"\n![Step {step.index} of {name} on {example.problem}](gallery/{name}.svg)"
            yield f"\n> Step {step.index}. {step.explanation}"
            yield f"\n`hybrid-tui -p {example.problem} -a {name} --seed {example.seed} --no-target`"


def write_pictures(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for name in EXAMPLES:
        run, step = run_to_example(name)
        export(run.record, folder / f"{name}.svg", steps=range(step.index, step.index + 1))
