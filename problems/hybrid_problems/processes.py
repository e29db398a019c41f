"""Start a process in its own group, and kill it with its descendants. See also `guard.py`."""

import os
import shutil
import signal
import stat
import sys
import time
from contextlib import suppress
from typing import Any

WAKE_SECONDS = 0.2
"""On Windows, Ctrl+C is noticed only between two waits."""
_CREATE_NEW_PROCESS_GROUP, _CREATE_NO_WINDOW = 0x200, 0x8000000
_REMOVAL_PAUSES = (0, 0.05, 0.2, 0.75)


def own_group(own_console: bool = False) -> dict[str, Any]:
    """Keywords of `Popen` with which Ctrl+C reaches us alone, so that we can stop in good order."""
    if sys.platform == "win32":
        return {"creationflags": _CREATE_NEW_PROCESS_GROUP | _CREATE_NO_WINDOW * own_console}
    return {"start_new_session": True}


def kill_with_descendants(pid: int, running: bool = True) -> None:
    """`pid` must lead a process group. If it has ended, the rest of its group is killed."""
    import psutil

    # Descendants may have left the process group, and Windows cannot kill by group.
    family = []
    with suppress(psutil.Error):
        if running:
            family = [leader := psutil.Process(pid), *leader.children(recursive=True)]
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
    for each in family:
        with suppress(psutil.Error):
            each.kill()


def remove_folder(folder: str | os.PathLike[str]) -> None:
    """Delete a folder. Retry if parts are read-only, or on Windows are held by a dying process."""
    for pause in _REMOVAL_PAUSES:
        time.sleep(pause)
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.lexists(folder):
            return
        _make_writable(os.path.realpath(folder))


def _make_writable(path: str) -> None:
    with suppress(OSError):
        # Symbolic links are not followed: their targets are the user's.
        if os.path.realpath(path) == path:
            os.chmod(path, stat.S_IRWXU)
            for name in os.listdir(path):
                _make_writable(os.path.join(path, name))
