"""The course's lessons, each played once for all the tests that read it."""

from functools import cache

from hybrid_tui.lessons.lesson import read_lesson
from hybrid_tui.lessons.registry import shipped
from hybrid_tui.lessons.script import script_of


@cache
def script(name):
    return script_of(read_lesson(shipped()[name]))
