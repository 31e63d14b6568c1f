"""When a run starts, how far it has got, and when the monitor gives up on a node."""

import time
from typing import Protocol

import numpy as np

from dsr_swarm.core.arrays import Mask
from dsr_swarm.core.errors import RunError, listing
from dsr_swarm.core.network import SOURCE
from dsr_swarm.core.timing import SAME_CLOCK, SECOND
from dsr_swarm.ros.monitor.inspection import Inspection
from dsr_swarm.ros.monitor.subscriptions import Hearing
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.scenario.swarm import Swarm

_LEAD = 4 * SECOND // 10
"""How long before the start it is announced, so that every node has heard of it."""

_BACKLOG = 2 * SECOND
"""How long the monitor itself may be held up before it takes silence for real."""

_LOG_SECONDS = 5.0


class Pacing(Protocol):
    """One clock's way to run."""

    warnings: list[str]

    def settled(self) -> int:
        """Return the time of the run up to which no more messages are expected."""

    def now(self) -> int:
        """Return the time to announce on ``progress``."""

    def watch(self) -> None:
        """Look after the run, several times a second. Raise RunError to end it."""

    def stopped(self) -> Mask:
        """Return the robots that stand still although the scenario plans no fault for them."""

    def may_end(self) -> bool:
        """Return whether nothing but the last tick is left to wait for."""


class _Waiting:
    """The time since anything last happened, logged every few seconds."""

    def __init__(self, node: SwarmNode, patience: float) -> None:
        self._node, self._patience = node, patience
        self._mark: object = None
        self._since = self._logged = time.monotonic()

    def overdue(self, mark: object, missing: list[str]) -> bool:
        now = time.monotonic()
        if mark != self._mark:
            self._mark, self._since, self._logged = mark, now, now
        if now - self._logged > _LOG_SECONDS:
            self._logged = now
            self._node.get_logger().info(f"waiting for {listing(missing)}")
        return now - self._since > self._patience


class Lockstep:
    """A tick is over when all its messages are in. A node that holds one up ends the run."""

    def __init__(self, node: SwarmNode, swarm: Swarm, hearing: Hearing, patience: float) -> None:
        self._swarm, self._patience, self._waiting = swarm, patience, _Waiting(node, patience)
        self._timeline, self._roster = hearing.timeline, hearing.roster
        self._ended: float | None = None
        self.warnings: list[str] = []
        node.origin = 0

    def settled(self) -> int:
        states, commands, _ = self._timeline.newest()
        return int(min(states.min(), commands.min(), self._timeline.reference.newest))

    def now(self) -> int:
        return max(self._timeline.done - 1, 0) * self._swarm.period

    def watch(self) -> None:
        timeline, roster = self._timeline, self._roster
        due = timeline.done * self._swarm.period
        states, commands, _ = timeline.newest()
        senders = [roster.bodies[row] for row in np.flatnonzero(states < due)]
        senders += [SOURCE] * (timeline.reference.newest < due)
        # An agent can only be blamed once everything that it waits for has been sent.
        late = senders or [roster.agents[row] for row in np.flatnonzero(commands < due)]
        absent = [] if timeline.done else roster.absent()
        mark = timeline.done, len(absent)
        if not timeline.finished and self._waiting.overdue(mark, absent or late):
            what = f"stopped answering at {due / SECOND:g} s" if timeline.done else "never appeared"
            raise RunError(f"{listing(absent or late)} {what}; waited {self._patience:g} s")

    def stopped(self) -> Mask:
        return np.zeros(len(self._swarm.graph), dtype=bool)

    def may_end(self) -> bool:
        self._ended = self._ended or time.monotonic()
        counted = self._roster.agents_reached(self._swarm.ticks + 1)
        return counted or time.monotonic() - self._ended > 3


class WallClock:
    """The run starts when all nodes are ready, or without those that are late."""

    def __init__(self, node: SwarmNode, swarm: Swarm, hearing: Hearing, patience: float) -> None:
        self._node, self._swarm, self._waiting = node, swarm, _Waiting(node, patience)
        self._timeline, self._roster = hearing.timeline, hearing.roster
        self._planned = swarm.stranded(swarm.faults)
        self._inspection = Inspection(node, swarm, node.topic(), driven=True)
        self.warnings: list[str] = []

    def settled(self) -> int:
        if self._node.origin is None:
            return -1
        states, commands, _ = self._timeline.newest()
        newest = [int(f(times)) for times in (states, commands) for f in (np.min, np.max)]
        newest.append(self._timeline.reference.newest)
        front = max(*newest, self.now() - self._node.origin - _BACKLOG)
        return max(min(newest) - self._swarm.period + 1, front - self._swarm.network.timeout)

    def now(self) -> int:
        return self._node.time.now()

    def watch(self) -> None:
        node, roster = self._node, self._roster
        if node.origin is not None:
            return
        if roster.running is not None and self.now():
            self._join(*roster.running)
            return
        missing = roster.unready() if self.now() else ["/clock"]
        if missing and not self._waiting.overdue(len(roster.absent()), missing):
            return
        absent = set(roster.absent())
        robots = zip(roster.agents, roster.bodies, strict=True)
        if not self.now() or SOURCE in absent or all(absent & set(nodes) for nodes in robots):
            raise RunError(f"{listing(missing)} never appeared")
        if roster.real():
            force = node.has_parameter("force") and node.get_parameter("force").value
            if (overridden := self._inspection.warnings(roster.sightings(), force=force)) is None:
                return
            self.warnings += overridden
        if missing:
            self.warnings.append(f"started without {listing(missing)}")
            node.get_logger().warning(self.warnings[-1])
        node.origin = -(-(self.now() + _LEAD) // node.period) * node.period
        node.memory.begin()

    def _join(self, theirs: int, ours: int) -> None:
        """Take up a run that an earlier monitor started."""
        node, period = self._node, self._swarm.period
        origin = theirs if abs(theirs - ours) <= SAME_CLOCK else ours - ours % period
        first = max(-((origin - self.now() - _LEAD) // period), 0)
        if first >= self._swarm.ticks:
            raise RunError(
                f"the robots are in a run that began {(self.now() - origin) / SECOND:.1f} s ago and"
                " is over; end their processes, and start them again"
            )
        node.origin, self._timeline.done = origin, first
        self._timeline.first = first
        self.warnings.append(
            f"the monitor joined the run at {first * period / SECOND:.1f} s, so the figures cover"
            " only the part from then on, and there is no settling time or Δ"
        )
        node.get_logger().warning(self.warnings[-1])

    def stopped(self) -> Mask:
        since = self._timeline.done * self._swarm.period - self._swarm.network.timeout // 2
        stopped: Mask = (self._timeline.newest()[2] < since) & ~self._planned
        return stopped

    def may_end(self) -> bool:
        return True
