"""The sampled swarm: the nodes' own pipeline, on every robot at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import LARGE, Array, Mask
from dsr_swarm.core.network import SOURCE, Status
from dsr_swarm.core.tick.crew import Sample, either
from dsr_swarm.core.tick.hear.links import Hearing
from dsr_swarm.core.tick.pilot import Pilot
from dsr_swarm.core.timing import SECOND
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.crews import bodies_of, crew_of, mishaps_of
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.simulation.blocks import Block, block_rows
from dsr_swarm.simulation.frame_feed import FrameFeed

_SOURCE_TICKS = 1024


def sampled_blocks(swarm: Swarm, *, lean: bool = False) -> "SampledRun":
    """Run the swarm, tick for tick as the nodes do in lockstep.

    With ``lean``, a large swarm's blocks hold only the greatest and least input of each tick.
    """
    return SampledRun(swarm, lean=lean and swarm.starts.size >= LARGE)


class SampledRun:
    """Gives the blocks of a run, once."""

    def __init__(self, swarm: Swarm, *, lean: bool) -> None:
        self._lean = lean
        steady = not swarm.faults and (swarm.bases is None or swarm.formation is not None)
        self._swarm, self._bodies, self._mishaps = swarm, bodies_of(swarm), mishaps_of(swarm)
        self._pilot = Pilot(crew_of(swarm), Hearing(steady=steady, counting=False), swarm.avoid)
        self._pins = self._pilot.followers.mailboxes[SOURCE]
        formation, framing = swarm.formation, self._pilot.framing
        self._feed = FrameFeed(swarm, formation, framing) if formation and framing else None
        self._stopped: Mask | None = None

    def __iter__(self) -> Iterator[Block]:
        swarm, size = self._swarm, block_rows(self._swarm)
        for first in range(0, swarm.ticks + 1, _SOURCE_TICKS):
            ticks = range(first, min(first + _SOURCE_TICKS, swarm.ticks + 1))
            times = np.array(ticks) * swarm.period / SECOND
            reference = swarm.source.sample(times, swarm.law.order)
            signals = reference.swapaxes(0, 1)[:, :, None]
            if self._feed is None and swarm.law.linear:
                self._pilot.followers.foresee(first * swarm.period, reference)
            for start in range(0, len(ticks), size):
                part = slice(start, start + size)
                positions = np.empty((len(ticks[part]), *swarm.starts.shape))
                inputs = np.empty((len(positions), 1, 2) if self._lean else positions.shape)
                efforts: list[Array | None] = [None] * len(inputs)
                for k, tick in enumerate(ticks[part]):
                    positions[k], inputs[k], efforts[k] = self._step(tick, signals[start + k])
                block = Trajectory(times[part], positions, inputs, reference[0, part])
                block = block if self._feed is None else self._feed.framed(block)
                yield block, None if efforts[0] is None else np.array(efforts)

    def stop_reasons(self) -> dict[str, str]:
        """Return why each robot that stood still at the last tick did."""
        reasons = self._pilot.reasons() | self._bodies.reasons()
        return {self._swarm.graph.names[row]: reason for row, reason in reasons.items()}

    def _step(self, tick: int, reference: Array) -> tuple[Array, Any, "Array | None"]:
        """Return the positions at a tick, the commands, and the effort that led there."""
        bodies, period = self._bodies, self._swarm.period
        now, state, effort = tick * period, bodies.measure(tick), bodies.effort
        stopped, failed = either(self._stopped, bodies.caught), self._mishaps.failed(now)
        self._pilot.measure(now, Sample(state, now, 0, True, stopped, failed))
        if self._feed is not None:
            reference = self._feed.frame(now)[:, None]
        for pin in self._pins:
            pin.receive(now, now, Status.ACTIVE, reference)
        command, self._stopped = self._pilot.command(now)
        if self._stopped is not None:
            bodies.halt(self._stopped)
        bodies.step(command, period, self._mishaps.push(now, self._stopped))
        if self._lean:
            extremes = command.item(command.argmax()), command.item(command.argmin())
            return state[0], extremes, effort
        return state[0], command, effort
