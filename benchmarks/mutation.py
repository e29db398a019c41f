"""The share of small random faults in the engine that its own tests catch.

    python benchmarks/mutation.py [PATH ...] [--sample 100] [--seed 1] [--lines-only]
    python benchmarks/mutation.py logs --tests tests/engine/logs

It needs `cosmic-ray`, whose operators make the faults, and a POSIX system. A place is drawn from
the files and folders given, which are relative to `hybrid_engine` and by default those of the
methods, and then one of the changes that fit there. A method's mutant meets its tests in
`tests/engine/lines`, and if it survives those, the method's other tests. Any other code needs
`--tests`. All of it happens in a temporary copy of the tree.
"""

import argparse
import ast
import os
import random
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

ROOT = Path(__file__).parents[1]
PACKAGE = Path("engine/hybrid_engine")
FOLDERS = ("algorithms", "refiners", "parts")
LAYERS = ("problems", "engine", "tui")
TESTS = Path("tests/engine")
SHARED_TESTS = {
    "paper_hybrids": ("annealing", "bat", "cuckoo"),
    "swarms": ("firefly", "grey_wolf", "pso"),
    "polling": ("gps", "hps"),
    "evolution": ("cma_es", "differential_evolution"),
}
"""Test files that are not named after their one method."""

LEFT_OUT = re.compile(r"Variable|Decorator|Exception|_(Bit\w+|[LR]Shift|Is|IsNot)$|_Invert$")
"""Operators that need settings, or whose mutants mostly crash and so would flatter the tests."""
DECLARATIONS = {"Algorithm", "Listing", "Move", "Parameter", "Question", "Refiner", "Rule", "Show"}
CPU_SECONDS, BYTES = 90, 8 * 2**30
"""A mutant that needs more than this for its tests is running away, and counts as caught."""
SLOWDOWN = 6
"""So does one that takes this many times as long as the sound code, and a minute: a deadlock."""
FATES = {
    "given": "caught",
    "lines": "caught by the tests of the pseudo-code's lines",
    "other": "more caught by the methods' other tests",
    "survived": "survived",
}


class Mutant(NamedTuple):
    path: Path
    line: int
    operator: str
    occurrence: int


def is_logic(node: Any) -> bool:
    """Whether this is in a function's body or a named number, and not a type or a declaration."""
    while node.parent:
        node, child = node.parent, node
        before = child.get_previous_sibling()
        if node.type in ("annassign", "tfpdef", "funcdef") and before in (":", "->"):
            return child.type == "suite"
        if node.type == "atom_expr" and node.children[0].get_code(False) in DECLARATIONS:
            return False
        if node.type == "expr_stmt" and re.fullmatch(
            r"[A-Z_, ]+ = [-+*/\de_.,() ]+", node.get_code(False)
        ):
            return True
    return False


def places(paths: list[Path]) -> Iterator[list[Mutant]]:
    """For each place that can be changed, its mutants."""
    provider = OperatorProvider()
    operators = {name: provider[name]() for name in provider if not LEFT_OUT.search(name)}
    for path in sorted({file for p in paths for file in (p.rglob("*.py") if p.is_dir() else [p])}):
        nodes, found = list(ast_nodes(get_ast(path.read_text()))), defaultdict(list)
        for name, operator in operators.items():
            spans = ((node, span) for node in nodes for span in operator.mutation_positions(node))
            for occurrence, (node, span) in enumerate(spans):
                if is_logic(node):
                    found[span].append(Mutant(path, span[0][0], name, occurrence))
        yield from found.values()


def methods_using(root: Path, path: Path) -> set[str]:
    """The method that a file belongs to, or those that import it if it is shared."""
    package = root / PACKAGE
    name = Path(path.relative_to(package).parts[1]).stem
    shared = path.parent.name == "parts" and name != "standalone"
    if not shared and (root / TESTS / "lines" / f"test_{name}.py").exists():
        return {name}
    imported = re.compile(rf"{path.parent.name}(\.| import .*){path.stem}\b")
    files = (file for folder in FOLDERS for file in (package / folder).rglob("*.py"))
    users = (file for file in files if file != path and imported.search(file.read_text()))
    return {method for user in users for method in methods_using(root, user)}


def files_testing(root: Path, methods: set[str], *folders: str) -> list[Path]:
    names = methods | {name for name, tested in SHARED_TESTS.items() if methods & set(tested)}
    paths = (root / TESTS / folder / f"test_{name}.py" for folder in folders for name in names)
    return sorted(path for path in paths if path.exists())


def passes(root: Path, files: list[Path], timeout: float | None = None) -> bool:
    """A mutant is run with a timeout, and the sound code without."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))

    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(root / layer) for layer in LAYERS),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "OPENBLAS_NUM_THREADS": "1",
        # Cached bytecode could outlive its mutant.
        "PYTHONDONTWRITEBYTECODE": "1" if timeout else "",
    }
    command = [sys.executable, "-m", "pytest", "-xq", "--tb=no", f"--basetemp={root / 'tmp'}"]
    tests = subprocess.Popen(
        [*command, *map(str, files)],
        cwd=root,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=limit,
        process_group=0,
    )
    try:
        return tests.wait(timeout) == 0
    except subprocess.TimeoutExpired:
        return False
    finally:
        with suppress(ProcessLookupError):
            os.killpg(tests.pid, signal.SIGKILL)
        tests.wait()


def stages(root: Path, path: Path, arguments: argparse.Namespace) -> dict[str, list[Path]]:
    """The groups of tests that a mutant of this file meets, in order."""
    if arguments.tests:
        return {"given": arguments.tests}
    methods = methods_using(root, path)
    other = [] if arguments.lines_only else files_testing(root, methods, *FOLDERS)
    groups = {"lines": files_testing(root, methods, "lines"), "other": other}
    return {name: files for name, files in groups.items() if files}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("paths", nargs="*", type=Path, default=list(map(Path, FOLDERS)))
    parser.add_argument("--sample", type=int, default=100, help="how many mutants")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--lines-only", action="store_true", help="skip the methods' other tests")
    parser.add_argument("--tests", nargs="+", type=Path, help="in place of the methods' own")
    arguments = parser.parse_args()
    for path in arguments.paths:
        if path.is_absolute() or ".." in path.parts or not (ROOT / PACKAGE / path).exists():
            parser.error(f"{path} is not a path inside {PACKAGE}.")
        if not (arguments.tests or path.parts[0] in FOLDERS):
            parser.error(f"{path} is no method, so name its tests with --tests.")

    with tempfile.TemporaryDirectory() as scratch:
        root, rng, fates = Path(scratch), random.Random(arguments.seed), Counter[str]()
        for folder in (*LAYERS, "examples", "tests"):
            shutil.copytree(ROOT / folder, root / folder)
        shutil.copy(ROOT / "pyproject.toml", root)
        every = list(places([root / PACKAGE / path for path in arguments.paths]))
        sample = sorted(map(rng.choice, rng.sample(every, min(arguments.sample, len(every)))))
        timeouts: dict[tuple[Path, ...], float] = {}
        for path, line, operator, occurrence in sample:
            source, fate = path.read_text(), "survived"
            mutant = mutate_code(source, OperatorProvider()[operator](), occurrence)
            try:
                ast.parse(mutant)
            except SyntaxError:  # Any test would catch it, so it is not counted.
                continue
            for stage, files in stages(root, path, arguments).items():
                if tuple(files) not in timeouts:
                    began = time.monotonic()
                    if not passes(root, files):
                        sys.exit(f"The tests of {path.name} fail even without a mutant.")
                    timeouts[tuple(files)] = 60 + SLOWDOWN * (time.monotonic() - began)
                path.write_text(mutant)
                caught = not passes(root, files, timeouts[tuple(files)])
                path.write_text(source)
                if caught:
                    fate = stage
                    break
            fates[fate] += 1
            where, text = path.relative_to(root / PACKAGE), mutant.splitlines()[line - 1].strip()
            print(f"{fate:8} {where}:{line} {operator}: {text}", flush=True)

    print(f"\nOf {fates.total()} mutants, drawn from {len(every)} places:")
    for fate, words in FATES.items():
        if fates[fate] or fate == "survived":
            print(fates[fate], words)


if __name__ == "__main__":
    main()
