"""A problem as a study holds it: plain data, from which any worker can build it."""

import difflib
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from hybrid_problems import InputError, Problem, get_problem, load_problem
from hybrid_problems.catalogue import SUITES, catalogue_names
from hybrid_problems.programs.problem import ProgramProblem
from hybrid_problems.storage import describe, restore

GROUPS = {**SUITES, "all": catalogue_names()}


@dataclass(frozen=True)
class Subject:
    name: str
    kind: Literal["catalogue", "formula", "python", "command"] = "catalogue"
    source: str = ""
    """A formula problem as JSON, so that workers need no file; or `/folder/file.py:name`, or a
    command's problem file."""
    fingerprint: str = ""
    """Changes when the user's problem does."""

    def build(self) -> Problem:
        """A fresh problem. A Python file is run again, so no run sees what another left in it."""
        if self.kind == "catalogue":
            return get_problem(self.name)
        if self.kind == "formula":
            return restore(json.loads(self.source))
        problem = load_problem(self.source)
        # Several runs of a study are under way at once, and must share no file.
        return problem.for_concurrent_calls() if isinstance(problem, ProgramProblem) else problem


def read_subjects(references: Sequence[str]) -> dict[Subject, Problem]:
    """The problems that these names, suites and files stand for, each of them once."""
    found: dict[Subject, Problem] = {}
    for reference in references:
        for each in GROUPS.get(reference.strip().lower(), (reference.strip(),)):
            problem = _load(each)
            subject = _subject(problem)
            taken = (other.name for other in found if other != subject)
            if subject.kind != "catalogue" and subject.name in (*taken, *catalogue_names()):
                subject = replace(subject, name=each)
            found[subject] = problem
    if not found:
        raise InputError("A study needs at least one problem.")
    return found


def _load(reference: str) -> Problem:
    try:
        return load_problem(reference)
    except InputError:
        if near := difflib.get_close_matches(reference[:100].lower(), SUITES, n=1, cutoff=0.75):
            raise InputError(
                f"There is no problem or suite called {reference!r}. Did you mean {near[0]}?"
            ) from None
        raise


def _subject(problem: Problem) -> Subject:
    origin = problem.origin
    if origin["kind"] == "catalogue":
        return Subject(problem.name)
    if (kind := origin["kind"]) in ("python", "command"):
        source = origin["reference"]
        file, name = source.rsplit(":", 1) if kind == "python" else (source, "")
        return Subject(problem.name, kind, source, digest(Path(file).read_bytes() + name.encode()))
    fingerprint = digest(json.dumps(origin["spec"], sort_keys=True).encode())
    return Subject(problem.name, "formula", json.dumps(describe(problem)), fingerprint)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
