"""What the nodes of one process have in common, which spares them timers and messages."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dsr_swarm.core.network import Status
from dsr_swarm.ros.topics import shares
from dsr_swarm.ros.topics.memory import Memory


class Gatherer:
    """Gives the monitor one share a tick for robots that have nodes of their own.

    Two subscriptions for each robot would cost a third of a large swarm's processor time. ``rows``
    maps the robots' namespaces to their rows in the scenario.
    """

    def __init__(self, rows: Mapping[str, int]) -> None:
        self.rows = rows
        self._states: dict[str, tuple[int, Status, Sequence[float]]] = {}
        self._commands: dict[str, tuple[Status, Sequence[float]]] = {}
        self._told: dict[str, int] = {}
        self._stamp: int | None = None

    def state(self, robot: str, stamp: int, status: Status, values: Sequence[float]) -> None:
        """Take a state, with the plant's physical input or zeros after it."""
        self._states[robot] = stamp, status, values

    def command(self, robot: str, stamp: int, status: Status, values: Sequence[float]) -> None:
        """Take a command."""
        self._commands[robot], self._stamp = (status, values), self._stamp or stamp

    def publish(self, publisher: Any) -> None:
        """Send what has been taken since the last tick."""
        stamp, self._stamp = self._stamp, None
        if stamp is None or not self._states:
            return
        unheard = 0, Status.STOPPED, [0.0] * len(next(iter(self._states.values()))[2])
        idle = Status.STOPPED, [0.0] * len(next(iter(self._commands.values()))[1])
        table = []
        for robot, row in self.rows.items():
            taken, status, values = self._states.get(robot, unheard)
            order, command = self._commands.get(robot, idle)
            age = -1 if taken == self._told.get(robot, 0) else max(stamp - taken, 0)
            self._told[robot] = taken
            table.append([row, age, status, order, *values, *command])
        publisher.publish(shares.Share(stamp, np.array(table, dtype=float)).encode())


@dataclass
class Housemates:
    """``beats`` holds the callbacks of each tick timer, by its period, phase and kind of clock."""

    memory: Memory = field(default_factory=Memory)
    gatherer: Gatherer | None = None
    beats: dict[tuple[int, int, bool], list[Callable[[], None]]] = field(default_factory=dict)
    stopping: Callable[[], bool] = lambda: False
    """Whether the process has been told to end."""
