"""A pool's worker process: it calls what it is sent, and dies with its parent."""

import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import BinaryIO

from hybrid_problems import guard
from hybrid_problems.streams import flush_c_streams

_PR_SET_PDEATHSIG = 1


def serve() -> None:
    # The pipes get new descriptors, since the objective may print or read standard input.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    # A pool that kills us then waits until our programs and their folders are gone.
    guard.hold_open(answers.fileno())
    if sys.platform == "linux":
        # The listener below cannot act while an objective in C holds the GIL.
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    folder = os.getcwd()
    while True:
        answer = pickle.loads(tasks.get())()
        os.chdir(folder)
        sys.stdout.flush()
        flush_c_streams()
        pickle.dump(answer, answers)
        answers.flush()


def _listen(requests: BinaryIO, tasks: SimpleQueue[bytes]) -> None:
    """Exits when the pipe closes, which it does however the parent ends."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)
