"""Textual's driver for POSIX terminals, extended to ask the terminal what it can draw."""

import asyncio
import fcntl
import inspect
import os
import select
import signal
import struct
import sys
import termios
import time
from codecs import getincrementaldecoder
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from textual import constants, events
from textual.drivers.linux_driver import LinuxDriver
from textual.message import Message

from hybrid_tui.terminal import kitty
from hybrid_tui.terminal.capabilities import CapabilityQuery, Size
from hybrid_tui.terminal.overlay import TerminalAnswered

assert sys.platform != "win32"

STDIN = 0
POLL_SECONDS = 0.1
LAST_ANSWER_SECONDS = 2.0
"""How long quitting waits for an answer that is due, which the shell would otherwise be given."""
FIRST_ANSWER_SECONDS = 0.5
"""After this long, a terminal that has never answered is not waited for on quitting."""
_AMBIGUOUS = len("\x1b[6")
"""Up to this length, the beginning of an answer is also that of a key."""


class PosixDriver(LinuxDriver):
    """Handles SIGTSTP and SIGCONT on the event loop, and only while the app has the terminal.

    Textual's own handlers run between any two instructions. There they may wait for a lock that
    the interrupted code holds, or start an input thread that outlives the app. SIGCONT is common:
    it follows a closed terminal's SIGHUP, and the SIGTERM of `timeout`.
    """

    def __init__(self, app: Any, *args: Any, **keywords: Any) -> None:
        super().__init__(app, *args, **keywords)
        self._hybrid_app, self._has_terminal = app, False
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTSTP, self._restart, True)
        loop.add_signal_handler(signal.SIGCONT, self._restart, False)

    def start_application_mode(self) -> None:
        # In the background, this stops the process until it is brought to the foreground.
        with suppress(termios.error):
            termios.tcsetattr(STDIN, termios.TCSANOW, termios.tcgetattr(STDIN))
        self._has_terminal = True
        super().start_application_mode()  # type: ignore[no-untyped-call]

    def disable_input(self) -> None:
        self._has_terminal = False
        super().disable_input()

    def _restart(self, stop: bool) -> None:
        """While the process is stopped, the shell sets the terminal up in its own way."""
        leaving = self._hybrid_app.interrupted or self._hybrid_app.return_code is not None
        if self._has_terminal and not leaving and os.isatty(STDIN):
            self.suspend_application_mode()
            if stop:
                signal.raise_signal(signal.SIGSTOP)
            if os.isatty(STDIN):
                self.resume_application_mode()
                self._hybrid_app.refresh(layout=True)


class QueryingDriver(PosixDriver):
    """Use it only if `check_textual` passes."""

    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self._query = CapabilityQuery(self.write, self._window, self._answered)
        self._answers_due_until, self._has_answered = 0.0, False

    def disable_input(self) -> None:
        if self._has_terminal:
            if (graphics := self._query.graphics) and graphics.protocol == "kitty":
                self.write(kitty.REMOVE_ALL)
            if self._has_answered:
                self._answers_due_until = time.monotonic() + LAST_ANSWER_SECONDS
            while self._query.unanswered and time.monotonic() < self._answers_due_until:
                time.sleep(0.005)
        super().disable_input()

    def run_input_thread(self) -> None:
        """Replaces Textual's own, whose parser would turn an answer into keys.

        The questions go out from here, so none is asked if Textual no longer calls this.
        """
        parse, query = _key_parser(), self._query
        decode = getincrementaldecoder("utf-8")("replace").decode
        self._answers_due_until = time.monotonic() + FIRST_ANSWER_SECONDS
        query.ask()
        while self._has_terminal:
            keys, timeout = "", constants.ESCAPE_DELAY if query.held else POLL_SECONDS
            if select.select([STDIN], [], [], timeout)[0]:
                keys = query.keys_in(decode(os.read(STDIN, 4096)))
            elif query.held == "\x1b":
                query.held = ""
                self.process_message(events.Key("escape", "\x1b"))
            elif len(query.held) <= _AMBIGUOUS and not query.held.endswith(("?", "G")):
                keys, query.held = query.held, ""
            for event in parse(keys):
                self.process_message(event)

    def _answered(self) -> None:
        self._has_answered = True
        self.process_message(TerminalAnswered(self._query))

    def _window(self) -> tuple[Size, Size]:
        with suppress(OSError):
            size = fcntl.ioctl(STDIN, termios.TIOCGWINSZ, bytes(8))
            rows, columns, width, height = struct.unpack("HHHH", size)
            return (columns, rows), (width, height)
        return (0, 0), (0, 0)


def check_textual() -> None:
    """Raises unless Textual's private parts are as `QueryingDriver` needs them."""
    if len(inspect.signature(LinuxDriver.run_input_thread).parameters) != 1:
        raise TypeError("Textual's input thread has changed.")
    (key,) = _key_parser()("n")
    if not (isinstance(key, events.Key) and key.key == "n" and constants.ESCAPE_DELAY >= 0):
        raise TypeError("Textual's key parser has changed.")


def _key_parser() -> Callable[[str], tuple[Message, ...]]:
    from textual._xterm_parser import XTermParser

    parser = XTermParser()
    return lambda keys: (*(parser.feed(keys) if keys else ()), *parser.tick())
