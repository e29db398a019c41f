"""Write the reference pages that come from the source: python docs/generate.py"""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

import gallery

from hybrid_engine import registry
from hybrid_engine.method import Method
from hybrid_engine.parameters import RUN_PARAMETERS, Parameter, value_text
from hybrid_tui.keys import EXPLORER_KEYS, RACE_PANELS, Key

NOTICE = "<!-- Written by docs/generate.py from the declarations in the source. -->"
PARAMETERS = """# Parameters

Set one with `--set NAME=VALUE`, with `options` in Python, with F2 in the picker, or with `c` during
a run. A bare name means the algorithm's own parameter, or else that parameter of every refiner
which has it; `nelder-mead.restarts` names one refiner's. `n` is the number of free variables.

- **added**: the source does not have it, and `off` or 0 gives the source's behaviour.
- **live**: it can change mid-run. Changing another starts a new branch from step 0.
- **alone**: the default when both refiner slots start empty."""
KEYS = """# Keys

`?` shows these with a legend of the marks, and `ctrl+p` finds any of them by name. Shift and the
arrows pan the landscape. Keys in the footer, the tabs and the timeline can be clicked. In a quiz or
a lesson, `1` to `4` answer, `enter` goes on and `backspace` goes back.
The picker's keys are in its footer."""


def parameter_table(parameters: Iterable[Parameter]) -> Iterator[str]:
    yield "\n| Name | Default | Takes | Meaning | Notes |\n|---|---|---|---|---|"
    for each in parameters:
        default = each.default_text()
        if each.alone is not None:
            default += f"; alone {each.default_text(alone=True)}"
        flags = ", ".join(["added"] * each.added + ["live"] * each.live)
        meaning = each.meaning.replace("|", r"\|")
        yield f"| `{each.name}` | {default} | {each.range_text()} | {meaning} | {flags} |"


def parameters_page() -> Iterator[str]:
    yield f"{PARAMETERS}\n\n## Every run"
    yield from parameter_table(RUN_PARAMETERS)
    algorithms = [each for each in registry.algorithms().values() if each.parameters]
    for kind, methods in (("Algorithms", algorithms), ("Refiners", registry.refiners().values())):
        yield f"\n## {kind}"
        sharing: dict[tuple[Parameter, ...], list[Method]] = {}
        for method in methods:
            sharing.setdefault(method.parameters, []).append(method)
        for parameters, group in sharing.items():
            yield f"\n### {', '.join(method.name for method in group)}"
            for each in (each for each in algorithms if each in group):
                tuning = "".join(f"; `{key}` = {value_text(v)}" for key, v in each.tuning.items())
                yield f"\n`{each.name}`: inner `{each.inner}`, final `{each.final}`{tuning}."
            yield from parameter_table(parameters)


def keys_page() -> Iterator[str]:
    def table(title: str, keys: Iterable[Key]) -> Iterator[str]:
        yield f"\n## {title}\n\n| Key | Action |\n|---|---|"
        for key in keys:
            yield f"| {' '.join(f'`{each}`' for each in key.keys.split())} | {key.meaning} |"

    yield KEYS
    for group, keys in groupby(EXPLORER_KEYS, lambda key: key.group):
        yield from table(group, keys)
    yield from table("Panels of a race", RACE_PANELS)


def pages() -> dict[str, str]:
    made = {
        "reference/parameters.md": parameters_page(),
        "reference/keys.md": keys_page(),
        "reference/gallery.md": gallery.page(),
    }
    return {name: "\n".join([*lines, "", NOTICE, ""]) for name, lines in made.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8")
    gallery.write_pictures(Path(__file__).parent / "reference" / "gallery")
