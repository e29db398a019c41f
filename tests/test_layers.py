import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "problems": {"hybrid_engine", "hybrid_tui", "textual", "plotext"},
    "engine": {"hybrid_tui", "textual", "plotext"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_imports_point_one_way(layer):
    used = {name.split(".")[0] for path in (ROOT / layer).rglob("*.py") for name in imports(path)}
    assert "numpy" in used
    assert not used & FORBIDDEN[layer]


def test_no_method_can_see_a_problem():
    engine = ROOT / "engine" / "hybrid_engine"
    for path in [*(engine / "algorithms").rglob("*.py"), *(engine / "refiners").rglob("*.py")]:
        assert not any(name.startswith("hybrid_problems") for name in imports(path)), path
        assert "_evaluator" not in path.read_text(encoding="utf-8"), path


def test_only_the_adapter_touches_plotext():
    users = [path.name for path in (ROOT / "tui").rglob("*.py") if "plotext" in imports(path)]
    assert users == ["plot.py"]
