"""Clears up after a launch, however that ends.

Upstream ``launch`` stops nothing on SIGTERM, and nobody can on SIGKILL. So this file runs as a
small process of its own, which sleeps until the launch has gone. Then it stops every process that
has the run's mark in its environment, and removes the run's folder.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

MARK = "DSR_SWARM_RUN"
"""The variable whose value is the folder, in the processes that belong to a run."""

_GRACE_SECONDS = 5.0


def hire(folder: Path) -> Callable[[], None]:
    """Start a folder's janitor. Return a function that has it clear up now, and waits for that."""
    janitor = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, str(folder)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )

    def dismiss() -> None:
        janitor.communicate()

    return dismiss


def _marked(folder: str) -> list[int]:
    mark, found = os.fsencode(f"{MARK}={folder}"), []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if mark in (process / "environ").read_bytes().split(b"\0"):
                found.append(int(process.name))
    return found


def _clear_up(folder: str) -> None:
    # SIGINT is first, since Gazebo's command passes no other signal on to its server and window.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        for process in _marked(folder):
            with suppress(OSError):
                os.kill(process, number)
        deadline = time.monotonic() + _GRACE_SECONDS
        while _marked(folder) and time.monotonic() < deadline:
            time.sleep(0.05)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    for stop in (signal.SIGINT, signal.SIGTERM):  # a service manager sends these to all at once
        signal.signal(stop, signal.SIG_IGN)
    sys.stdin.buffer.read()
    _clear_up(sys.argv[1])
