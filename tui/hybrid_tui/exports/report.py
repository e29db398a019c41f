"""A run's report as one HTML file. It has no script and loads nothing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TextIO

from hybrid_engine import parameters
from hybrid_engine.observing import Record, number_text, value_text, vector_text
from hybrid_problems.kinds import is_category, is_plain, kind_text
from hybrid_problems.values import exact_text
from hybrid_tui.drawing import svg
from hybrid_tui.exports.figures import ExportScenes
from hybrid_tui.exports.pages import table, tag, write_plain_page
from hybrid_tui.exports.plots import Plots
from hybrid_tui.exports.rows import Evaluation, evaluations_of, readable_steps, steps_of, title_of
from hybrid_tui.scene.chart import Chart

FIRST_STEPS = 100
MOST_MAPS, MAP_DETAIL = 6, 100


def write_report(record: Record, steps: range | None, file: TextIO) -> None:
    write_plain_page(title_of(record, seed=False), _body(record, steps), file)


def _body(record: Record, steps: range | None) -> Iterator[str]:
    yield from _result(record)
    evaluations = list(evaluations_of(record))
    if evaluations:
        plots = Plots(record, evaluations)
        yield f"<h2>Convergence</h2>{plots.convergence()}"
    yield from _interventions(record)
    yield f'<div class="columns"><section>{"".join(_problem(record))}</section>'
    yield f"<section>{''.join(_settings(record))}{_effort(evaluations)}</section></div>"
    if evaluations and (figures := "".join([*_maps(record, steps), *plots.small_plots()])):
        yield f'<h2>The search</h2><div class="columns">{figures}</div>'
    if record.steps:
        yield from _steps(record, steps)


def _maps(record: Record, steps: range | None) -> Iterator[str]:
    """The whole run, and the first of the steps that were asked for."""
    if not record.steps or not Chart(record).n:
        return
    scenes = ExportScenes(record, MAP_DETAIL)
    for index in (-1, *(steps or ())[:MOST_MAPS]):
        whole = scenes.builder.whole_run = index < 0 or None
        head = svg.symbol_definitions() if whole else ""
        picture = svg.figure(scenes.scene(index), "", 420, f"map{index}", head)
        caption = "The whole run." if whole else f"Step {index}. {record.steps[index].explanation}"
        yield f"<figure>{picture}{tag('figcaption', caption)}</figure>"


def _result(record: Record) -> Iterator[str]:
    outcome, best, problem = record.outcome, record.best, record.problem
    yield tag("p", outcome.message if outcome else "The run had not ended.")
    if outcome and outcome.failed_at is not None:
        yield tag("p", f"The objective failed at {vector_text(outcome.failed_at, 17, 30)}.")
    figures = {"best value": value_text(best, 8) if best else "none"}
    if problem.optimum is not None:
        figures["known optimum"] = number_text(problem.optimum, 8)
    figures |= {"evaluations": f"{len(record.tape):,}", "steps": f"{len(record.steps):,}"}
    cards = (f"<div>{tag('dt', name)}{tag('dd', value)}</div>" for name, value in figures.items())
    yield f'<dl class="figures">{"".join(cards)}</dl>'


def _interventions(record: Record) -> Iterator[str]:
    yield "<h2>Interventions</h2>"
    rows = [["No.", "After step", "Evaluations", "Best f then", "Change"]]
    for number, made in enumerate(record.interventions, start=1):
        when = ["before the start", "0", ""]
        if made.after >= 0:
            step = record.steps[made.after]
            when = [str(step.index), str(step.evaluations), value_text(step.best, 6)]
        rows.append([str(number), *when, str(made)])
    yield table(rows) if record.interventions else "<p>None.</p>"


def _problem(record: Record) -> Iterator[str]:
    problem, best = record.problem, record.best
    yield "<h2>Problem</h2>"
    if problem.description:
        yield tag("p", problem.description)
    sense = "maximise" if problem.maximize else "minimise"
    yield tag("pre", f"{sense} {problem.formula or 'a Python function'}")
    rows = [["Variable", "From", "To", "Best point"]]
    for i, (name, kind) in enumerate(zip(problem.variables, problem.kinds, strict=True)):
        ends: list[str] = [number_text(end, 6) for end in problem.bounds[i]]
        if not is_plain(kind):
            name += f" ({kind_text(kind)})"
        elif problem.integrality[i]:
            name += " (whole)"
        found = exact_text(best.shown[i]) if best else ""
        rows.append([name, *(["", ""] if is_category(kind) else ends), found])
    yield table(rows)
    if best and (best.ineq or best.eq):
        rows = [["Constraint", "Value at the best point"]]
        for values, labels, rule in (
            (best.ineq, problem.ineq_labels, "must be ≤ 0"),
            (best.eq, problem.eq_labels, "must be 0"),
        ):
            for i, value in enumerate(values):
                label = labels[i] if i < len(labels) else f"number {i + 1}"
                rows.append([label, f"{number_text(value)} ({rule})"])
        yield table(rows)


def _settings(record: Record) -> Iterator[str]:
    settings = record.settings
    rows = [
        ["Setting", "Value"],
        ["algorithm", settings.algorithm],
        ["inner refiner", settings.refiner],
        ["final refiner", settings.final_refiner],
        ["seed", str(settings.seed)],
        ["budget", f"{settings.max_evaluations:,}"],
        ["target", "none" if settings.target is None else number_text(settings.target, 10)],
        ["start", "random" if settings.x0 is None else vector_text(settings.x0.shown, 17, 1000)],
    ]
    for name, value in settings.options.items():
        shown = exact_text(value) if isinstance(value, float) else parameters.value_text(value)
        rows.append([name, shown])
    rows.append(["other parameters" if settings.options else "parameters", "the defaults"])
    yield f"<h2>Run</h2>{table(rows)}"


def _effort(evaluations: Sequence[Evaluation]) -> str:
    spent = Counter(each.method for each in evaluations)
    gains = Counter(each.method for each in evaluations[1:] if each.best is each.point)
    rows = [[method, f"{count:,}", f"{gains[method]:,}"] for method, count in spent.items()]
    return table([["Method", "Evaluations", "New best points"], *rows]) if rows else ""


def _steps(record: Record, chosen: range | None) -> Iterator[str]:
    yield '<h2>Pseudo-code</h2><div class="columns">'
    for listing in dict.fromkeys(step.listing for step in record.steps):
        code = "\n".join(line for _, line in listing.lines)
        yield f"<section>{tag('h3', listing.title)}{tag('pre', code)}</section>"
    steps = steps_of(record, chosen or range(FIRST_STEPS))
    yield f"</div><h2>Steps</h2><details{' open' if chosen else ''}>"
    yield tag("summary", f"Steps {steps[0].index} to {steps[-1].index}, of {len(record.steps):,}")
    yield f"{table(readable_steps(record, steps), 'steps')}</details>"
