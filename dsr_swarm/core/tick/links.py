"""One link into a robot: which messages count, and whether the sender is still there."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.network import LOST, Fault, Status
from dsr_swarm.core.randomness import Draws

Hear: TypeAlias = Callable[[int, Array], Array]
"""Takes a sender's stamp and state, and returns its value in the law."""

_REWOUND = 3
"""So many old stamps in a row, each after the last, mean that the sender's clock went back."""


@dataclass
class LinkHealth:
    """Counts of messages: used, never seen, repeated or overtaken, and malformed."""

    up: bool = False
    received: int = 0
    missed: int = 0
    stale: int = 0
    invalid: int = 0
    outages: int = 0


class Link:
    """Keeps the newest message of one sender.

    The sender's stamps are only ever compared with each other, so its clock may be off by any
    amount. ``now`` is the receiver's time since its start. A sender that is quiet for ``timeout``,
    or says that it has stopped, is dropped, and starts with a fresh ``listen()`` when it returns.
    ``delays`` and ``faults`` are the scenario's impairments, applied on top of the real network's.
    """

    def __init__(
        self,
        weight: float,
        listen: Callable[[], Hear],
        *,
        period: int,
        timeout: int,
        delays: Draws | None = None,
        faults: Sequence[Fault] = (),
    ) -> None:
        self.weight, self.health = weight, LinkHealth()
        self._listen, self._period, self._timeout = listen, period, timeout
        self._delays, self._faults = delays, faults
        self._under_way: list[tuple[int, int, Status, Array]] = []
        self._offered: int | None = None
        self._behind = self._last_behind = self._count = self._heard_at = 0
        self._newest: int | None = None
        self._hear: Hear | None = None

    def receive(self, now: int, stamp: int, status: Status, state: Array) -> None:
        """Take a message off the wire."""
        if self._offered is not None and stamp <= self._offered and not self._rewound(stamp):
            self.health.stale += 1
            return
        self._offered, self._behind = stamp, 0
        delay = 0 if self._delays is None else self._delays[self._count].item()
        self._count += 1
        cut = self._faults and any(fault.covers(now) for fault in self._faults)
        if not (cut or delay == LOST or status == Status.SILENT):
            heapq.heappush(self._under_way, (now + delay, stamp, status, state))

    def update(self, now: int) -> bool:
        """Use the newest message that is due. Return whether the link is up, with a ``value``."""
        health = self.health
        up = health.up and now - self._heard_at <= self._timeout
        newest = None
        while self._under_way and self._under_way[0][0] <= now:
            message = heapq.heappop(self._under_way)
            if self._newest is not None:
                if message[1] <= self._newest:
                    health.stale += 1
                    continue
                health.missed += max(round((message[1] - self._newest) / self._period) - 1, 0)
            health.received += 1
            newest, self._newest = message, message[1]
        if newest is not None:
            _, stamp, status, state = newest
            if not up or self._hear is None:
                self._hear = self._listen()
            self.value = self._hear(stamp, state)
            self._heard_at, up = now, status == Status.ACTIVE
        health.outages += health.up and not up
        health.up = up
        return up

    def _rewound(self, stamp: int) -> bool:
        self._behind = self._behind + 1 if stamp > self._last_behind else 1
        self._last_behind = stamp
        if self._behind < _REWOUND:
            return False
        self._under_way, self._newest, self._hear = [], None, None
        return True
