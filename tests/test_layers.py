import ast
import inspect
import subprocess
import sys
from collections import Counter
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from hybrid_engine import registry, studies
from hybrid_engine.method import Refiner

ROOT = Path(__file__).parents[1]
ENGINE = ROOT / "engine" / "hybrid_engine"
FORBIDDEN = {
    "problems": {"hybrid_engine", "hybrid_tui", "textual", "plotext"},
    "engine": {"hybrid_tui", "textual", "plotext"},
}
ENGINE_SURFACE = {
    "hybrid_engine",
    "hybrid_engine.geometry",
    "hybrid_engine.listing",
    "hybrid_engine.logs",
    "hybrid_engine.method",
    "hybrid_engine.observing",
    "hybrid_engine.own.checking",
    "hybrid_engine.parameters",
    "hybrid_engine.registry",
    "hybrid_engine.studies",
}
# `Simplex.move` and `Mesh.poll` import these when a user's method, which has no view, calls them.
LATE_VIEWS = {
    f"hybrid_engine.parts.{name}": f"hybrid_engine.parts.{name}_view"
    for name in ("simplex", "polling")
}
MODULES = {
    ".".join(path.relative_to(ROOT / layer).with_suffix("").parts).removesuffix(".__init__"): path
    for layer in ("problems", "engine", "tui")
    for path in (ROOT / layer).glob("hybrid_*/**/*.py")
}


@cache
def tree_of(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imported_by(node, for_types):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0, "Imports are absolute."
        for alias in node.names:
            submodule = f"{node.module}.{alias.name}"
            yield submodule if submodule in MODULES else node.module
    elif not isinstance(node, ast.expr):
        only_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
        for child in node.orelse if only_types and not for_types else ast.iter_child_nodes(node):
            yield from imported_by(child, for_types)


def imports(path, for_types=True):
    """The modules that a file imports, inside its functions too."""
    return set(imported_by(tree_of(path), for_types))


def packages_above(name):
    return {name[:at] for at, letter in enumerate(name) if letter == "."}


def loaded_by(module):
    """Importing a submodule runs its packages, unless they hold the importer and so have begun."""
    named = imports(MODULES[module], for_types=False) & MODULES.keys()
    named -= {LATE_VIEWS.get(module)}
    on_the_way = {package for name in named for package in packages_above(name)}
    return named | (on_the_way - packages_above(module) - {module})


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_imports_point_one_way(layer):
    used = {name.split(".")[0] for path in (ROOT / layer).rglob("*.py") for name in imports(path)}
    assert "numpy" in used
    assert not used & FORBIDDEN[layer]


def test_no_method_can_see_a_problem():
    for path in [*(ENGINE / "algorithms").rglob("*.py"), *(ENGINE / "refiners").rglob("*.py")]:
        assert not any(name.startswith("hybrid_problems") for name in imports(path)), path
        assert "_evaluator" not in path.read_text(encoding="utf-8"), path


def test_core_imports_nothing_of_the_engine_above_it():
    used = {name for path in (ENGINE / "core").rglob("*.py") for name in imports(path)}
    ours = {name for name in used if name.startswith("hybrid_engine")}
    assert "hybrid_engine.core.point" in ours
    assert {name for name in ours if not name.startswith("hybrid_engine.core.")} == set()


def is_view(module):
    return module.endswith(("view", ".walking", ".compatibility"))


def mathematics():
    """The modules of our methods, apart from their views and their declarations."""
    folders = ("hybrid_engine.algorithms.", "hybrid_engine.refiners.", "hybrid_engine.parts.")
    return {
        module: path
        for module, path in MODULES.items()
        if module.startswith(folders) and not is_view(module) and path.name != "__init__.py"
    }


def test_every_method_has_its_mathematics_and_its_view_side_by_side():
    for method in (*registry.algorithms().values(), *registry.refiners().values()):
        if method.name not in registry.refiners() or isinstance(method, Refiner):
            function = inspect.unwrap(vars(method).get("refine") or method.search)
            code = getattr(function, "func", function).__module__
            assert code.endswith(".method"), method.name
            assert method.describe, method.name
            assert code.removesuffix("method") + "view" in MODULES, method.name


def test_the_mathematics_knows_nothing_of_what_is_shown():
    shown = ("hybrid_engine.listing", "hybrid_engine.geometry", "hybrid_engine.core.wording")
    for module, path in mathematics().items():
        used = imports(path) - {LATE_VIEWS.get(module)}
        assert not [name for name in used if is_view(name) or name in shown], module
        read = {node.attr for node in ast.walk(tree_of(path)) if isinstance(node, ast.Attribute)}
        assert not read & {"watched", "facts", "explanation"}, module


def test_a_class_name_means_one_thing():
    counts = Counter(
        node.name
        for path in MODULES.values()
        for node in tree_of(path).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in counts.items() if count > 1] == []


def test_only_the_adapter_touches_plotext():
    users = [path.name for path in (ROOT / "tui").rglob("*.py") if "plotext" in imports(path)]
    assert users == ["plot.py"]


def test_no_import_cycle_at_run_time():
    graph = {module: loaded_by(module) for module in MODULES}
    assert "hybrid_tui.screens.explorer" in graph["hybrid_tui.app"]  # From inside a function.
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_only_the_launcher_imports_the_app():
    users = [module for module, path in MODULES.items() if "hybrid_tui.app" in imports(path)]
    assert users == ["hybrid_tui.launch"]


def test_the_front_end_keeps_to_the_engines_stated_surface():
    used = {name for path in (ROOT / "tui").rglob("*.py") for name in imports(path)}
    assert "hybrid_engine.observing" in used
    assert {name for name in used if name.startswith("hybrid_engine")} <= ENGINE_SURFACE


def test_the_engines_top_has_at_most_twelve_files():
    assert len([path for path in ENGINE.iterdir() if path.is_file()]) <= 12


def test_studies_has_each_name_that_it_lists_and_no_other():
    assert [name for name in studies.__all__ if not hasattr(studies, name)] == []
    assert not hasattr(studies, "run_once")


def test_a_published_figure_loads_no_other_part_of_studies():
    script = "import sys; from hybrid_engine.studies import published_for; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert [name for name in loaded if ".studies." in name] == ["hybrid_engine.studies.published"]
