"""Rules for the front end's source."""

import ast
from importlib import import_module

from textual.dom import DOMNode
from textual.message import Message

from tests.test_layers import MODULES, imports, tree_of

FRONT_END = {name: path for name, path in MODULES.items() if name.startswith("hybrid_tui")}
STARTS_THREADS = {
    *("Thread", "Timer", "start_new_thread", "ThreadPool", "ThreadPoolExecutor"),
    *("to_thread", "run_in_executor", "run_worker", "work"),
}


def borrowed_names(path):
    """What a file imports by name, and the attributes that it uses, except as a variable's type."""
    nodes = list(ast.walk(tree_of(path)))
    types = {t for n in nodes if isinstance(n, ast.AnnAssign) for t in ast.walk(n.annotation)}
    for node in nodes:
        if isinstance(node, ast.Attribute) and node not in types:
            yield node.attr
        elif isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names)


def test_threads_are_started_in_one_place():
    users = [name for name, path in FRONT_END.items() if STARTS_THREADS & {*borrowed_names(path)}]
    assert users == ["hybrid_tui.background"]


def test_the_scene_imports_nothing_else_of_the_front_end_even_for_types():
    scene = {name for name in FRONT_END if name.startswith("hybrid_tui.scene")}
    used = {name for module in scene for name in imports(FRONT_END[module])}
    assert "hybrid_tui.scene.shapes" in used
    assert {name for name in used if name.startswith(("hybrid_tui", "textual", "rich"))} <= scene


def test_only_the_terminal_imports_private_parts_of_textual_and_nothing_those_of_plotext():
    """`pixels/test_changed_textual.py` must then change each of them."""
    private = {
        (module.removeprefix("hybrid_tui."), name)
        for module, path in FRONT_END.items()
        for name in imports(path)
        if name.startswith(("textual", "plotext")) and ("._" in name or ".drivers" in name)
    }
    assert private == {
        ("terminal.driver", "textual._xterm_parser"),
        ("terminal.driver", "textual.drivers.linux_driver"),
        ("terminal.image_regions", "textual._compositor"),
    }


def descendants(kind):
    return [each for child in kind.__subclasses__() for each in (child, *descendants(child))]


def test_every_handler_is_named_after_a_message():
    """Textual finds a handler by its name, so renaming a widget would silently disconnect it."""
    for name in FRONT_END:
        import_module(name)
    known = {message.handler_name for message in descendants(Message)}
    ours = [node for node in descendants(DOMNode) if node.__module__ in FRONT_END]
    handlers = {name for node in ours for name in vars(node) if name.startswith("on_")}
    assert "on_choice_menu_changed" in handlers
    assert handlers <= known
