"""Textual's driver for POSIX terminals, with an enquiry running beside the keys."""

import asyncio
import fcntl
import os
import select
import signal
import struct
import sys
import termios
import time
from codecs import getincrementaldecoder
from contextlib import suppress
from functools import cached_property
from typing import Any

from textual import constants, events
from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver

from hybrid_tui.terminal import kitty
from hybrid_tui.terminal.capabilities import Enquiry, Size
from hybrid_tui.terminal.overlay import TerminalAnswered

assert sys.platform != "win32"

POLL_SECONDS = 0.1
LAST_ANSWER_SECONDS = 2.0
"""How long quitting waits for an answer that is due, which the shell would otherwise be given."""
FIRST_ANSWER_SECONDS = 0.5
"""After this long, a terminal that has never answered is not waited for on quitting."""
_AMBIGUOUS = len("\x1b[6")
"""Up to this length, the beginning of an answer is also that of a key."""


class PosixDriver(LinuxDriver):
    """Heeds SIGTSTP and SIGCONT on the event loop, and only while the app has the terminal.

    Textual's own handlers run between any two instructions. There they may wait for a lock that
    the interrupted code holds, or start an input thread that outlives the app. SIGCONT is common:
    it follows a closed terminal's SIGHUP, and the SIGTERM of `timeout`.
    """

    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTSTP, self._restart, True)
        loop.add_signal_handler(signal.SIGCONT, self._restart, False)

    def start_application_mode(self) -> None:
        # In the background, this stops the process until it is brought to the foreground.
        with suppress(termios.error):
            termios.tcsetattr(self.fileno, termios.TCSANOW, termios.tcgetattr(self.fileno))
        super().start_application_mode()  # type: ignore[no-untyped-call]

    @property
    def _is_reading(self) -> bool:
        return self._key_thread is not None and self._key_thread.is_alive()

    def _restart(self, stop: bool) -> None:
        """While the process is stopped, the shell sets the terminal up in its own way."""
        if self._is_reading and self._app.return_code is None and os.isatty(self.fileno):
            self.suspend_application_mode()
            if stop:
                signal.raise_signal(signal.SIGSTOP)
            if os.isatty(self.fileno):
                self.resume_application_mode()
                self._app.refresh(layout=True)


class EnquiringDriver(PosixDriver):
    _answers_due_until = 0.0
    _has_answered = False

    @cached_property
    def enquiry(self) -> Enquiry:
        return Enquiry(self.write, self._window, self._answered)

    def start_application_mode(self) -> None:
        enquiry = self.enquiry  # Made before the input thread can make another.
        super().start_application_mode()
        if self._writer_thread:
            self._answers_due_until = time.monotonic() + FIRST_ANSWER_SECONDS
            enquiry.ask()

    def disable_input(self) -> None:
        if self._is_reading:
            if (graphics := self.enquiry.graphics) and graphics.protocol == "kitty":
                self.write(kitty.CLEARANCE)
            if self._has_answered:
                self._answers_due_until = time.monotonic() + LAST_ANSWER_SECONDS
            while self.enquiry.unanswered and time.monotonic() < self._answers_due_until:
                time.sleep(0.005)
        super().disable_input()

    def run_input_thread(self) -> None:
        """As Textual's own, whose parser would turn an answer that it does not know into keys."""
        parser, enquiry = XTermParser(self._debug), self.enquiry
        decode = getincrementaldecoder("utf-8")("replace").decode
        while not self.exit_event.is_set():
            keys, patience = "", constants.ESCAPE_DELAY if enquiry.held else POLL_SECONDS
            if select.select([self.fileno], [], [], patience)[0]:
                keys = enquiry.keys_in(decode(os.read(self.fileno, 4096)))
            elif enquiry.held == "\x1b":
                enquiry.held = ""
                self.process_message(events.Key("escape", "\x1b"))
            elif len(enquiry.held) <= _AMBIGUOUS and not enquiry.held.endswith(("?", "G")):
                keys, enquiry.held = enquiry.held, ""
            for event in (*(parser.feed(keys) if keys else ()), *parser.tick()):
                self.process_message(event)

    def _answered(self) -> None:
        self._has_answered = True
        self.process_message(TerminalAnswered(self.enquiry))

    def _window(self) -> tuple[Size, Size]:
        with suppress(OSError):
            size = fcntl.ioctl(self.fileno, termios.TIOCGWINSZ, bytes(8))
            rows, columns, width, height = struct.unpack("HHHH", size)
            return (columns, rows), (width, height)
        return (0, 0), (0, 0)
