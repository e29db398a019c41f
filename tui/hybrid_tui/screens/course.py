"""The list of the course's lessons, with what the student has finished."""

from collections.abc import Mapping

from hybrid_tui.lessons.lesson import read_heading
from hybrid_tui.lessons.registry import next_lesson, shipped
from hybrid_tui.screens.dialogs import Chooser
from hybrid_tui.widgets.filter_list import Entry


def course_chooser(title: str, scores: Mapping[str, str], after: str | None) -> Chooser:
    headings = {name: read_heading(path) for name, path in shipped().items()}
    suggested = next_lesson(scores, after)

    def entry(number: int, name: str) -> Entry:
        state = f"✓ {scores[name]}" if name in scores else "← next" * (name == suggested)
        return Entry(name, name, f"{number:2}. {headings[name][0]}  {state}".rstrip())

    return Chooser(
        title,
        [entry(number, name) for number, name in enumerate(headings, 1)],
        suggested,
        describe=lambda key: headings[key][1] if key in headings else "A lesson of your own.",
        typed=lambda text: Entry(text, text, "file") if text.endswith(".toml") else None,
    )
