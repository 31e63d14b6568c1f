"""What the links between robots do to messages, and the faults that a scenario plans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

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


class Impairment(NamedTuple):
    """What one link does to its messages. A ``traced`` one replays the network's trace."""

    latency: int
    jitter: int
    loss: float
    traced: bool


@dataclass(frozen=True, eq=False)
class Network:
    """The impairments of the robot-to-robot links. Times are nanoseconds.

    A sender that has not been heard for ``timeout`` is dropped, as is one beyond ``range`` metres.
    A ``trace`` of measured delays takes the place of latency and jitter, which then only bound it.
    ``links`` holds the (from, to) pairs that have settings of their own.
    """

    timeout: int
    latency: int = 0
    jitter: int = 0
    loss: float = 0.0
    seed: int = 0
    trace: "Ints | None" = None
    range: float | None = None
    links: Mapping[tuple[str, str], Impairment] = field(default_factory=dict)

    @property
    def random(self) -> bool:
        """Whether messages differ in their fate."""
        return self.jitter > 0 or self.loss > 0 or bool(self.links)

    @property
    def impaired(self) -> bool:
        """Whether any message is delayed or lost."""
        return self.random or self.latency > 0

    @property
    def steady(self) -> bool:
        """Whether every message arrives, after the same delay and in time."""
        return not self.random and self.range is None and self.latency < self.timeout

    @property
    def longest(self) -> int:
        """The longest delay of any message."""
        return max(link.latency + link.jitter for link in (self._usual, *self.links.values()))

    @property
    def shortest(self) -> int:
        """The shortest delay of any message."""
        return min(link.latency for link in (self._usual, *self.links.values()))

    @property
    def _usual(self) -> Impairment:
        return Impairment(self.latency, self.jitter, self.loss, self.trace is not None)

    def delays(self, links: Sequence[tuple[str, str]]) -> "Delays":
        """Return, for each tick, the delay of each (from, to) link's message, or ``LOST``."""
        usual = self._usual
        settings = [self.links.get(link, usual) for link in links] if self.links else [usual]
        return Delays(self.seed, [f"link {a!r} {b!r}" for a, b in links], settings, self.trace)


class Delays:
    """The fate of some links' messages. Each replays any trace in order, from its own place."""

    def __init__(
        self, seed: int, labels: list[str], settings: list[Impairment], trace: "Ints | None"
    ) -> None:
        latency, jitter, loss, self._traced = map(np.array, zip(*settings, strict=True))

        def fate(numbers: Array) -> Ints:
            delay = latency + (jitter * numbers[..., 0]).astype(np.int64)
            return np.where(numbers[..., 1] < loss, LOST, delay)

        self._draws, self._trace = Draws(Streams(seed, labels, 2), fate), trace
        if trace is not None:
            places = Streams(seed, (f"trace {label}" for label in labels), 1).uniform(0)[0, :, 0]
            self._starts = (places * len(trace)).astype(np.int64)

    def __getitem__(self, tick: int) -> Ints:
        delays: Ints = self._draws[tick]
        if self._trace is None:
            return delays
        replayed = self._trace[(self._starts + tick) % len(self._trace)]
        return np.where(self._traced & (delays != LOST), replayed, delays)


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
