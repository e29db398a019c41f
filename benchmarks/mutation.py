"""The share of small random faults in the methods that their own tests catch.

    python benchmarks/mutation.py [--sample 100] [--seed 1] [--lines-only]

It needs `cosmic-ray`, whose operators make the faults, and a POSIX system. A place is drawn from
the code of `algorithms/`, `refiners/` and `parts/`, and then one of the changes that fit there.
Each mutant meets its method's tests in `tests/engine/lines`, and if it survives those, the
method's other tests. All of it happens in a temporary copy of the tree.
"""

import argparse
import os
import random
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

ROOT = Path(__file__).parents[1]
PACKAGE = Path("engine/hybrid_engine")
FOLDERS = ("algorithms", "refiners", "parts")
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
CPU_SECONDS, BYTES = 30, 4 * 2**30
"""A mutant that needs more than this for its tests is running away, and counts as caught."""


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


def places(root: Path) -> Iterator[list[Mutant]]:
    """For each place that can be changed, its mutants."""
    provider = OperatorProvider()
    operators = {name: provider[name]() for name in provider if not LEFT_OUT.search(name)}
    for path in sorted(p for folder in FOLDERS for p in (root / PACKAGE / folder).rglob("*.py")):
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


def passes(root: Path, files: list[Path], mutated: bool = True) -> bool:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))

    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(root / folder) for folder in ("problems", "engine")),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "OPENBLAS_NUM_THREADS": "1",
        # Cached bytecode could outlive its mutant.
        "PYTHONDONTWRITEBYTECODE": "1" if mutated else "",
    }
    command = [sys.executable, "-m", "pytest", "-xq", "--tb=no", *map(str, files)]
    return not files or not subprocess.call(
        command,
        cwd=root,
        env=environment,
        stdout=subprocess.DEVNULL,
        preexec_fn=limit if mutated else None,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--sample", type=int, default=100, help="how many mutants")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--lines-only", action="store_true", help="skip the methods' other tests")
    arguments = parser.parse_args()
    stages = {"lines": ("lines",)} | ({} if arguments.lines_only else {"other": FOLDERS})

    with tempfile.TemporaryDirectory() as scratch:
        root, rng, fates = Path(scratch), random.Random(arguments.seed), Counter[str]()
        for folder in ("problems", "engine", "tests"):
            shutil.copytree(ROOT / folder, root / folder)
        shutil.copy(ROOT / "pyproject.toml", root)
        every = list(places(root))
        sample = sorted(map(rng.choice, rng.sample(every, arguments.sample)))
        sound: set[Path] = set()
        for path, line, operator, occurrence in sample:
            source, methods, fate = path.read_text(), methods_using(root, path), "survived"
            mutant = mutate_code(source, OperatorProvider()[operator](), occurrence)
            for stage, folders in stages.items():
                files = files_testing(root, methods, *folders)
                if not passes(root, sorted(set(files) - sound), mutated=False):
                    sys.exit(f"The tests of {path.name} fail even without a mutant.")
                sound.update(files)
                path.write_text(mutant)
                caught = not passes(root, files)
                path.write_text(source)
                if caught:
                    fate = stage
                    break
            fates[fate] += 1
            where, text = path.relative_to(root / PACKAGE), mutant.splitlines()[line - 1].strip()
            print(f"{fate:8} {where}:{line} {operator}: {text}", flush=True)

    print(f"\nOf {len(sample)} mutants, drawn from {len(every)} places:")
    print(f"{fates['lines']} caught by the tests of the pseudo-code's lines")
    if not arguments.lines_only:
        print(f"{fates['other']} more caught by the methods' other tests")
    print(f"{fates['survived']} survived")


if __name__ == "__main__":
    main()
