"""What the links between robots do to messages, and the faults that a scenario plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.randomness import Draws, Streams

SOURCE = "source"
"""The name of the reference in a graph."""

LOST = -1
"""The delay of a message that never arrives."""

FOREVER = 2**62
"""The end of a fault that has none, in nanoseconds."""


class Status(IntEnum):
    """What a robot's state or command says of it."""

    ACTIVE = 0
    STOPPED = 1
    """It stands still and follows nobody, so nobody should follow it."""
    SILENT = 2
    """It has failed. In lockstep the message only keeps the tick, and counts as never sent."""


@dataclass(frozen=True)
class Network:
    """The impairments of every robot-to-robot link. Times are nanoseconds.

    A sender that has not been heard for ``timeout`` is dropped.
    """

    timeout: int
    latency: int = 0
    jitter: int = 0
    loss: float = 0.0
    seed: int = 0

    @property
    def random(self) -> bool:
        """Whether messages differ in their fate."""
        return self.jitter > 0 or self.loss > 0

    def delays(self, links: Sequence[tuple[str, str]]) -> Draws:
        """Return, for each tick, the delay of each (from, to) link's message, or ``LOST``."""

        def fate(numbers: Array) -> Ints:
            delay = self.latency + (self.jitter * numbers[..., 0]).astype(np.int64)
            return np.where(numbers[..., 1] < self.loss, LOST, delay)

        return Draws(Streams(self.seed, (f"link {a!r} {b!r}" for a, b in links), 2), fate)


@dataclass(frozen=True)
class Fault:
    """From ``start`` until ``end`` (ns), a robot fails, or its link from ``sender`` drops."""

    robot: str
    sender: str | None
    start: int
    end: int = FOREVER

    def covers(self, time: int) -> bool:
        """Return whether the fault is on at a time of the run."""
        return self.start <= time < self.end
