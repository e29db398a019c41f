"""A study as it runs: its table and plot, and the way into any one of its runs."""

from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from hybrid_engine.studies import Plan, RunStatus, Tally
from hybrid_tui.screens.base import Page, errors_to
from hybrid_tui.screens.controls.arrangement import WIDE
from hybrid_tui.screens.dialogs import Chooser, Prompt, path_from, unless_refused
from hybrid_tui.screens.messages import RunChosen
from hybrid_tui.study import cells
from hybrid_tui.study.bench_report import bench_report
from hybrid_tui.study.live import REFRESH_SECONDS, LiveStudy
from hybrid_tui.study.panels import Commentary, PairTable, SolvedPlot, StudyView
from hybrid_tui.study.report import writer_for
from hybrid_tui.widgets.bars import Hint, KeyBar, StatusLine, StatusText
from hybrid_tui.widgets.filter_list import Entry

LISTED_RUNS = 500
_PAGE, _TO_THE_END = 10, 10**9


class StudyResults(Page):
    AUTO_FOCUS = ""
    DEFAULT_CSS = """
    StudyResults #plots { height: 1fr; }
    StudyResults Commentary { height: 3; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(key, action, show=False)
        for key, action in {
            "down": "move(1)",
            "up": "move(-1)",
            "pagedown": f"move({_PAGE})",
            "pageup": f"move(-{_PAGE})",
            "end": f"move({_TO_THE_END})",
            "home": f"move(-{_TO_THE_END})",
            "enter": "choose_run",
            "a": "switch_plot",
            "s": "export",
            "x": "stop",
            "escape": "back",
            "q": "app.quit",
        }.items()
    ]

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.live = LiveStudy(plan)
        self._cursor, self._notices_read = 0, 0
        self._table = PairTable(classes="framed")
        self._one, self._all = SolvedPlot(classes="framed"), SolvedPlot(classes="framed")
        self._all.overall = True
        self._prefers_all = False

    def compose(self) -> ComposeResult:
        yield StatusLine()
        yield self._table
        yield Horizontal(self._one, self._all, id="plots")
        yield Commentary()
        yield KeyBar()

    def on_mount(self) -> None:
        self.live.start()
        self.on_resize()
        self.set_interval(REFRESH_SECONDS, self._draw)

    def on_unmount(self) -> None:
        self.live.stop()

    def on_resize(self) -> None:
        several = len(self.live.by_problem) > 1
        both = several and self.app.size.width >= WIDE
        self._all.display = both or (several and self._prefers_all)
        self._one.display = both or not self._all.display
        # The frame and the heads take three rows; the plot keeps half of what is left over.
        most = max((self.app.size.height - 5) * 11 // 20 - 1, 4)
        self._table.styles.height = min(len(self.live.tallies) + 3, most)
        self._draw()

    def say(self, message: str) -> None:
        self._notices_read = len(self.live.notices)
        self.live.notices.append(message)
        self._draw()

    def on_pair_table_row_selected(self, event: PairTable.RowSelected) -> None:
        self.action_move(event.index - self._cursor)
        if event.opens:
            self.action_choose_run()

    def action_move(self, rows: int) -> None:
        self._cursor = min(max(self._cursor + rows, 0), len(self.live.tallies) - 1)
        self._notices_read = len(self.live.notices)
        self._draw()

    def action_switch_plot(self) -> None:
        self._prefers_all = not self._prefers_all
        self.on_resize()

    def action_stop(self) -> None:
        self.live.stop()

    def action_choose_run(self) -> None:
        tally = self.live.tallies[self._cursor]

        def typed(text: str) -> Entry | None:
            known = text.isdecimal() and len(text) < 30 and int(text) in tally.seeds
            return _entry(tally, int(text)) if known else None

        def explore(seed: str | None) -> None:
            if seed:
                with errors_to(self.say):
                    self.post_message(RunChosen(tally.pair.start(int(seed))))

        title = f"Step through {tally.pair.algorithm} on {tally.pair.problem}: which seed?"
        entries = [_entry(tally, seed) for seed in tally.seeds[:LISTED_RUNS]]
        self.app.push_screen(Chooser(title, entries, typed=typed), explore)

    def action_export(self) -> None:
        def write(path: Path) -> None:
            summaries = [each for some in self.live.summaries.values() for each in some]
            with errors_to(self.say):
                bench_report(summaries).save(path)
                self.say(f"The table is saved as {path}")

        def chosen(text: str | None) -> None:
            if text:
                unless_refused(self.app, path_from(text), lambda: write(path_from(text)))

        if not self.live.revision:
            self.say("There is nothing to export until a run has ended.")
            return
        about = "A file that ends in .csv, .json, .md or .tex."
        prompt = Prompt("Export the table", about, "study.csv", lambda t: writer_for(path_from(t)))
        self.app.push_screen(prompt, chosen)

    def _draw(self) -> None:
        if not self.is_current:
            return
        live, study = self.live, self.live.study
        # Read before the figures, so that "done" is never shown beside stale ones.
        finished = live.finished
        state = "running" if not finished else "done" if study.done == study.total else "stopped"
        progress = live.progress.count() if finished else str(live.progress)
        title = "Study, shifted" if any(tally.pair.shift for tally in live.tallies) else "Study"
        self.query_one(StatusLine).show(StatusText(title, progress, state))
        view = StudyView(live, live.revision, self._cursor)
        for panel in (self._table, self._one, self._all):
            panel.show(view)
        notice = " ".join(live.notices[self._notices_read :][-2:])
        self.query_one(Commentary).show(StudyView(live, live.revision, self._cursor, notice))
        self.query_one(KeyBar).show(self._hints(finished))

    def _hints(self, finished: bool) -> tuple[Hint, ...]:
        switches = len(self.live.by_problem) > 1 and self._one.display != self._all.display
        plotted = "Plot one" if self._all.display else "Plot all"
        return (
            Hint("↑↓", "Row", "move(1)"),
            Hint("enter", "Open a run", "choose_run"),
            *([Hint("a", plotted, "switch_plot")] if switches else []),
            Hint("s", "Export", "export"),
            *([] if finished else [Hint("x", "Stop", "stop")]),
            Hint("esc", "Back", "back"),
            Hint("q", "Quit", "app.quit"),
        )


def _entry(tally: Tally, seed: int) -> Entry:
    run = tally.runs[seed - tally.seeds.start]
    spent = f"{run['evaluations']:,} evaluations"
    if run["state"] == RunStatus.WAITING:
        note = "not run yet"
    elif run["state"] == RunStatus.FAILED:
        note = f"failed after {spent}"
    elif run["solved_at"]:
        note = f"✓ solved in {spent}"
    else:
        ending = f"f = {cells.value(float(run['f']))}" if run["feasible"] else "infeasible"
        note = f"{'' if tally.pair.target is None else '✗ missed: '}{ending} after {spent}"
    return Entry(str(seed), str(seed), note)
