"""End a process with all that it started."""

import os
import signal
import subprocess
import sys
from contextlib import suppress


def kill_with_descendants(process: "subprocess.Popen[bytes]") -> None:
    """It must lead a session of its own. If it has ended, what it left in its group is killed."""
    import psutil

    # Some have left its process group, and Windows has no such groups.
    descendants = []
    with suppress(psutil.Error):
        if process.returncode is None:
            descendants = psutil.Process(process.pid).children(recursive=True)
    with suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    for each in descendants:
        with suppress(psutil.Error):
            each.kill()
