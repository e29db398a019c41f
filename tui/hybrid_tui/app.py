"""The Textual application: which screen is up, the themes and the palette."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from textual.app import App, SystemCommand
from textual.screen import ModalScreen, Screen

from hybrid_engine import Run
from hybrid_engine.observing import Record
from hybrid_tui import saved_runs, tuning
from hybrid_tui.drawing.colours import Colours
from hybrid_tui.drawing.text import printable
from hybrid_tui.keys import bind
from hybrid_tui.preferences import Preferences
from hybrid_tui.screens import messages
from hybrid_tui.screens.base import Page, errors_to
from hybrid_tui.screens.dialogs import Chooser, Palette
from hybrid_tui.terminal.overlay import Overlay, TerminalAnswered
from hybrid_tui.widgets.filter_list import Entry
from hybrid_tui.widgets.panel import Panel, colours_of, themes_of

if TYPE_CHECKING:
    from hybrid_engine.logs import Follower
    from hybrid_tui.lessons.lesson import Lesson


class HybridApp(App[None]):
    """Screens are imported as they are first needed, which keeps the first frame early."""

    TITLE = "hybrid-tui"
    CSS_PATH = "app.tcss"
    BINDINGS = bind({"ctrl+c": "quit"}, priority=True)

    def __init__(self, begin: Callable[["HybridApp"], object] | None = None) -> None:
        """`begin` opens the first screen, which is the picker unless given."""
        super().__init__()
        self.preferences = Preferences.load()
        self.overlay = Overlay(self, self.preferences.pixels)
        self.interrupted = False
        self._formula_draft: dict[str, str] = {}
        self._begin = begin or HybridApp.action_pick
        for colours in themes_of(self).values():
            self.register_theme(colours.theme)
        # Assigning the theme would have every style sheet parsed twice before the first frame.
        self.set_reactive(App.theme, self.colours.name)
        self.set_class(self.colours.dark, "-dark-mode", update=False)
        self.set_class(not self.colours.dark, "-light-mode", update=False)
        self.stylesheet.set_variables(self.get_css_variables())
        self.animation_level = "none"

    @property
    def colours(self) -> Colours:
        return colours_of(self)

    def on_mount(self) -> None:
        self._begin(self)

    def on_terminal_answered(self, event: TerminalAnswered) -> None:
        if self.overlay.take_answer(event.query):
            self._repaint("Landscape")

    def on_run_chosen(self, event: messages.RunChosen) -> None:
        self.explore(event.run, event.log)

    def on_log_chosen(self, event: messages.LogChosen) -> None:
        self.open_log(event.path)

    def on_race_chosen(self, event: messages.RaceChosen) -> None:
        self.start_race(event.runs)

    def on_lesson_chosen(self, event: messages.LessonChosen) -> None:
        self.teach(event.lesson)

    def on_lesson_finished(self, event: messages.LessonFinished) -> None:
        from hybrid_tui.lessons.registry import name_in_course, next_lesson

        if name := name_in_course(event.lesson.path):
            self.preferences.lessons[name] = event.score
            self.preferences.save()
            news = "Course finished. Take one again"
            if next_lesson(self.preferences.lessons):
                news = "Lesson finished. Go on to the next"
            self.action_lessons(f"{news}, or Esc to explore this run", name)

    def explore(
        self, start: "Run | Record | Follower", log: Path | None = None, notice: str | None = None
    ) -> None:
        """Show a run, or a record that was read from a log."""
        from hybrid_tui.playback.session import Session
        from hybrid_tui.screens.explorer import Explorer

        screen = Explorer(Session(start, log=log))
        fit = screen.session.problem.fit
        if notice := notice or (" ".join(fit.data.notes) if fit else None):
            screen.say(notice)
        self._present(screen)

    def open_log(self, path: Path) -> None:
        from hybrid_tui.playback.branch import open_or_follow

        with errors_to(self.say):
            start, notice = open_or_follow(path)
            self.explore(start, notice=notice)

    def start_race(self, runs: Sequence[Run]) -> None:
        from hybrid_tui.playback.race import Race
        from hybrid_tui.screens.race import RaceScreen

        self._present(RaceScreen(Race(runs)))

    def teach(self, lesson: "Lesson") -> None:
        from hybrid_tui.lessons.tutor import Tutor
        from hybrid_tui.screens.explorer import Explorer

        tutor = Tutor(lesson)
        self._present(Explorer(tutor.session, tutor))

    def pick_a_lesson(self) -> None:
        self.action_pick()
        self.action_lessons()

    def interrupt(self) -> None:
        """Queue the exit behind other events: a screen that is half built lacks its widgets."""
        self.interrupted = True
        self.call_later(self.exit)

    def say(self, message: str) -> None:
        if isinstance(self.screen, Page):
            self.screen.say(message)
        else:
            self.notify(printable(message), markup=False)

    def action_pick(self, **given: Any) -> None:
        from hybrid_tui.screens.picker import Picker

        self.push_screen(Picker(self._formula_draft, **given))

    def action_race(self, **given: Any) -> None:
        from hybrid_tui.screens.race_picker import RacePicker

        self.push_screen(RacePicker(**given))

    def action_study(self) -> None:
        from hybrid_tui.study.screen import StudyScreen

        self.push_screen(StudyScreen())

    def action_lessons(self, title: str = "The course", after: str | None = None) -> None:
        """List the course, with what the student has finished."""
        from hybrid_tui.lessons.lesson import read_heading, read_lesson
        from hybrid_tui.lessons.registry import lesson_path, next_lesson, shipped

        headings = {name: read_heading(path) for name, path in shipped().items()}
        scores, suggested = self.preferences.lessons, next_lesson(self.preferences.lessons, after)

        def entry(number: int, name: str) -> Entry:
            state = f"✓ {scores[name]}" if name in scores else "← next" * (name == suggested)
            return Entry(name, name, f"{number:2}. {headings[name][0]}  {state}".rstrip())

        def begin(reference: str) -> None:
            with errors_to(self.say):
                self.teach(read_lesson(lesson_path(reference)))

        Chooser(
            title,
            [entry(number, name) for number, name in enumerate(headings, 1)],
            suggested,
            describe=lambda key: headings[key][1] if key in headings else "A lesson of your own.",
            typed=_typed_file(".toml"),
        ).ask(begin)

    def action_recent(self) -> None:
        entries = [
            Entry(str(run.path), f"{run.time:%d %b %H:%M}", run.summary)
            for run in saved_runs.recent_runs(50)
        ]
        title = "Recent runs, or type the path of a log"
        chooser = Chooser(title, entries, describe=str, typed=_typed_file(".jsonl", ".jsonl.gz"))
        chooser.ask(lambda key: self.open_log(Path(os.path.expanduser(key))))

    def action_help(self) -> None:
        from hybrid_tui.screens.help import Help

        if isinstance(page := self.screen, Page):
            self.push_screen(Help(page.KEYS, getattr(page, "problem", None)))

    def action_toggle_theme(self) -> None:
        self.preferences.theme = self.theme = "light" if self.colours.dark else "dark"
        self._restyle()

    def action_toggle_pixels(self) -> None:
        if self.overlay.offered is None:
            self.say(self.overlay.why_not)
            return
        self.preferences.pixels = self.overlay.wanted = not self.overlay.wanted
        self._restyle()

    def action_toggle_preference(self, name: str) -> None:
        setattr(self.preferences, name, not getattr(self.preferences, name))
        self._restyle()

    def action_command_palette(self) -> None:
        if not isinstance(self.screen, Palette):
            # Without an id, which would clash with that of one that is still closing.
            self.push_screen(Palette())

    def action_save_picture(self) -> None:
        stem, picture = time.strftime("hybrid-tui-%Y%m%d-%H%M%S"), self.export_screenshot()
        names = (Path(f"{stem}{f'-{n}' if n else ''}.svg").absolute() for n in range(1000))
        path = next(each for each in names if not each.exists())
        try:
            path.write_text(picture, encoding="utf-8")
        except OSError as error:
            self.say(f"Cannot write {path}: {error.strerror}.")
        else:
            self.say(f"The screen is saved as {path}")

    def action_none(self) -> None:
        """For a hint that explains a key, and does nothing when clicked."""

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        commands = {
            "app.race": ("Race algorithms", ""),
            "app.study": ("Study over many seeds", ""),
            "app.recent": ("Recent runs", ""),
            "app.quit": ("Quit", "ctrl+c"),
        }
        for key in screen.KEYS if isinstance(screen, Page) else ():
            # A picker lists the keys of the screen to come, but can act on few of them.
            if key.action.startswith("app.") or hasattr(screen, "player"):
                commands[key.action] = (key.meaning, key.keys)
        for action, (title, keys) in commands.items():
            yield SystemCommand(
                title, keys and f"Key: {keys}", partial(self.run_action, action, screen)
            )

    def _restyle(self) -> None:
        self.preferences.save()
        self._repaint("Panel")

    def _repaint(self, kind: str) -> None:
        for screen in self.screen_stack:
            for panel in screen.query(kind).results(Panel):
                panel.repaint()

    def _present(self, screen: Page) -> None:
        """A new run replaces the last one and its picker. A study's screen stays beneath."""
        while isinstance(top := self.screen, ModalScreen) or (isinstance(top, Page) and top.KEYS):
            self.pop_screen()
            if isinstance(top, Page) and hasattr(top, "player"):
                self.set_timer(tuning.SETTLING_SECONDS, tuning.free_closed_runs)
        self.push_screen(screen)


def _typed_file(*suffixes: str) -> Callable[[str], Entry | None]:
    return lambda text: Entry(text, text, "file") if text.endswith(suffixes) else None
