"""How messages reach the links: one by one from DDS, or from the rows of an array.

A wire applies the scenario's delays, losses and faults, and at each tick gives what has arrived.
Times are nanoseconds since the receiver's start. A sender's stamps are on its own clock.
"""

import heapq
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dsr_swarm.core.arrays import Ints, Mask, State
from dsr_swarm.core.network import LOST, Delays, Fault, Status
from dsr_swarm.core.tick.crew import Crew, PerRow, Sample, pick
from dsr_swarm.core.timing import SECOND

_REWOUND = 3
"""So many old stamps in a row, each after the last, mean that the sender's clock went back."""

_LONGEST_TRANSIT = SECOND // 10
"""A message that seems older than this and two ticks on arrival has a stamp from another clock."""

_DOUBTS = 20
"""So many such stamps in a row are reported."""


@dataclass(slots=True)
class Arrival:
    """The newest message of each link. Only the ``fresh`` ones came at this tick.

    ``born`` is when it was measured, as far as the receiver can tell. ``rewound`` marks a sender
    whose clock has gone back. ``taken`` and ``stale`` count this tick's messages. It is
    ``routine`` if all links have a fresh message of an active sender whose clock goes on.
    """

    routine: bool
    fresh: PerRow
    stamp: PerRow
    born: PerRow
    active: PerRow
    state: State
    rewound: PerRow = False
    taken: PerRow = 1
    stale: PerRow = 0


class Wire(Protocol):
    """Carries the messages of one link, or of several as rows."""

    def due(self, now: int, sent: Sample) -> Arrival | None:
        """Send what the crew's own rows say, and return what arrives, or None for nothing."""


def believable(age: PerRow, period: int) -> PerRow:
    """Return whether a message of this apparent age was stamped by a clock that agrees."""
    return (age >= -2 * period) & (age <= _LONGEST_TRANSIT + 2 * period)


class Mailbox:
    """One link from another process. Stamps are put in order by comparing them with each other."""

    def __init__(
        self, period: int, delays: Delays | None = None, faults: Sequence[Fault] = ()
    ) -> None:
        self._period, self._delays, self._faults = period, delays, faults
        self._under_way: list[tuple[int, int, int, bool, State]] = []
        self._offered: int | None = None
        self._newest: int | None = None
        self._behind = self._last_behind = self._count = self._doubts = 0
        self._rewound = False
        self.repeated = self.invalid = 0
        self.skew = 0
        """How far the sender's clock seems to be behind ours, where that is beyond belief."""

    def receive(self, now: int, stamp: int, status: Status, state: State, age: int = 0) -> None:
        """Take a message whose stamp says that it is ``age`` old."""
        if self._offered is not None and stamp <= self._offered and not self._rewinds(stamp):
            self.repeated += 1
            return
        self._offered, self._behind = stamp, 0
        if believable(age, self._period):
            self._doubts = self.skew = 0
        else:
            self._doubts += 1
            self.skew, age = age * (self._doubts >= _DOUBTS), self._period // 2
        delay = 0 if self._delays is None else self._delays[self._count].item()
        self._count += 1
        cut = self._faults and any(fault.covers(now) for fault in self._faults)
        if not (cut or delay == LOST or status == Status.SILENT):
            message = now + delay, stamp, now - age, status == Status.ACTIVE, state
            heapq.heappush(self._under_way, message)

    def due(self, now: int, sent: Sample) -> Arrival | None:
        under_way, before, newest, taken, stale = self._under_way, self._newest, None, 0, 0
        while under_way and under_way[0][0] <= now:
            message = heapq.heappop(under_way)
            if before is not None and message[1] <= before:
                stale += 1
            else:
                taken += 1
                if newest is None or message[1] > newest[1]:
                    newest = message
        if newest is None:
            self.repeated += stale
            return None
        rewound, self._rewound, self._newest = self._rewound, False, newest[1]
        return Arrival(newest[3] and not rewound, True, *newest[1:], rewound, taken, stale)

    def _rewinds(self, stamp: int) -> bool:
        self._behind = self._behind + 1 if stamp > self._last_behind else 1
        self._last_behind = stamp
        if self._behind < _REWOUND:
            return False
        self._under_way, self._newest, self._rewound = [], None, True
        return True


class SteadyMailbox(Mailbox):
    """The source's link where one message comes at every tick, and nothing happens to it."""

    def receive(self, now: int, stamp: int, status: Status, state: State, age: int = 0) -> None:
        self._arrival = Arrival(True, True, stamp, now, True, state)

    def due(self, now: int, sent: Sample) -> Arrival | None:
        return self._arrival


class SteadyWire:
    """Every row is heard at every tick after the same delay, so the links share their fate.

    Its rows are ``senders``, or with None the crew's own, each of which is then heard once.
    """

    def __init__(self, ticks: int, senders: "Ints | None") -> None:
        self._ticks, self._senders = ticks, senders
        self._under_way: deque[Arrival] = deque()

    def due(self, now: int, sent: Sample) -> Arrival | None:
        state = sent.state
        if self._senders is not None:
            state = [signal.take(self._senders, axis=0) for signal in state]
        self._under_way.append(Arrival(True, True, sent.stamp, now, True, state))
        return self._under_way.popleft() if len(self._under_way) > self._ticks else None


class RoughWire:
    """Links among the crew's own rows, each with its own delays, losses and outages."""

    def __init__(self, crew: Crew, links: Ints, *, counting: bool) -> None:
        self._period, self._senders = crew.law.period, crew.senders[links]
        self._links, self._tick = np.arange(len(links)), 0
        ends, network = crew.ends(links), crew.network
        self._delays = network.delays(ends) if network.impaired else None
        rows = {pair: row for row, pair in enumerate(ends)} if crew.faults else {}
        self._faults = [
            (fault, rows[pair])
            for fault in crew.faults
            if (pair := (fault.sender or "", fault.robot)) in rows
        ]
        depth = self._depth = -(-network.longest // self._period) + 1
        self._notes = np.zeros((depth, 3, len(crew)), dtype=np.int64)
        """For each recent tick and row: the stamp, when it was born, and whether it was active."""
        self._arriving = np.full((depth, len(links)), -1)
        """For each coming tick and link, the newest tick whose message arrives then."""
        self._dues = np.full((depth, len(links)), -1) if counting else None
        self._newest = np.full(len(links), -1)
        self._heard = np.zeros((3, len(links)), dtype=np.int64)

    def due(self, now: int, sent: Sample) -> Arrival | None:
        tick, self._tick = self._tick, self._tick + 1
        if not tick:
            order, (rows, width) = len(sent.state), sent.state[0].shape
            self._sent = np.zeros((self._depth, order, rows, width))
            self._states = np.zeros((order, len(self._links), width))
        self._send(tick, now, sent)
        arriving = self._arriving[tick % self._depth]
        fresh = arriving > self._newest
        counts = (fresh, 0) if self._dues is None else self._count(tick, self._dues)
        ticks, before = arriving[fresh], self._heard[0].copy()
        slots, senders = ticks % self._depth, self._senders[fresh]
        self._newest[fresh], arriving[:] = ticks, -1
        self._states[:, fresh] = self._sent[slots, :, senders].swapaxes(0, 1)
        self._heard[:, fresh] = self._notes[slots, :, senders].T
        stamp, born, active = self._heard.copy()
        return Arrival(False, fresh, stamp, born, active > 0, self._states, stamp < before, *counts)

    def _send(self, tick: int, now: int, sent: Sample) -> None:
        slot, period = tick % self._depth, self._period
        notes = self._notes[slot]
        self._sent[slot], notes[0] = sent.state, sent.stamp
        notes[1] = now - pick(believable(sent.age, period), sent.age, period // 2)
        notes[2] = True if sent.stopped is None else ~sent.stopped
        due = np.full(len(self._links), tick)
        going: Mask = np.ones(len(due), dtype=bool)
        if self._delays is not None:
            delays = self._delays[tick]
            going, due = delays != LOST, tick - (-delays // period)
        if sent.fresh is not True:
            going &= sent.fresh is not False and sent.fresh[self._senders]
        if sent.silent is not None:
            going &= ~sent.silent[self._senders]
        for fault, link in self._faults:
            going[link] &= not fault.covers(now)
        self._arriving[due[going] % self._depth, self._links[going]] = tick
        if self._dues is not None:
            self._dues[slot] = np.where(going, due, -1)

    def _count(self, tick: int, dues: Ints) -> tuple[Ints, Ints]:
        sent_at = tick - (tick - np.arange(self._depth)) % self._depth
        arrived = dues == tick
        taken = (arrived & (sent_at[:, None] > self._newest)).sum(axis=0)
        return taken, arrived.sum(axis=0) - taken
