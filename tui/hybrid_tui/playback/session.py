"""A run and the branches that grow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from hybrid_engine import Run, Step
from hybrid_engine.logs import Follower
from hybrid_engine.observing import BEFORE_START, Intervention, Record, RunSettings, fork, is_ending
from hybrid_engine.parameters import Value, value_text
from hybrid_problems import InputError
from hybrid_problems.storage import is_callable
from hybrid_problems.values import Position, read_position
from hybrid_tui.playback.branch import Branch, FollowedBranch, close_all, letter_for
from hybrid_tui.playback.player import Player

HOW_TO_RESUME = "Go on with: hybrid-tui resume LOG"


class Session:
    """Changes are made by the worker, between steps. Their outcome goes to `player.messages`."""

    def __init__(self, start: Run | Record | Follower | Branch, log: Path | None = None) -> None:
        if isinstance(start, Follower):
            start = FollowedBranch(start)
        elif isinstance(start, Run):
            start = Branch(start.record, start)
        self.branch = start if isinstance(start, Branch) else Branch(start)
        self.branches = [self.branch]
        self.problem = self.branch.record.problem
        self.guarded: Branch | None = None
        """A branch that a lesson depends on, so that the user's changes always fork it."""
        self.reserved: set[str] = set()
        """Letters that a lesson will give to its later branches."""
        if log:
            self.branch.keep_log(log)
        if self.branch.run:
            self.branch.keep_log()
        self.player = Player(self.branch)

    @property
    def refiners(self) -> tuple[str, str]:
        """The inner and final refiners in force for the step after the cursor."""
        branch, step = self.branch, self.player.step
        if branch.run and self.player.cursor >= len(branch.steps) - 1:
            return branch.run.slots.names
        settings = branch.record.settings
        return step.refiners if step else (settings.refiner, settings.final_refiner)

    def why_unchangeable(self, here: bool = True) -> str | None:
        """Why the run cannot be changed at the cursor or, if not `here`, from its start."""
        if self.branch.run is None and not self.branch.finished:
            return "This run is still going elsewhere, so it can only be watched."
        if not is_callable(self.problem):
            return f"This log's objective is Python code. {HOW_TO_RESUME} --problem P"
        if missing := self.branch.record.settings.missing:
            return f"This log holds no code for {missing[0]}. {HOW_TO_RESUME} -a A"
        step = self.player.step
        if here and step is not None and is_ending(step):
            return "The run has ended. Step back with b to change it, or restart with R."
        return None

    def intervene(self, *changes: Intervention, forking: bool = False) -> None:
        """Change the run after the cursor. Where it has gone further already, it forks."""
        forking = forking or self.branch is self.guarded

        def change() -> None:
            branch, cursor = self.branch, self.player.cursor
            at_head = not forking and not branch.finished and cursor == len(branch.steps) - 1
            run = branch.run if at_head and branch.run else self._fork(cursor)
            for each in changes:
                run.intervene(each)
            what = ", ".join(map(str, changes)) or "a copy"
            if at_head:
                self.player.messages.append(f"From the next step: {what}.")
            else:
                self._add(run, f"{what} at step {cursor}", self.player.step, cursor)

        self.player.submit(change)

    def start_from(self, x: Sequence[float]) -> None:
        problem = self.branch.record.problem
        at = read_position(problem.variables, problem.kinds, Position(x), "The start")
        start = Intervention(BEFORE_START, "start", at)
        undone = any(made.kind != "start" for made in self.branch.record.interventions)
        name = f"{start}{', without the later changes' * undone}"
        self.player.submit(lambda: self._add(self.again(plan=(start,)), name))

    def start_with(self, options: Mapping[str, Value]) -> None:
        """A branch from step 0, for parameters that cannot change on the way."""
        merged = {**self.branch.record.settings.options, **options}
        name = ", ".join(f"{key} = {value_text(value)}" for key, value in options.items())
        self.player.submit(lambda: self._add(self.again(options=merged), name))

    def start_as(self, settings: RunSettings, name: str, to_the_end: bool = False) -> None:
        """A branch from step 0 that is the run of these settings."""

        def start() -> None:
            self._add(self.again(settings, plan=settings.plan), name)
            if to_the_end:
                self.player.run_to_end()

        self.player.submit(start)

    def current_settings(self) -> RunSettings:
        """This branch with the refiners and parameters that it has now, as if from its start.

        A swap "after step 40" would mean nothing to a run from another start or seed.
        """
        record, planned = self.branch.record, self.branches[0].record.settings.plan
        settings, made = record.settings, list(record.interventions)
        start = tuple(each for each in (*settings.plan, *made) if each.kind == "start")[-1:]
        if all(each.kind == "start" or each in planned for each in made):
            return replace(settings, plan=start + tuple(p for p in planned if p.kind != "start"))
        run = self.branch.run
        inner, final = run.slots.names if run else record.steps[-1].refiners
        changed = {str(each.name): each.value for each in made if each.kind == "set"}
        options = {**settings.options, **changed}
        return replace(settings, refiner=inner, final_refiner=final, options=options, plan=start)

    def reload(self) -> None:
        """A branch with the same seed and the user's files as they are now, at the same step."""

        def again() -> None:
            cursor, settings = self.player.cursor, self.branch.record.settings.reloaded()
            self._add(self.again(settings), "reloaded")
            self.player.go_to(cursor)

        self.player.submit(again)

    def again(self, settings: RunSettings | None = None, **changes: object) -> Run:
        """A new run of this branch from its start, without its later interventions."""
        record = self.branch.record
        start = tuple(made for made in record.interventions if made.kind == "start")
        # A fork's plan replays its parent's interventions. Only the first branch's is the user's.
        planned = tuple(p for p in self.branches[0].record.settings.plan if p.kind != "start")
        settings = replace(settings or record.settings, **{"plan": start + planned, **changes})  # type: ignore[arg-type]
        return Run.from_settings(self.problem, settings, known=record.tape)

    def switch(self, branch: Branch) -> None:
        self.branch.cursor = self.player.cursor
        self.branch = branch
        self.player.switch(branch, branch.cursor)

    def guard(self, branch: Branch) -> None:
        """Switch to a lesson's branch, which may be new here."""
        if branch not in self.branches:
            self.branches.append(branch)
            branch.keep_log_soon()
        self.guarded = branch
        self.switch(branch)

    def close(self) -> None:
        close_all(self.player, self.branches)

    def _fork(self, cursor: int) -> Run:
        run = fork(self.branch.record, cursor)
        if _fingerprint(run.last) != _fingerprint(self.branch.before(cursor + 1)):
            raise InputError("This log cannot be forked: the algorithm now takes other steps.")
        return run

    def _add(self, run: Run, name: str, forked_at: Step | None = None, cursor: int = -1) -> None:
        kept = self.branch.letter
        taken = self.reserved | {each.letter for each in self.branches}
        branch = Branch(run.record, run, letter_for(len(taken)), name, forked_at)
        branch.cursor = cursor
        self.branches.append(branch)
        self.switch(branch)
        self.player.messages.append(
            f"Branch {branch.letter}: {name}. Branch {kept} is kept; press B to compare."
        )
        branch.keep_log_soon()


def _fingerprint(step: Step | None) -> object:
    return step and (step.index, step.evaluations, step.best.at.tobytes())
