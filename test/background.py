"""Commands that run beside a test, and waiting for things to happen."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

DEADLINE = 60


def wait_for(condition, what="the condition", pause=lambda: time.sleep(0.02)):
    """Return the first true value of ``condition()``, or fail at the deadline."""
    deadline = time.monotonic() + DEADLINE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        pause()
    return value


def node_command(kind, namespace="/", **parameters):
    """Return the command that starts one node, as `ros2 run` would. Write a dot as __."""
    pairs = (f"{key.replace('__', '.')}:={json.dumps(value)}" for key, value in parameters.items())
    options = [word for pair in pairs for word in ("-p", pair)]
    head = [sys.executable, "-m", "dsr_swarm.ros", kind]
    return [*head, "--ros-args", "-r", f"__ns:={namespace}", *options]


class Background:
    """A process whose output and temporary files go to a folder of its own."""

    def __init__(self, command, folder):
        folder.mkdir()
        self._folder = folder
        with (folder / "out").open("w") as out, (folder / "err").open("w") as err:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdout=out,
                stderr=err,
                env={**os.environ, "TMPDIR": str(folder)},
                start_new_session=True,
            )

    @property
    def stdout(self):
        return (self._folder / "out").read_text()

    @property
    def stderr(self):
        return (self._folder / "err").read_text()

    def hosts(self):
        """Return the ids of the node processes that this command started, by their names."""
        found = {}
        for path in Path("/proc").glob("[0-9]*/cmdline"):
            with suppress(OSError):
                for word in path.read_text(errors="replace").split("\0"):
                    if word.startswith(f"{self._folder}/") and word.endswith(".json"):
                        found[Path(word).stem] = int(path.parent.name)
        return found

    def signal(self, number):
        """Signal the whole group, as a terminal does."""
        os.killpg(self.process.pid, number)

    def finish(self, status=0):
        """Wait for the end, and check the status and that nothing crashed or was left behind."""
        self.process.wait(DEADLINE)
        assert "Traceback" not in self.stderr, self.stderr
        assert self.process.returncode == status, self.stdout + self.stderr
        assert not self.hosts()
        return self

    def result(self, status=0):
        return json.loads(self.finish(status).stdout)

    def end(self):
        with suppress(ProcessLookupError):
            self.signal(signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(15)
        self.process.kill()
        self.process.wait()
        for pid in self.hosts().values():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
