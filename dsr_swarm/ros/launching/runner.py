"""Running a plan as child processes, without ``ros2 launch``."""

import json
import os
import selectors
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsr_swarm.core.errors import RunError
from dsr_swarm.core.signals import catching_signals
from dsr_swarm.ros.launching.options import Options
from dsr_swarm.ros.launching.plan import Plan, make_plan
from dsr_swarm.ros.nodes.name_lock import claim
from dsr_swarm.ros.process.contents import ProcessPlan
from dsr_swarm.ros.process.environment import discovery_variables, discovery_warnings, require_ros
from dsr_swarm.scenario.scenario import Scenario

_GRACE_SECONDS = 10.0
"""How long a process may take to end before it is killed."""


def run_swarm(
    scenario: Scenario,
    options: Options,
    *,
    discovery: str,
    progress: Callable[[float], None],
    notify: Callable[[str], None],
) -> dict[str, Any]:
    """Run a scenario as nodes and return the monitor's result. No process outlives the call."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dsr_swarm_")))
        require_ros()
        for warning in discovery_warnings(discovery):
            notify(warning)
        options = _in_free_namespace(options, stack, notify)
        plan = make_plan(scenario, options, folder, output="json")
        caught = stack.enter_context(catching_signals())
        children = _Children(plan, progress, notify)
        stack.callback(children.stop)
        environment = {**os.environ, **discovery_variables(discovery)}
        for process in plan.processes:
            children.start(process, folder, environment)
        error = children.follow(lambda: bool(caught))
    if children.result is None:
        raise RunError(error or "interrupted")
    if error and children.result["status"] == "interrupted":
        return {**children.result, "status": "failed", "error": error}
    return children.result


def _in_free_namespace(
    options: Options, stack: ExitStack, notify: Callable[[str], None]
) -> Options:
    """Move a whole simulated swarm aside if another one already has the root namespace."""
    if options.namespace or options.only or options.simulator != "headless":
        return options
    try:
        if lock := claim("run"):
            stack.enter_context(lock)
        if lock := claim("/monitor"):
            lock.close()
    except RunError:
        options = replace(options, namespace=f"/run_{os.getpid()}")
        notify(f"another swarm runs in this ROS domain, so this one is in {options.namespace}")
    return options


class _Children:
    """The processes of a run. The first reports progress and the result on its standard output."""

    def __init__(
        self, plan: Plan, progress: Callable[[float], None], notify: Callable[[str], None]
    ) -> None:
        self._plan, self._progress, self._notify = plan, progress, notify
        self._running: list[tuple[ProcessPlan, subprocess.Popen[bytes]]] = []
        self._output, self._unread = selectors.DefaultSelector(), b""
        self.result: dict[str, Any] | None = None

    def start(self, process: ProcessPlan, folder: Path, environment: dict[str, str]) -> None:
        command = [sys.executable, "-m", "dsr_swarm.ros", "host", str(process.save(folder))]
        try:
            child = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=sys.stderr.fileno() if self._running else subprocess.PIPE,
                start_new_session=True,  # Ctrl-C reaches the runner alone, which stops the rest
            )
        except OSError as error:
            raise RunError(f"cannot start the process {process.name}: {error}") from None
        if child.stdout is not None:
            self._output.register(child.stdout, selectors.EVENT_READ)
        self._running.append((process, child))

    def follow(self, interrupted: Callable[[], bool]) -> str:
        """Wait for the result or an interruption. Return what went wrong with a process, if any."""
        while self.result is None and not interrupted():
            self._read(0.05)
            for process, child in [pair for pair in self._running if pair[1].poll() is not None]:
                self._running.remove((process, child))
                # The others end on hearing the result, which may be before it has been read here.
                if child.returncode >= 0 and self._await_result():
                    return ""
                news = process.fate(child.returncode)
                if self._plan.vital(process):
                    return news
                self._notify(f"{news}; the swarm carries on")
        return ""

    def stop(self) -> None:
        for _, child in self._running:
            child.terminate()
            child.send_signal(signal.SIGCONT)
        deadline = time.monotonic() + _GRACE_SECONDS
        while time.monotonic() < deadline and any(c.poll() is None for _, c in self._running):
            self._read(0.02)
        for _, child in self._running:
            child.kill()
            child.wait()
        while self._read(0):
            pass

    def _await_result(self) -> bool:
        deadline = time.monotonic() + 2
        while self.result is None and self._output.get_map() and time.monotonic() < deadline:
            self._read(0.05)
        return self.result is not None

    def _read(self, seconds: float) -> bool:
        for key, _ in self._output.select(seconds):
            data = os.read(key.fd, 1 << 16)
            if not data:
                self._output.unregister(key.fileobj)
            *lines, self._unread = (self._unread + data).split(b"\n")
            for line in lines:
                self._take(line.decode(errors="replace"))
            return bool(data)
        return False

    def _take(self, line: str) -> None:
        if line.startswith('{"progress": '):
            self._progress(json.loads(line)["progress"])
        elif line.startswith('{"result": '):
            self.result = json.loads(line)["result"]
        else:
            print(line, file=sys.stderr)
