"""What several methods share. An algorithm of your own may use these too."""

import sys
from importlib import import_module
from typing import Any


def keep_moved_names(module: str) -> None:
    """Let users' methods import from `module` the names that are defined in `compatibility`.

    They are loaded on first use, so that the mathematics never imports a view.
    """

    def find(name: str) -> Any:
        if not name.startswith("_"):
            moved = import_module(f"{__name__}.compatibility").names_of(module.rpartition(".")[2])
            if name in moved:
                return moved[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    vars(sys.modules[module])["__getattr__"] = find
