"""The explorer: one run and its branches, a step at a time."""

from collections.abc import Iterable
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical

from hybrid_engine import Step, registry
from hybrid_engine.listing import Listing
from hybrid_engine.observing import draw_seed
from hybrid_problems import InputError
from hybrid_tui.drawing.text import fit
from hybrid_tui.keys import EXPLORER_KEYS, bindings
from hybrid_tui.playback.guide import Card, Guide, Quiz
from hybrid_tui.playback.session import Session
from hybrid_tui.screens import captions
from hybrid_tui.screens.messages import LessonChosen, RunChosen
from hybrid_tui.screens.playback import PlaybackScreen
from hybrid_tui.screens.what_if import WhatIf
from hybrid_tui.widgets.bars import Hint, KeyBar, Progress, Status, StatusLine, Timeline
from hybrid_tui.widgets.code import Code
from hybrid_tui.widgets.convergence import Convergence, glyph_for
from hybrid_tui.widgets.effort import Effort
from hybrid_tui.widgets.landscape import Landscape
from hybrid_tui.widgets.narration import Narration, Words
from hybrid_tui.widgets.panel import Moment, Panel
from hybrid_tui.widgets.state import State

TABS = ("plot", "state", "code", "effort")
ARROWS = {"left": (-1, 0), "right": (1, 0), "up": (0, 1), "down": (0, -1)}


class Explorer(PlaybackScreen):
    KEYS = EXPLORER_KEYS
    BINDINGS: ClassVar[list[BindingType]] = [
        *bindings(EXPLORER_KEYS),
        Binding("enter", "enter", show=False),
    ]

    def __init__(self, session: Session, guide: Guide | None = None) -> None:
        super().__init__(session.player, session.problem)
        self.session, self.guide = session, guide
        self.landscape = Landscape(session.problem, "landscape")
        self.panels: dict[str, Panel[Moment]] = {
            "landscape": self.landscape,
            "plot": Convergence(id="plot", classes="framed"),
            "state": State(id="state", classes="framed"),
            "code": Code(id="code", classes="framed"),
            "effort": Effort(id="effort", classes="framed"),
        }
        self._tab = "plot"
        self._card: tuple[Card | None, Step | None] = (None, None)
        """The guide's latest card, and the step that it is about."""
        self._log_error: str | None = None
        self._what_if = WhatIf(self, session)

    def compose(self) -> ComposeResult:
        yield StatusLine()
        with Horizontal(id="panels"):
            yield self.landscape
            with Vertical(id="side"):
                yield KeyBar(id="tabs")
                yield self.panels["plot"]
                with Horizontal(id="lower"):
                    yield from (self.panels[name] for name in ("state", "effort", "code"))
        yield Narration()
        yield Timeline()
        yield KeyBar(id="keys")

    def on_unmount(self) -> None:
        self.session.close()

    def lay_out(self) -> None:
        tabbed = self.compact and not self.full_screen
        if self.full_screen:
            shown = {self.full_screen}
        elif tabbed:
            roomy = self._tab == "plot" and self.guide is None and self.app.size.height >= 24
            shown = {"landscape", self._tab, *(["state"] if roomy else [])}
        else:
            shown = {"landscape", "plot", "code", "effort" if self._tab == "effort" else "state"}
        for name, panel in self.panels.items():
            panel.display = name in shown
        self.query_one("#side").display = shown != {"landscape"}
        self.query_one("#lower").display = not shown.isdisjoint(TABS[1:])
        self.set_class(tabbed, "tabbed")
        self.set_class(bool(self.full_screen), "full")
        self.set_class(tabbed and {"plot", "state"} <= shown, "overview")
        tabs = [Hint("", f" {t.capitalize()} ", f"tab('{t}')", t == self._tab) for t in TABS]
        self.query_one("#tabs", KeyBar).show((Hint("tab", "", "next_tab"), *tabs))

    def status(self) -> Status:
        branch, record = self.session.branch, self.session.branch.record
        names = [record.problem.name, branch.title, f"seed {record.settings.seed}"]
        if len(self.session.branches) > 1:
            names.append(f"branch {branch.letter}")
        state = captions.state(branch, self.player, self.state)
        return Status(" · ".join(names), captions.figures(record, self.player.step), state)

    def draw(self) -> None:
        self._follow_guide()
        session, player, step = self.session, self.player, self.player.step
        branch, record = session.branch, session.branch.record
        if not player.busy:
            branch.flush()
        if branch.log_error != self._log_error:
            self._log_error = branch.log_error
            self.say(f"The run goes on, but is no longer saved. {branch.log_error}")
        if step is not None:
            others = tuple(each for each in session.branches if each is not branch)
            asking = self.guide.card.ahead if self.guide and self.guide.card else None
            moment = Moment(branch, step, others, len(record.interventions), asking=asking)
            for panel in self.panels.values():
                panel.show(moment)
        self.query_one(Narration).show(self._words())
        marks = tuple((m.after, glyph_for(m)) for m in record.interventions[-50:] if m.after >= 0)
        note = captions.slots(session.refiners, step)
        progress = Progress(player.cursor, len(branch.steps), branch.finished, marks, note)
        self.query_one(Timeline).show(progress)
        self.query_one("#keys", KeyBar).show(tuple(self._hints()))

    @property
    def spent(self) -> int:
        return len(self.session.branch.record.tape)

    @property
    def unsettled(self) -> bool:
        return self.guide is not None and self.guide.card is None

    def listings(self) -> Iterable[Listing]:
        if step := self.player.step:
            yield (step.outer or step).listing
            yield step.listing
        for name in self.session.refiners:
            if name in registry.refiners():
                yield registry.refiners()[name].listing

    def _words(self) -> Words:
        branch, guide = self.session.branch, self.guide
        if self.landscape.crosshair:
            return Words("Move ╋ with the arrows and press Enter. The run starts again from there.")
        words = captions.narration(branch, self.player.step, self.player.at_end, self.notice)
        if guide is None:
            return words
        card = guide.card
        if card is None:
            return Words("On the way to the next stop…", heading=guide.title)
        # A student who has stepped away from the stop wants the step's own explanation.
        wandered = self._card != (card, self.player.step) and not card.choices
        text = words.text if wandered else card.text
        return Words(text, self.notice, words.alarm, guide.title, card.choices)

    def _hints(self) -> list[Hint]:
        ending = [Hint("?", "Help", "app.help"), Hint("q", "Quit", "app.quit")]
        if self.landscape.crosshair:
            return [Hint("enter", "Start here", "enter"), Hint("esc", "Cancel", "leave"), *ending]
        if self.guide:
            choices = self.guide.card.choices if self.guide.card else ()
            room = (self.app.size.width - 26) // max(len(choices), 1) - 3
            answers = [
                Hint(str(n), fit(text, room), f"digit({n})") for n, text in enumerate(choices, 1)
            ]
            onward = [Hint("enter", "Go on", "enter"), *self.transport_hints()[1:3]]
            return [*(answers or onward), Hint("esc", "Leave", "leave"), *ending]
        hints = [
            *self.transport_hints(),
            Hint("r", "Refiner", "swap"),
            Hint("o", "Open", "app.pick"),
            Hint("s", "Export", "export"),
            *ending,
        ]
        if len(self.session.branches) > 1:
            hints.append(Hint("B", "Branches", "branches"))
        if self.full_screen or self.can_go_back:
            hints.append(Hint("esc", "Back", "leave"))
        return hints

    def _follow_guide(self) -> None:
        guide = self.guide
        if guide is None:
            return
        guide.poll()
        if guide.card is not None and self._card[0] is not guide.card:
            self._card = (guide.card, self.player.step)
            self.notice = ""
            if guide.card.panel:
                self.full_screen = None
                self._tab = guide.card.panel if guide.card.panel in TABS else self._tab
                self.lay_out()

    def on_key(self, event: events.Key) -> None:
        if self.landscape.crosshair and event.key in ARROWS:
            event.stop()
            self.landscape.move_crosshair(*ARROWS[event.key])

    def on_landscape_picked(self, event: Landscape.Picked) -> None:
        meant = self.guide is None or self.landscape.crosshair
        self.landscape.crosshair = None
        if meant and self._what_if.allowed(here=False):
            self.player.pause()
            self.session.start_from(event.x.tolist())
        self.settle()

    def action_enter(self) -> None:
        guide = self.guide
        if self.landscape.crosshair:
            self.landscape.pick(self.landscape.crosshair)
        elif guide and guide.card and not guide.card.choices:
            guide.proceed()
            if guide.over:
                self._dismiss_guide()
            self.settle()

    def action_play(self) -> None:
        if self.guide and not self.player.playing:
            self.action_enter()
        else:
            super().action_play()

    def action_digit(self, number: int) -> None:
        if self.guide and self.guide.card and self.guide.card.choices:
            self.guide.answer(number)
            self.settle()
        else:
            self.toggle_full_screen(list(self.panels)[number - 1])

    def action_tab(self, name: str) -> None:
        self._tab = name
        self.toggle_full_screen(None)

    def action_next_tab(self) -> None:
        if self.compact:
            self.action_tab(TABS[(TABS.index(self._tab) + 1) % len(TABS)])

    def action_effort(self) -> None:
        self.action_tab("plot" if self._tab == "effort" else "effort")

    def action_leave(self) -> None:
        if self.landscape.crosshair:
            self.landscape.crosshair = None
            self.landscape.repaint()
            self.redraw()
        elif self.full_screen:
            self.toggle_full_screen(None)
        elif self.guide:
            self._dismiss_guide()
        else:
            self.action_back()

    def action_quiz(self) -> None:
        if isinstance(self.guide, Quiz):
            self._dismiss_guide()
        else:
            self.session.guarded = None
            self.guide = Quiz(self.session)
            self.lay_out()
            self.settle()

    def _dismiss_guide(self) -> None:
        guide, self.guide, self.session.guarded = self.guide, None, None
        self.player.pause()
        score = f" Your {guide.score.replace('score', 'score:')}." if guide and guide.asked else ""
        self.say(f"The run is yours to explore; l lists the lessons.{score}")
        self.lay_out()
        self.redraw()

    def action_restart(self, new_seed: bool) -> None:
        from hybrid_tui.lessons.tutor import Tutor

        if isinstance(self.guide, Tutor) and not new_seed:
            self.post_message(LessonChosen(self.guide.lesson))
        elif self._what_if.allowed(here=False):
            try:
                run = self.session.again(**({"seed": draw_seed()} if new_seed else {}))
            except InputError as error:
                self.say(str(error))
            else:
                self.post_message(RunChosen(run))

    def action_place_start(self) -> None:
        if self.landscape.camera.free and self._what_if.allowed(here=False):
            self.player.pause()
            self.landscape.camera.reset()
            if not self.landscape.display:
                self.toggle_full_screen(None)
            self.landscape.move_crosshair(0, 0)
            self.redraw()

    def action_export(self) -> None:
        from hybrid_tui.screens.export import ask_export

        ask_export(self, self.session.branch, self.player.cursor)

    def action_swap(self) -> None:
        self._what_if.swap()

    def action_parameters(self) -> None:
        self._what_if.parameters()

    def action_reheat(self) -> None:
        self._what_if.reheat()

    def action_fork(self) -> None:
        self._what_if.fork()

    def action_branches(self) -> None:
        self._what_if.branches()
