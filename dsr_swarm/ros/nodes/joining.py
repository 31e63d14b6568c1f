"""What a base that joins a run under way must know, and when it must not set off."""

import math
from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.driver import Driver
from dsr_swarm.core.placement import impossible
from dsr_swarm.core.timing import SECOND
from dsr_swarm.ros.nodes.swarm_node import SwarmNode

_AT_ZERO, _GONE = 0.05, 0.3
"""Odometry reads zero within the first distance, and has clearly left it beyond the second."""


class Joining:
    """Keeps the zeros of real robots in the run's memory, and checks the poses that nobody has."""

    def __init__(
        self,
        node: SwarmNode,
        names: Sequence[str],
        bases: Sequence[Base],
        starts: Array,
        arena: Arena | None,
        driver: Driver,
    ) -> None:
        self._node, self._names, self._bases = node, names, bases
        self._starts, self._arena, self._driver = starts, arena, driver
        self._unchecked: set[int] = set()
        self._real = False
        self.refusals: dict[int, str] = {}
        """Why some rows stand for the rest of the run."""

    def start(self, origin: int, seen: "Mask | None") -> None:
        """Adopt the run's zeros. ``seen`` says who has a pose, and is None for simulated robots."""
        memory, late = self._node.memory, origin < self._node.time.now()
        zeros = np.array([memory.get(f"zero {name}") or [np.nan] * 4 for name in self._names])
        self._driver.adopt_zeros(np.ones(len(zeros), dtype=bool), zeros)
        if seen is None:
            return
        self._real, self._unchecked = True, set(np.flatnonzero(late | ~seen).tolist())
        for row, base in enumerate(self._bases if late and not memory.known else ()):
            if base.odometry == "first":
                self.refusals[row] = (
                    "it joins late, and nobody remembers its first pose; start the run again"
                )

    def check(self, rows: Mask, poses: Array) -> None:
        """Judge the rows that have just got a pose, if it is their first in the run."""
        for row in [row for row in self._unchecked if rows[row]]:
            self._unchecked.remove(row)
            if reason := self._doubt(row, poses[row]):
                self.refusals.setdefault(row, f"it {reason}; then start the run again")

    def remember(self, row: int, pose: Array) -> None:
        """Tell the run's memory what a restarted base will need."""
        zero, memory, name = self._driver.zeros[row], self._node.memory, self._names[row]
        if row in self._unchecked or row in self.refusals or not np.isfinite(zero).all():
            return
        if self._bases[row].odometry != "world":
            memory.put(f"zero {name}", zero.tolist())
        if self._real and not self._driver.caught[row]:
            memory.put(f"gone {name}", math.hypot(*pose[:3]) > _GONE or None)

    def _doubt(self, row: int, pose: Array) -> str:
        node = self._node
        if node.memory.get(f"gone {self._names[row]}") and math.hypot(*pose[:3]) < _AT_ZERO:
            return "reads zero, but had driven on; its driver was restarted, so place it anew"
        duration = node.last_tick * node.period / SECOND if node.last_tick else math.inf
        position = self._driver.state[0][row]
        return impossible(self._bases[row], position, self._starts[row], duration, self._arena)
