"""Starting a swarm for a benchmark, and reading what its processes use. Linux only."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dsr_swarm import Scenario

WINDOW = 5
LOCAL = {"law.kind": "dsr_local", "law.tau": None}


def tree(robots: int) -> dict[str, Any]:
    """Return the settings for ``dsr_local`` on a binary tree."""
    return {**LOCAL, "graph.generator": {"kind": "tree", "robots": robots, "directed": True}}


def start(
    settings: Mapping[str, Any], *options: str, before: Sequence[str] = ()
) -> "subprocess.Popen[str]":
    """Start ``first_order_dsr`` with some changes, through any command ``before``."""
    changes = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    command = [*before, sys.executable, "-m", "dsr_swarm", "run", "first_order_dsr", "--json"]
    return subprocess.Popen([*command, *changes, *options], stdout=subprocess.PIPE, text=True)


def result(run: "subprocess.Popen[str]") -> dict[str, Any]:
    """Wait for a run's result."""
    figures: dict[str, Any] = json.loads(run.communicate()[0])
    return figures


def children(run: "subprocess.Popen[str]") -> list[int]:
    """Return the ids of a run's node processes."""
    stats = Path("/proc").glob("[0-9]*")
    return [int(path.name) for path in stats if _stat(int(path.name))[1:2] == [str(run.pid)]]


def cpu_seconds(processes: Iterable[int]) -> float:
    """Return the processor time that some processes have used."""
    return sum(sum(map(int, _stat(pid)[11:13])) for pid in processes) / os.sysconf("SC_CLK_TCK")


def cores(processes: list[int]) -> float:
    """Return how many cores some processes keep busy."""
    before = cpu_seconds(processes)
    time.sleep(WINDOW)
    return (cpu_seconds(processes) - before) / WINDOW


def missed_share(scenario: Scenario, figures: Mapping[str, Any]) -> float:
    """Return the share of their ticks that a run's nodes missed."""
    ticks = scenario.swarm.ticks * (2 * len(scenario.robots) + 1)
    return float(figures.get("overruns", ticks) / ticks)


def stolen_seconds() -> float:
    """Return the processor time that the host of this virtual machine has withheld from it."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def megabytes(processes: Iterable[int]) -> float:
    """Return their resident memory."""
    return sum(int(_stat(pid)[21]) for pid in processes) * os.sysconf("SC_PAGE_SIZE") / 1e6


def spread(values: Any, form: str = ".2f") -> str:
    """Show a median and a range."""
    return f"{np.median(values):{form}} ({min(values):{form}} to {max(values):{form}})"


def _stat(pid: int) -> list[str]:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()
    except OSError:
        return []
