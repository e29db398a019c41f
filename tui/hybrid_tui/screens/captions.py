"""The words round a run's panels."""

from hybrid_engine import Step, registry
from hybrid_engine.observing import SLOTS, Record, is_ending, number_text, value_text, vector_text
from hybrid_tui.playback.branch import Branch
from hybrid_tui.playback.events import FROM_MEMORY, is_from_memory
from hybrid_tui.playback.player import Player
from hybrid_tui.scene.history import History, gap
from hybrid_tui.widgets.narration import Words


def figures(history: History, step: Step | None) -> str:
    record = history.record
    if step is None:
        return f"step 0 · evaluations {len(record.tape)}/{record.settings.max_evaluations}"
    parts = [
        f"step {step.index}",
        f"evaluations {step.evaluations}/{record.settings.max_evaluations}",
        f"best {number_text(step.best_f, 6)}",
    ]
    distance = gap(record.problem, step.best)
    if not step.best.feasible and step.best.constrained:
        parts.append("INFEASIBLE")
    elif distance is not None:
        parts.append(f"gap {number_text(distance, 3)}")
    if failed := history.failures.count(step.evaluations):
        parts.append(f"{failed} failed")
    return " · ".join(parts)


def state(branch: Branch, player: Player, usual: str) -> str:
    """The player's state, `usual`, amended for a slow step or for a log that has no ending."""
    record, step = branch.record, player.step
    if branch.run is None and not branch.finished:
        return "following" if player.busy else f"{usual}; the log grows"
    if player.at_end and record.outcome is None:
        return "end of the log"
    ahead = len(record.tape) - step.evaluations if step else 0
    slow = not record.problem.pure and player.busy and player.cursor == len(record.steps) - 1
    return f"{usual} +{ahead} evaluations" if slow and ahead else usual


def slots(names: tuple[str, str], step: Step | None) -> str:
    """An algorithm may run a refiner of its own choice in a slot that the user left empty."""
    held = dict(zip(SLOTS, names, strict=True))
    if step and step.slot and step.refiners == names:
        held[step.slot] = step.method
    return "  ".join(f"{slot}: {name}" for slot, name in held.items())


def narration(
    branch: Branch, step: Step | None, at_end: bool, notice: str, member: int | None = None
) -> Words:
    outcome = branch.record.outcome
    alarm = ""
    if at_end and outcome and outcome.reason == "error":
        where = outcome.failed_at
        place = "" if where is None else f" It was at x = {vector_text(where, 8)}."
        alarm = outcome.message + place
        if branch.record.settings.methods.reloadable:
            notice = notice or "Mend the file, and L runs it again."
    if step is None:
        text = "The log has no step." if at_end else "Evaluating the first points…"
        if best := branch.record.best:
            text += f" Best so far: f = {value_text(best)} at {vector_text(best.shown)}."
        return Words("" if alarm else text, notice, alarm)
    if at_end and outcome is None:
        notice = notice or "The log stops here. Press f to go on, or use hybrid-tui resume."
    aside = notice
    if is_ending(step) and not notice:
        remarks = "" if alarm or outcome is None else _remarks(outcome.message, step)
        aside = f"{remarks} {_published(branch.record)}".strip()
    if is_from_memory(branch.before(step.index), step):
        aside = aside or f"{FROM_MEMORY} j skips on."
    if failed := next((each for each in step.trials if each.failure), None):
        aside = aside or f"Evaluation {failed.number} failed: {failed.failure}"
    if member is not None and member < step.members and step.move.members:
        return Words(step.say(step.move.members.text, member), aside, alarm)
    # The error message has given the cause already.
    return Words(step.explanation.partition(". ")[2] if alarm else step.explanation, aside, alarm)


def _remarks(verdict: str, ending: Step) -> str:
    """The verdict, without the cause that the last step's sentence has given."""
    return verdict.replace(ending.move.text.partition(". ")[0] + ".", "", 1).replace("  ", " ")


def _published(record: Record) -> str:
    """The paper's figure for this pair, unless the run is no longer the paper's algorithm."""
    from hybrid_engine.studies import published_for

    settings, origin = record.settings, record.problem.origin
    usual = registry.algorithms().get(settings.algorithm)
    if usual is None or origin.get("kind") != "catalogue":
        return ""
    rows = published_for(record.problem.name, usual.name)
    changed = (settings.refiner, settings.final_refiner) != (usual.inner, usual.final)
    changed = changed or bool(record.interventions or settings.options or origin.get("shift"))
    # A paper's tables also hold its rivals' figures, so the method is named.
    subject = f"Published for {usual.title}{', with the usual settings' * changed}"
    return f"{subject}: {rows[0]}" if rows else ""
