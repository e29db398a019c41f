"""The explorer: one run and its branches, a step at a time."""

from collections.abc import Iterable

from textual import events
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical

from hybrid_engine.listing import Listing
from hybrid_engine.observing import draw_seed
from hybrid_tui.keys import ARROWS, EXPLORER_KEYS, bind, bindings, routed
from hybrid_tui.playback.branch import trajectories_of
from hybrid_tui.playback.guide import Guide
from hybrid_tui.playback.session import Session
from hybrid_tui.screens import captions
from hybrid_tui.screens.base import errors_to
from hybrid_tui.screens.controls.arrangement import Tabs
from hybrid_tui.screens.controls.guidance import Guidance
from hybrid_tui.screens.controls.playground import Playground
from hybrid_tui.screens.controls.sliding import Sliding
from hybrid_tui.screens.controls.starting_point import StartingPoint
from hybrid_tui.screens.controls.what_if import WhatIf
from hybrid_tui.screens.messages import LessonChosen, RunChosen
from hybrid_tui.screens.playback import PlaybackScreen
from hybrid_tui.widgets import bars
from hybrid_tui.widgets.bars import Hint
from hybrid_tui.widgets.code import Code
from hybrid_tui.widgets.convergence import Convergence, glyph_for
from hybrid_tui.widgets.effort import Effort
from hybrid_tui.widgets.fit import FitPlot
from hybrid_tui.widgets.landscape import Landscape
from hybrid_tui.widgets.narration import Narration, Words
from hybrid_tui.widgets.panel import Moment, Panel
from hybrid_tui.widgets.sliders import Sliders
from hybrid_tui.widgets.state import StatePanel

CARD_BEFORE = routed("guidance.go_back")
HOW_TO_AIM = "Move ╋ with the arrows or the mouse. Enter, or letting go, starts a branch there."


class Explorer(PlaybackScreen):
    KEYS = EXPLORER_KEYS
    BINDINGS = bindings(EXPLORER_KEYS) + bind({"enter": "enter", "backspace": CARD_BEFORE})
    arrangement: Tabs

    def __init__(self, session: Session, guide: Guide | None = None) -> None:
        self.landscape = Landscape(session.problem, "landscape")
        super().__init__(session.player, session.branches, [self.landscape])
        self.session = session
        self.panels: dict[str, Panel[Moment]] = {
            "landscape": self.landscape,
            "plot": Convergence(id="plot", classes="framed"),
            "state": StatePanel(id="state", classes="framed"),
            "code": Code(id="code", classes="framed"),
            "effort": Effort(id="effort", classes="framed"),
        }
        if session.problem.fit:
            self.panels["fit"] = FitPlot(id="fit", classes="framed")
        self.arrangement = Tabs(self.frames, self.panels)
        self.guidance = Guidance(session, self.frames, self.arrangement, self.maps, guide)
        self.what_if = WhatIf(self, session)
        self.starting_point = StartingPoint(
            session, self.frames, self.landscape, self.arrangement, self.what_if
        )
        self.sliding = Sliding(session, self.frames)
        self.playground = Playground(session, self.frames, self.starting_point, self.sliding)
        self._log_error: str | None = None

    def compose(self) -> ComposeResult:
        yield bars.StatusLine()
        with Horizontal(id="panels"):
            yield self.landscape
            with Vertical(id="side"):
                yield bars.KeyBar(id="tabs")
                if "fit" in self.panels:
                    yield self.panels["fit"]
                with Horizontal(id="beside"):
                    yield Vertical(self.panels["plot"], self.panels["code"], id="column")
                    yield from (self.panels[name] for name in ("state", "effort"))
        yield bars.Findings()
        yield self.sliding.panel
        yield Narration()
        yield bars.Timeline()
        yield bars.KeyBar(id="keys")

    def on_mount(self) -> None:
        self.playground.start()

    def on_unmount(self) -> None:
        self.guidance.close()
        self.playground.close()
        self.session.close()

    def status(self) -> bars.StatusText:
        branch, record = self.session.branch, self.session.branch.record
        names = [record.problem.name, branch.title, f"seed {record.settings.seed}"]
        if len(self.session.branches) > 1:
            names.append(f"branch {branch.letter}")
        state = captions.state(branch, self.player, self.transport.state)
        figures = captions.figures(branch.history, self.player.step)
        return bars.StatusText(" · ".join(names), figures, state)

    def draw(self) -> None:
        self.guidance.follow()
        session, player, step = self.session, self.player, self.player.step
        branch, record = session.branch, session.branch.record
        if not player.busy:
            branch.flush()
        if branch.log_error != self._log_error:
            self._log_error = branch.log_error
            self.say(branch.log_error or "The run is being saved again.")
        if self.starting_point.aiming:
            self.sliding.close()
        self.sliding.draw()
        trial_results = self.playground.trial_results()
        self.query_one(bars.Findings).show(self.playground.findings)
        self.arrangement.favour_plot(self.sliding.is_open or self.playground.many_seeds)
        if step is not None:
            card = self.guidance.card_here
            moment = Moment(
                branch,
                step,
                others=tuple(each for each in session.branches if each is not branch),
                interventions=len(record.interventions),
                trial_results=trial_results,
                asking=card.ahead if card else None,
                member=self.maps.member,
                trajectories=trajectories_of(session.branches, branch, step),
                card=card,
            )
            self.arrangement.make_room(moment)
            for panel in self.panels.values():
                panel.show(moment)
        self.query_one(Narration).show(self._words())
        marks = tuple((m.after, glyph_for(m)) for m in record.interventions[-50:] if m.after >= 0)
        note = captions.slots(session.refiners, step)
        state = bars.TimelineState(player.cursor, len(branch.steps), branch.finished, marks, note)
        self.query_one(bars.Timeline).show(state)
        self.query_one("#keys", bars.KeyBar).show(tuple(self._hints()))

    def listings(self) -> Iterable[Listing]:
        if step := self.player.step:
            yield (step.outer or step).listing
            yield step.listing
        known = self.session.branch.record.settings.methods.refiners
        yield from (known[name].listing for name in self.session.refiners if name in known)

    def _words(self) -> Words:
        if self.starting_point.aiming:
            return Words(self.playground.outcome or str(self.playground.why_not), HOW_TO_AIM)
        if self.sliding.is_open:
            return Words(self.playground.outcome, self.frames.notice)
        branch, player, notice = self.session.branch, self.player, self.frames.notice
        words = captions.narration(branch, player.step, player.at_end, notice, self.maps.member)
        return self.guidance.words(words)

    def _hints(self) -> list[Hint]:
        hint = self.hint
        ending = [hint("?", "Help"), hint("q", "Quit")]
        cancel = [hint("esc", "Cancel"), *ending]
        if self.starting_point.aiming:
            return [Hint("enter", "Start here", "enter"), *cancel]
        if self.sliding.is_open:
            arrows = [Hint("←→", "Slide", "app.none"), Hint("↑↓", "Choose", "app.none")]
            return [*arrows, Hint("enter", "Keep as a branch", "enter"), *cancel]
        if self.guidance.guide:
            onward = [Hint("enter", "Go on", "enter"), Hint("⌫", "Card before", CARD_BEFORE)]
            onward += [hint("n", "Step"), hint("b", "Back")]
            return [*(self.guidance.answer_hints() or onward), hint("esc", "Leave"), *ending]
        hints = [*self.transport_hints(), hint("r", "Refiner"), *self.general_hints()]
        step = self.player.step
        if step and step.members:
            hints[3] = hint("]", "Member")
        if "fit" in self.panels:
            hints.append(hint("F", "Fit"))
        play = [hint("C", "Slide"), hint("M", "Basins"), hint("E", "Seeds")]
        play = [] if self.playground.why_not else play
        if play and self.player.at_end:
            # At the end there is nothing to step to, and a small terminal has no other room.
            hints[:5], play = [hint("b", "Back"), hint("g", "Start"), *play], []
        if self.session.branch.record.settings.methods.reloadable:
            hints.append(hint("L", "Reload"))
        if len(self.session.branches) > 1:
            hints.append(hint("B", "Branches"))
        if self.arrangement.full_screen or self.can_go_back:
            hints.append(hint("esc", "Back"))
        return [*hints, hint("v", "Whole run"), *play]

    def on_key(self, event: events.Key) -> None:
        aiming = self.starting_point.aiming
        if event.key in ARROWS and (aiming or self.sliding.is_open):
            (self.starting_point if aiming else self.sliding).move(*ARROWS[event.key])
            event.stop()

    def on_landscape_point_picked(self, event: Landscape.PointPicked) -> None:
        # In a lesson or a quiz, a stray click must not start the run again.
        if self.guidance.guide is None or self.starting_point.aiming:
            self.starting_point.place(event.x)

    def on_landscape_dragged(self, event: Landscape.Dragged) -> None:
        if self.guidance.guide is None or self.starting_point.aiming:
            self.starting_point.drag(event.shares, event.first)

    def on_landscape_drag_ended(self) -> None:
        self.starting_point.confirm(to_the_end=True)

    def on_sliders_slid(self, event: Sliders.Slid) -> None:
        self.sliding.slide(event.slider, event.tick)

    def on_sliders_released(self) -> None:
        self.sliding.keep()

    def on_landscape_member_picked(self, event: Landscape.MemberPicked) -> None:
        self.maps.pick_member(None if event.member == self.maps.member else event.member)

    def on_landscape_choice_picked(self, event: Landscape.ChoicePicked) -> None:
        self.guidance.answer(event.number)

    def action_enter(self) -> None:
        if self.starting_point.aiming:
            self.starting_point.confirm()
        elif self.sliding.is_open:
            self.sliding.keep(closing=True)
        else:
            self.guidance.proceed()

    def action_play(self) -> None:
        if self.guidance.guide and not self.player.playing:
            self.action_enter()
        else:
            self.transport.play()

    def action_digit(self, number: int) -> None:
        if self.guidance.choices:
            self.guidance.answer(number)
        elif number <= len(self.panels):
            self.arrangement.toggle_full_screen(list(self.panels)[number - 1])

    def action_leave(self) -> None:
        if self.starting_point.aiming:
            self.starting_point.cancel()
        elif self.sliding.is_open:
            self.sliding.close()
        elif self.arrangement.full_screen:
            self.arrangement.toggle_full_screen(None)
        elif self.guidance.guide:
            self.guidance.dismiss()
        elif self.playground.findings:
            self.playground.clear()
        elif self.maps.member is not None:
            self.maps.pick_member(None)
        else:
            self.action_back()

    def action_restart(self, new_seed: bool) -> None:
        from hybrid_tui.lessons.tutor import Tutor

        guide = self.guidance.guide
        if isinstance(guide, Tutor) and not new_seed:
            self.post_message(LessonChosen(guide.lesson))
        elif self.what_if.allowed(here=False):
            with errors_to(self.say):
                run = self.session.again(seed=draw_seed()) if new_seed else self.session.again()
                self.post_message(RunChosen(run))

    def action_reload(self) -> None:
        self.what_if.reload()

    def action_export(self) -> None:
        from hybrid_tui.screens.export import ask_export

        scene = self.landscape.scene if self.landscape.display else None
        ask_export(self, self.session.branch, self.player.cursor, scene)
