"""Choose a format and a file, and write it without holding up the run."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Input, OptionList

from hybrid_engine.observing import fault_text
from hybrid_problems import InputError
from hybrid_tui.background import start_thread
from hybrid_tui.exports import KINDS, export
from hybrid_tui.exports.player import MOST_STEPS
from hybrid_tui.keys import bind
from hybrid_tui.playback.branch import Branch
from hybrid_tui.scene.shapes import Scene
from hybrid_tui.screens.base import Page, Plain
from hybrid_tui.screens.dialogs import CANCEL, Box, Form, path_from, unless_refused
from hybrid_tui.widgets.bars import Hint, KeyBar

HINTS = (Hint("enter", "Export", "accept"), Hint("↑↓", "Format", "move(1)"), CANCEL)
TABLE_STEPS = 20


@dataclass(frozen=True)
class ExportRequest:
    path: Path
    kind: str | None
    steps: range | None


def ask_export(page: Page, branch: Branch, cursor: int, scene: Scene | None) -> None:
    """`scene` is what the map shows at the cursor."""

    def write(request: ExportRequest) -> None:
        shown = scene if request.steps == range(cursor, cursor + 1) else None
        try:
            export(branch.record, request.path, request.kind, request.steps, shown)
        except InputError as error:
            page.say(f"Not exported. {error}")
        except Exception as error:  # Nobody would see a traceback from this thread.
            page.say(f"Not exported. {fault_text(error)}")
        else:
            page.say(f"Exported to {request.path}")

    def start(request: ExportRequest) -> None:
        # Not a daemon thread, so that quitting does not leave half a file.
        job = partial(start_thread, partial(write, request), "export", daemon=False)
        unless_refused(page.app, request.path, job)

    ExportForm(branch, cursor).ask(start)


class ExportForm(Form[ExportRequest]):
    BINDINGS = bind({"down": "move(1)", "up": "move(-1)"})

    def __init__(self, branch: Branch, cursor: int) -> None:
        super().__init__()
        record = branch.record
        words = re.findall(r"\w+", f"{record.problem.name[:40]} {record.settings.algorithm}")
        words += [f"seed{record.settings.seed}", *([branch.letter] if branch.letter != "A" else [])]
        self._kinds = OptionList(*(kind.label for kind in KINDS.values()), compact=True)
        self._kinds.can_focus = False
        self._file = Input(f"{'-'.join(words)}.jsonl", compact=True, id="file")
        self._steps = Input(placeholder="all, or a range such as 10-30", compact=True, id="steps")
        here = max(cursor, 0)
        self._default_steps = {"md": f"{max(here - TABLE_STEPS + 1, 0)}-{here}", "svg": str(here)}
        if len(record.steps) > MOST_STEPS:
            self._default_steps["player"] = f"{max(here - MOST_STEPS + 1, 0)}-{here}"

    @property
    def _kind(self) -> str:
        return list(KINDS)[self._kinds.highlighted or 0]

    def compose(self) -> ComposeResult:
        with Box("Export"):
            yield self._kinds
            for label, field in (("File", self._file), ("Steps", self._steps)):
                with Horizontal(classes="fields", id=f"{field.id}-row"):
                    yield Plain(label, classes="label")
                    yield field
            yield Plain(id="fault")
            yield KeyBar(HINTS)

    def action_move(self, change: int) -> None:
        self._kinds.highlighted = ((self._kinds.highlighted or 0) + change) % len(KINDS)

    def on_option_list_option_highlighted(self) -> None:
        kind = self._kind
        endings = "|".join(each.ending for each in KINDS.values())
        stem = re.sub(rf"({endings})\.(jsonl(\.gz)?|csv|md|html|svg)$", "", self._file.value)
        name = f"{stem}{KINDS[kind].ending}{KINDS[kind].suffix}"
        if name != self._file.value:
            self._file.value = name
            self._file.select_all()
        self.query_one("#steps-row").visible = kind != "jsonl"
        if self._steps.value in ("", *self._default_steps.values()):
            self._steps.value = self._default_steps.get(kind, "")

    def result(self) -> ExportRequest:
        if not self._file.value.strip():
            raise InputError("Type a file name.")
        path, suffix = path_from(self._file.value), KINDS[self._kind].suffix
        if not path.suffix:
            path = path / "run" if self._file.value.rstrip().endswith("/") else path
            path = path.with_name(f"{path.name}{suffix}")
        # A suffix that was typed overrides the highlighted format.
        kind = self._kind if path.suffix.lower() == suffix else None
        text = self._steps.value.strip().lower()
        if not text and path.suffix.lower() == ".svg":
            text = self._default_steps["svg"]
        if text in ("", "all"):
            return ExportRequest(path, kind, None)
        ends = re.fullmatch(r"([0-9]{1,9})(?:\s*(?:[-–:]|\.\.)\s*([0-9]{1,9}))?", text)
        if ends is None:
            raise InputError(f"Give the steps as a range such as 10-30, not {text[:20]!r}.")
        return ExportRequest(path, kind, range(int(ends[1]), int(ends[2] or ends[1]) + 1))
