"""Start and kill processes as Windows does."""

import os
import subprocess
import sys
from contextlib import contextmanager

import psutil  # noqa: F401  It chooses its system when it is first imported.
import pytest

DEAF_TO_CTRL_C = 0x200
"""CREATE_NEW_PROCESS_GROUP. Windows ignores `start_new_session`."""


@contextmanager
def windows_creation_flags():
    """Gives a list, which gains the flags of each process that is started."""
    flags, popen = [], subprocess.Popen

    def windows_popen(*words, creationflags=0, start_new_session=False, **more):
        flags.append(creationflags)
        return popen(*words, **more)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subprocess, "Popen", windows_popen)
        patch.setattr(sys, "platform", "win32")
        patch.delattr(os, "killpg", raising=False)
        yield flags
