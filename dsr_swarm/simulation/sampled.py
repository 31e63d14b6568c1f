"""The sampled swarm: the nodes' own law and plant code, on every robot at once."""

from collections.abc import Iterator

import numpy as np

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.bodies.bases import SimulatedBases
from dsr_swarm.core.bodies.plants import Bodies, Plants, input_limits, saturate
from dsr_swarm.core.timing import SECOND
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.simulation.blocks import Block, block_rows
from dsr_swarm.simulation.links import links_of

_SOURCE_TICKS = 1024


def sampled_blocks(swarm: Swarm) -> Iterator[Block]:
    """Run the swarm, tick for tick as the nodes do in lockstep."""
    loop = _Loop(swarm)
    size = block_rows(swarm)
    for first in range(0, swarm.ticks + 1, _SOURCE_TICKS):
        ticks = range(first, min(first + _SOURCE_TICKS, swarm.ticks + 1))
        times = np.array(ticks) * swarm.period / SECOND
        reference = swarm.source.sample(times, swarm.law.order)
        drives = swarm.law.drive(reference)
        for start in range(0, len(ticks), size):
            part = slice(start, start + size)
            positions, inputs = np.empty((2, len(ticks[part]), *swarm.starts.shape))
            efforts: list[Array | None] = [None] * len(inputs)
            for k, tick in enumerate(ticks[part]):
                positions[k], inputs[k], efforts[k] = loop.step(tick, drives[start + k])
            block = Trajectory(times[part], positions, inputs, reference[0, part])
            yield block, None if efforts[0] is None else np.array(efforts)


class _Loop:
    def __init__(self, swarm: Swarm) -> None:
        self._swarm, self._links = swarm, links_of(swarm)
        self._controller = swarm.law.controller()
        robots = swarm.starts, swarm.graph.names, swarm.network.seed
        self._bodies: Bodies = (
            Plants(swarm.plants, *robots)
            if swarm.bases is None
            else SimulatedBases(swarm.bases, *robots, swarm.law.order)
        )
        self._limits = input_limits(swarm.plants)
        self._offsets = swarm.offsets if swarm.offsets.any() else None
        self._stopped = np.zeros(len(swarm.graph), dtype=bool)
        self._degrees: Array | None = None
        self._deaf: Mask | None = None
        self._joined = np.zeros(len(swarm.graph), dtype=bool)

    def step(self, tick: int, drive: Array) -> tuple[Array, Array, "Array | None"]:
        """Return the positions at a tick, the commands, and the effort that led there."""
        swarm, bodies = self._swarm, self._bodies
        state, effort = bodies.measure(tick), bodies.effort
        position = state[0]
        if self._offsets is not None:
            state = [position - self._offsets, *state[1:]]
        heard, degrees = self._links.hear(tick, state, drive, self._stopped)
        if degrees is not self._degrees:
            self._weigh(degrees)
        command = self._controller.command(tick * swarm.period, state, heard)
        command = saturate(command, self._limits)
        if self._deaf is not None or swarm.faults:
            self._stop(tick, command)
        bodies.step(command, swarm.period)
        return position, command, effort

    def _weigh(self, degrees: Array) -> None:
        deaf = degrees == 0
        self._degrees, self._deaf = degrees, deaf if deaf.any() else None
        self._joined |= ~deaf
        self._controller.weigh((degrees + deaf)[:, None])
        if self._deaf is None and not self._swarm.faults:
            self._stopped = deaf

    def _stop(self, tick: int, command: Array) -> None:
        """Stop the robots that have failed or hear nobody, as :class:`Pilot` does."""
        still = self._stopped = self._links.failed
        if self._deaf is not None:
            overdue = tick * self._swarm.period > self._swarm.network.timeout
            self._stopped = still | (self._deaf & (self._joined | overdue))
            still = still | self._deaf
        command[still] = 0.0
        self._bodies.halt(self._stopped)
