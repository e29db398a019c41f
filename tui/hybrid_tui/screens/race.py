"""A race: the entrants' landscapes side by side, over one plot and the standings."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from textual.app import ComposeResult
from textual.containers import Horizontal

from hybrid_engine import Run
from hybrid_engine.listing import Listing
from hybrid_engine.observing import RunSettings, draw_seed, is_ending
from hybrid_tui.keys import RACE_KEYS, bindings
from hybrid_tui.playback.branch import close_all
from hybrid_tui.playback.player import Player
from hybrid_tui.playback.race import Race
from hybrid_tui.scene.trajectories import Trajectory
from hybrid_tui.screens import captions
from hybrid_tui.screens.base import errors_to
from hybrid_tui.screens.controls.arrangement import RaceArrangement
from hybrid_tui.screens.controls.what_if import NOTHING_TO_RELOAD
from hybrid_tui.screens.dialogs import Chooser
from hybrid_tui.screens.export import ask_export
from hybrid_tui.screens.messages import RaceChosen
from hybrid_tui.screens.playback import PlaybackScreen
from hybrid_tui.widgets.bars import KeyBar, StatusLine, StatusText, Timeline, TimelineState
from hybrid_tui.widgets.convergence import Convergence
from hybrid_tui.widgets.filter_list import Entry
from hybrid_tui.widgets.landscape import Landscape
from hybrid_tui.widgets.narration import Narration
from hybrid_tui.widgets.panel import Moment
from hybrid_tui.widgets.standings import Standings


class RaceScreen(PlaybackScreen):
    KEYS = RACE_KEYS
    BINDINGS = bindings(RACE_KEYS)
    arrangement: RaceArrangement

    def __init__(self, race: Race) -> None:
        for entrant in race.entrants:
            entrant.keep_log()
        self._landscapes = [
            Landscape(race.problem, f"entrant-{entrant.letter}", f"{entrant.letter} {entrant.name}")
            for entrant in race.entrants
        ]
        super().__init__(Player(race), race.entrants, self._landscapes)
        self.race = race
        self._together: bool | None = None
        self.player.change_speed(2)
        self.arrangement = RaceArrangement(self.frames)

    def compose(self) -> ComposeResult:
        yield StatusLine()
        yield Horizontal(*self._landscapes, id="entrants")
        with Horizontal(id="scores"):
            yield Convergence(id="plot", classes="framed")
            yield Standings(id="standings", classes="framed")
        yield Narration()
        yield Timeline()
        yield KeyBar()

    def on_unmount(self) -> None:
        close_all(self.player, self.race.entrants)

    def status(self) -> StatusText:
        index, seed = self.player.cursor, self.race.entrants[0].record.settings.seed
        level = self.race.steps[index].evaluations if index >= 0 else 0
        stopped = index >= 0 and any(s.evaluations < level for s in self.race.standings(index))
        figures = f"step {max(index, 0)} · {'up to ' * stopped}{level} evaluations each"
        names = f"{self.problem.name} · race · seed {seed}"
        return StatusText(names, figures, self.transport.state)

    def draw(self) -> None:
        race, index = self.race, self.player.cursor
        progress = TimelineState(index, len(race.steps), race.finished, (), "")
        self.query_one(Timeline).show(progress)
        hints = (*self.transport_hints(), self.hint("e", "End"), *self.general_hints())
        self.query_one(KeyBar).show((*hints, self.hint("v", "Whole run")))
        if index < 0:
            self.query_one(Narration).show(captions.narration(race.entrants[0], None, False, ""))
            return
        self._draw_maps(index)
        mover, step = race.owners[index], race.steps[index]
        others = tuple(entrant for entrant in race.entrants if entrant is not mover)
        self.query_one(Convergence).show(Moment(mover, step, others, level=step.evaluations))
        self.query_one(Standings).show(tuple(race.standings(index)))
        words = captions.narration(mover, step, is_ending(step), self.frames.notice)
        text = f"{mover.letter} {mover.name}: {words.text}"
        self.query_one(Narration).show(replace(words, text=text, aside=self.frames.notice))

    def _draw_maps(self, index: int) -> None:
        """Side by side; or for the whole run, every entrant on the first map."""
        race, (first, *others) = self.race, self._landscapes
        steps = [(each, own) for each in race.entrants if (own := race.step_of(each, index))]
        together = self.player.at_end if self._together is None else self._together
        hidden = {each.id for each in others} if together else set()
        if hidden != self.arrangement.hidden:
            self.arrangement.hidden = hidden
            self.arrangement.apply()
        lead = race.entrants[0]
        first.heading = "All entrants" if together else f"{lead.letter} {lead.name}"
        first.builder.whole_run = together or None
        paths = tuple(Trajectory(each.history, own, each.letter, each.name) for each, own in steps)
        for entrant, own in steps:
            shown = paths if together and entrant is lead else ()
            landscape = self._landscapes[race.entrants.index(entrant)]
            landscape.show(Moment(entrant, own, trajectories=shown))

    def action_whole_run(self) -> None:
        together = not self.arrangement.hidden
        self._together = None if together == self.player.at_end else together
        self.frames.redraw()

    def listings(self) -> Iterable[Listing]:
        for entrant in self.race.entrants:
            settings = entrant.record.settings
            yield settings.methods.algorithm(settings.algorithm).listing
            held = map(settings.methods.refiner, (settings.refiner, settings.final_refiner))
            yield from (refiner.listing for refiner in held if refiner)

    def action_digit(self, number: int) -> None:
        panels = {number: each.id for number, each in enumerate(self._landscapes, 1)}
        panels |= {5: "plot", 6: "standings"}
        if number in panels:
            self.arrangement.toggle_full_screen(panels[number])

    def action_leave(self) -> None:
        self.arrangement.toggle_full_screen(None)

    def action_restart(self, new_seed: bool) -> None:
        seed = draw_seed() if new_seed else self.race.entrants[0].record.settings.seed
        self._again(lambda settings: replace(settings, seed=seed))

    def action_reload(self) -> None:
        if any(entrant.record.settings.methods.reloadable for entrant in self.race.entrants):
            self._again(RunSettings.reloaded)
        else:
            self.say(NOTHING_TO_RELOAD)

    def _again(self, change: Callable[[RunSettings], RunSettings]) -> None:
        records = [entrant.record for entrant in self.race.entrants]
        with errors_to(self.say):
            runs = [Run.from_settings(r.problem, change(r.settings), known=r.tape) for r in records]
            self.post_message(RaceChosen(runs))

    def action_export(self) -> None:
        entrants = {entrant.letter: entrant for entrant in self.race.entrants}

        def export(letter: str) -> None:
            step = self.race.step_of(entrants[letter], self.player.cursor)
            place = 0 if self.arrangement.hidden else list(entrants).index(letter)
            scene = self._landscapes[place].scene
            ask_export(self, entrants[letter], step.index if step else 0, scene)

        entries = [Entry(letter, f"{letter} {each.name}") for letter, each in entrants.items()]
        Chooser("Export which entrant?", entries).ask(export)
