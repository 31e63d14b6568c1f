"""Hearing the reports on the leash, for an agent and for the source."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.tick.leash import REPORT
from dsr_swarm.recording.frames import LEASH
from dsr_swarm.recording.joint_state import Codec, Signal
from dsr_swarm.ros.nodes.swarm_node import SwarmNode

Deliver: TypeAlias = Callable[[int, int, Signal, Array], None]
"""Takes which of the robots reports, the time of the run, the message, and its report."""


class LeashInbox:
    """On the wall clock it delivers at once. In lockstep it keeps a report until its tick, and
    calls ``advance`` when one has come."""

    def __init__(
        self, node: SwarmNode, robots: Sequence[str], deliver: Deliver, advance: Callable[[], None]
    ) -> None:
        self._node, self._deliver, self._advance = node, deliver, advance
        self._codec, self._count, self._tick = Codec(REPORT, 1), len(robots), 0
        self._pending = defaultdict[int, dict[int, Signal]](dict)
        for sender, robot in enumerate(robots):
            node.listen(node.robot_topic(robot, LEASH), partial(self._take, sender))

    def ready(self, tick: int) -> bool:
        """In lockstep, return whether the reports for a tick are in."""
        return len(self._pending[tick]) == self._count

    def open(self, now: int) -> None:
        """Deliver what has been kept for the next tick."""
        for sender, signal in self._pending.pop(self._tick, {}).items():
            self._deliver(sender, now, signal, self._codec.array(signal))
        self._tick += 1

    def _take(self, sender: int, data: bytes) -> None:
        node, signal = self._node, self._codec.decode(data)
        if signal is None:
            node.invalid += 1
        elif node.lockstep:
            tick, off_grid = divmod(signal.stamp, node.period)
            if off_grid or not 0 <= tick - self._tick <= node.history:
                node.invalid += 1
            else:
                self._pending[tick].setdefault(sender, signal)
                self._advance()
        elif node.origin is not None:
            self._deliver(sender, node.time.now() - node.origin, signal, self._codec.array(signal))
