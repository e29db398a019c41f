"""The options that say what to solve."""

import copy
from dataclasses import dataclass, replace
from itertools import compress
from typing import Annotated, Any

from hybrid_problems import InputError, Problem, load_problem
from hybrid_problems.bounds_text import read_point
from hybrid_problems.errors import NeedsBounds
from hybrid_tui.cli.options import Timeout, option
from hybrid_tui.cli.output import note

_LISTS = ("bounds", "constraints", "keep_feasible", "integers")


@dataclass(frozen=True)
class ProblemOptions:
    problem: Annotated[
        str | None, option("--problem -p P", "A catalogue name, a .toml file or file.py:name.")
    ] = None
    formula: Annotated[
        str | None, option("--formula TEXT", "An objective such as 'x^2 + sin(3y)'.")
    ] = None
    command: Annotated[
        str | None, option("--command TEXT", "A program to run, such as './sim {x} {y}'.")
    ] = None
    templates: Annotated[
        list[str] | None, option("--template FILE", "The program's input, with {x} for each value.")
    ] = None
    copies: Annotated[
        list[str] | None, option("--copy PATH", "A file or folder that each call needs beside it.")
    ] = None
    read: Annotated[
        list[str] | None,
        option(
            "--read NAME,...",
            "Take the numbers after these labels: the objective, then the constraints.",
        ),
    ] = None
    output: Annotated[
        str | None, option("--output FILE", "Read this file, not what the program printed.")
    ] = None
    timeout: Timeout = None
    bounds: Annotated[
        list[str] | None,
        option(
            "--bounds [NAME=]LOW:HIGH",
            "The range of one variable, or of all: -5:5, x=0:inf, 'k=1e-9:1 log', "
            "'n=2:20 step 2' or 'd={1.5,4}'.",
        ),
    ] = None
    constraints: Annotated[
        list[str] | None, option("--constraint TEXT", "A constraint such as 'x + y <= 1'.")
    ] = None
    keep_feasible: Annotated[
        list[str] | None,
        option("--keep-feasible TEXT", "A constraint outside which f is never called."),
    ] = None
    integers: Annotated[
        list[str] | None, option("--integer NAME", "A variable that takes whole numbers, or all.")
    ] = None
    maximize: Annotated[bool, option("--maximize --maximise", "Find the greatest value.")] = False
    noisy: Annotated[
        bool, option("--noisy", "f differs from call to call: estimate it, with an error.")
    ] = False

    def load(self, start: str | None = None) -> Problem | None:
        """`start` is the text of --x0, with which a formula or a function needs no bounds."""
        problem = self._load(start)
        if self.noisy:
            if problem is None:
                raise InputError("--noisy needs a --formula or a --problem.")
            problem = copy.copy(problem)
            problem.noisy = True
        return problem

    def _load(self, start: str | None) -> Problem | None:
        ways = {"--problem": self.problem, "--formula": self.formula, "--command": self.command}
        if len(given := [way for way, text in ways.items() if text is not None]) > 1:
            raise InputError(f"Give {given[0]} or {given[1]}, not both.")
        if self.command is not None:
            return self._from_command(self.command, start or "")
        flags = ("--template", "--copy", "--read", "--output")
        for flag in compress(flags, (self.templates, self.copies, self.read, self.output)):
            raise InputError(f"{flag} needs a --command. A problem file has a key for it.")
        problem = self._from_formula_or_file(start)
        if self.timeout is not None:
            from hybrid_problems.programs.problem import ProgramProblem

            if isinstance(problem, ProgramProblem):
                problem.program.set_timeout(self.timeout)
        return problem

    def _from_formula_or_file(self, start: str | None) -> Problem | None:
        if self.formula is not None:
            if not (self.bounds or start):
                raise InputError("A formula needs --bounds, such as x=-5:5, or --x0, such as x=1.")
            return self._from_formula(self.formula, start or "")
        if self.problem is None:
            if self._adds or self.bounds:
                raise InputError(f"{self._adds or '--bounds'} needs a --formula or a --problem.")
            return None
        try:
            problem = load_problem(self.problem, self.bounds or ())
        except NeedsBounds:
            if not (point := read_point(start or "")):
                raise
            named = isinstance(point, dict)
            return replace(self, bounds=[f"{f'{k}=' * named}-inf:inf" for k in point]).load()
        for each in problem.fit.data.notes if problem.fit else ():
            note(f"Note: {each}")
        if flag := self._adds:
            known = problem.optimum is not None or problem.target is not None
            structured = problem.constrained or problem.minimax or problem.squares
            if problem.origin.get("kind") != "python" or structured or known:
                raise InputError(
                    f"{problem.name} is a complete problem; {flag} is for a formula or a function."
                )
            problem = self._with_additions(problem)
        if self._adds or self.bounds:
            problem.origin["options"] = self._logged_options()
        return problem

    def load_again(self, logged: Problem) -> Problem | None:
        """The problem of a log. Options that the log has recorded need not be given again."""
        named = self.problem is not None or self.command is not None
        if named and logged.noisy and not self.noisy:
            return replace(self, noisy=True).load_again(logged)
        if self.command is not None:
            read, output = logged.origin.get("read"), logged.origin.get("output")
            if self.read is None and isinstance(read, list):
                return replace(self, read=list(map(str, read))).load_again(logged)
            if self.output is None and isinstance(output, str):
                return replace(self, output=output).load_again(logged)
        if named and not (self.bounds or self._adds):
            typed = logged.origin.get("options")
            if isinstance(typed, dict):
                lists: dict[str, Any] = {
                    name: list(map(str, typed[name]))
                    for name in _LISTS
                    if isinstance(typed.get(name), list)
                }
                again = replace(self, maximize=bool(typed.get("maximize")), **lists)
                return again.load(str(typed.get("start", "")))
        return self.load()

    @property
    def _adds(self) -> str:
        """The first given flag that adds constraints, integers or a sense; empty if none does."""
        flags = ("--constraint", "--keep-feasible", "--integer", "--maximize")
        given = (self.constraints, self.keep_feasible, self.integers, self.maximize)
        return next(compress(flags, given), "")

    def _from_formula(self, formula: str, start: str) -> Problem:
        from hybrid_problems.spec import build_problem, spec_from_text

        bounds, kept = self.bounds or (), self.keep_feasible or ()
        constraints, integers = self.constraints or (), self.integers or ()
        spec = spec_from_text(
            formula, bounds, constraints, integers, self.maximize, start=start, keep_feasible=kept
        )
        # A misspelt name in a constraint would quietly become a variable of its own.
        elsewhere = " ".join([formula, *bounds, start]).casefold()
        for name in spec.variables:
            if name.isalpha() and name.casefold() not in elsewhere:
                note(f"Note: {name} is a variable that only the constraints use.")
        return build_problem(spec)

    def _with_additions(self, given: Problem) -> Problem:
        from hybrid_problems.spec import with_additions

        problem = with_additions(
            given, self.constraints or (), self.keep_feasible or (), self.integers or ()
        )
        problem.maximize |= self.maximize
        return problem

    def _from_command(self, command: str, start: str) -> Problem:
        from hybrid_problems.programs.problem import ProgramProblem, typed_variables
        from hybrid_problems.programs.program import Program

        templates, copies, read = self.templates or (), self.copies or (), self.read or ()
        program = Program(command, ".", templates, copies, self.timeout, read, self.output)
        kinds = typed_variables(program, self.bounds or (), start)
        problem: Problem = ProgramProblem(program, kinds, x0=read_point(start) or None)
        problem = self._with_additions(problem) if self._adds else problem
        program.check(problem)
        problem.origin["options"] = self._logged_options() | {"start": start}
        return problem

    def _logged_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*_LISTS, "maximize")}
