"""The rules of a link: which message counts, and whether its sender is still there."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from dsr_swarm.core.arrays import Array, State
from dsr_swarm.core.laws.base import Listener
from dsr_swarm.core.tick.crew import PerRow, Sample, column, pick
from dsr_swarm.core.tick.hear.wires import Arrival, Wire

Reach: TypeAlias = Callable[[State], PerRow]
"""Takes the states that links have heard, and says which senders are within range."""


@dataclass
class LinkHealth:
    """Counts of messages: used, never seen, repeated or overtaken, and malformed."""

    up: bool = False
    received: int = 0
    missed: int = 0
    stale: int = 0
    invalid: int = 0
    outages: int = 0


class Bundle:
    """The links of one wire. Each figure is a plain number while they all share their fate.

    A sender that is quiet for ``timeout``, says that it has stopped, or is out of ``reach``, is
    dropped. It starts with a fresh history when it returns.
    """

    def __init__(
        self,
        wire: Wire,
        listen: Callable[[], Listener],
        *,
        period: int,
        timeout: int,
        reach: Reach | None = None,
        counting: bool = True,
    ) -> None:
        self.wire, self._listen, self._listener = wire, listen, listen()
        self._period, self._timeout, self._reach, self._counting = period, timeout, reach, counting
        self.up: PerRow = False
        self.value: Array
        """What the listener made of each link's last message."""
        self.born: PerRow = 0
        self.gap: PerRow = 0
        """The time between the stamps of the last two messages that were used."""
        self._stamp: PerRow = 0
        self._heard_at: PerRow = 0
        self._counts: list[PerRow] = [0, 0, 0, 0]

    def update(self, now: int, sent: Sample) -> bool:
        """Use what is due, and return whether any link has come up or gone down."""
        before, arrival = self.up, self.wire.due(now, sent)
        up = before & (now - self._heard_at <= self._timeout)
        if up is True and arrival is not None and arrival.routine and self._reach is None:
            self._heard_at, self.gap = now, arrival.stamp - self._stamp
            self._hear(arrival, self.gap)
            return False
        if arrival is not None:
            fresh, active = arrival.fresh, arrival.active
            returning, gap = (fresh > up) | arrival.rewound, arrival.stamp - self._stamp
            self._forget(returning)
            self._hear(arrival, gap)
            self.gap = pick(returning, 0, pick(fresh, gap, self.gap))
            if self._reach is not None:
                active = active & self._reach(arrival.state)
            self._heard_at, up = pick(fresh, now, self._heard_at), pick(fresh, active, up)
        self.up = up
        changed = up is not before and bool(np.any(up != before))
        if changed:
            self._counts[3] = self._counts[3] + (before > up)
        return changed

    def health(self, row: int = 0) -> LinkHealth:
        """Return the counts of one link."""
        up, received, missed, stale, outages = (
            int(count[row] if isinstance(count, np.ndarray) else count)
            for count in (self.up, *self._counts)
        )
        return LinkHealth(bool(up), received, missed, stale, 0, outages)

    def _forget(self, returning: PerRow) -> None:
        if returning is True:
            self._listener = self._listen()
        elif returning is not False and returning.any():
            self._listener.forget(returning)

    def _hear(self, arrival: Arrival, gap: PerRow) -> None:
        self.value = self._listener.hear(column(arrival.stamp), arrival.state)
        self._stamp, self.born = arrival.stamp, arrival.born
        if self._counting:
            received, missed, stale, outages = self._counts
            unseen = (gap + self._period // 2) // self._period - arrival.taken
            missed = missed + unseen * ((received > 0) & (unseen > 0))
            self._counts = [received + arrival.taken, missed, stale + arrival.stale, outages]
