"""What a plant and a base share: commands in, state out, and when to stand still."""

from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array, State
from dsr_swarm.core.network import Status
from dsr_swarm.recording.joint_state import Codec, flat
from dsr_swarm.ros.nodes.settings import BodySettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode

ITSELF = np.ones(1, dtype=bool)
"""Selects a node's one row."""


class Body(SwarmNode):
    """A node between an agent and something that moves.

    ``status`` goes out with every state, so that neighbours stop following a robot that stands.
    """

    def connect(self, settings: BodySettings, order: int, *, effort: bool = False) -> None:
        """Create ``command`` and ``state``."""
        axes = len(settings.start)
        self.status, self.zero = Status.ACTIVE, np.zeros((1, axes))
        self.ticks = 0
        """In lockstep, how many commands have been obeyed."""
        self._faults = settings.faults.build(self.robot)
        self._commands, self._states = (
            Codec(axes, 0, effort=True),
            Codec(axes, order, effort=effort),
        )
        self._publisher = self.sender("state")
        self.listen("command", self._take)
        if self.lockstep:
            self.origin = 0

    def obey(self, status: Status, command: Array) -> None:
        """Act on a command that has just arrived."""
        raise NotImplementedError

    def failed(self, now: int) -> bool:
        """Return whether a planned fault is on."""
        if not self._faults or self.origin is None:
            return False
        return any(fault.covers(now - self.origin) for fault in self._faults)

    def publish_state(self, stamp: int, state: State, *, failed: bool) -> None:
        """Publish the state. A failed robot is silent, except that lockstep needs its tick."""
        if self.lockstep or not failed:
            status = Status.SILENT if failed else self.status
            self._publisher.publish(self._states.encode(stamp, status, flat(state)))

    def _take(self, data: Any) -> None:
        signal = self._commands.decode(data)
        if signal is None or (self.lockstep and signal.stamp != self.ticks * self.period):
            self.invalid += 1
        elif self.origin is not None:
            self.ticks += 1
            if signal.status == Status.ACTIVE:
                self.obey(Status.ACTIVE, self._commands.array(signal)[0])
            else:
                self.obey(Status.STOPPED, self.zero)
