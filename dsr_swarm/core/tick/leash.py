"""The leash: the worst distance of a robot from its place travels back to the source.

It goes along a tree of shortest paths, so that an old value cannot circle. A *report* is a row of
two numbers: the distance in metres, and the robot's row in the swarm.
"""

from dataclasses import replace

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.frames.share import Tether
from dsr_swarm.core.tick.crew import Crew, PerRow, Sample, column
from dsr_swarm.core.tick.hear.wires import Mailbox, RoughWire, SteadyWire, Wire

REPORT = ("distance", "robot")


class Reports:
    """The last reports of the robots with these ``numbers``.

    One that is quiet for ``timeout`` counts as at the end of its leash, until patience runs out.
    """

    def __init__(self, numbers: Ints, length: float, patience: int, timeout: int) -> None:
        self._numbers, self._length = numbers, length
        self._timeout, self._patience = timeout, patience
        self._reports = np.column_stack([np.zeros(len(numbers)), numbers])
        self._heard_at = np.zeros(len(numbers), dtype=np.int64)

    def expect(self, now: int) -> None:
        """Count everybody's silence from ``now``, for one who has only begun to listen."""
        self._heard_at[:] = now

    def take(self, now: int, rows: slice, reports: Array, fresh: PerRow = True) -> None:
        """Keep those reports for some rows that are ``fresh``."""
        np.copyto(self._reports[rows], reports, where=column(fresh))
        np.copyto(self._heard_at[rows], now, where=fresh)

    def present(self, now: int) -> Array:
        """Return what counts now."""
        overdue = now - self._heard_at - self._timeout
        if overdue.max(initial=0) <= 0:
            return self._reports
        missing = np.column_stack([self._length * (overdue <= self._patience), self._numbers])
        return np.where(overdue[:, None] > 0, missing, self._reports)

    def worst(self, now: int) -> tuple[float, int]:
        """Return the worst distance, and whose it is."""
        reports = self.present(now)
        distance, robot = reports[reports[:, 0].argmax()]
        return float(distance), int(robot)


class Leash:
    """Gives each row of a crew the worst report of itself and of those who report to it.

    Reports from other processes are to be put into ``mailboxes``, by the sender's name.
    """

    def __init__(self, crew: Crew, tether: Tether, *, steady: bool) -> None:
        self._tether, self._period = tether, crew.law.period
        self._own = tether.numbers[: len(crew)]
        order = np.argsort(tether.children, kind="stable")  # the crew's own rows come first
        children, self._parents = tether.children[order], tether.parents[order]
        self._reports = Reports(
            tether.numbers[children], tether.length, tether.patience, crew.network.timeout
        )
        self.mailboxes: dict[str, Mailbox] = {}
        back = replace(crew, outsiders=tether.outsiders, senders=children, receivers=self._parents)
        self._wires = self._connect(back, steady)
        self._moved_at = np.zeros(len(crew), dtype=np.int64)
        self.next = Sample([np.column_stack([np.zeros(len(crew)), self._own])], 0)
        """The reports for the coming tick."""

    def update(
        self, now: int, distances: Array, stopped: "Mask | None", silent: "Mask | None"
    ) -> None:
        """Take the rows' own distances. A stopped row counts as a silent one does."""
        tether, sent = self._tether, self.next._replace(stamp=now)
        if not self.next.stamp:  # the first tick, which is late in the run after a restart
            self._reports.expect(now)
            self._moved_at[:] = now
        for rows, wire in self._wires:
            if (arrival := wire.due(now, sent)) is not None:
                self._reports.take(now, rows, arrival.state[0], arrival.fresh)
        np.copyto(self._moved_at, now, where=stopped is None or ~stopped)
        if stopped is not None:
            awaited = now - self._moved_at <= tether.patience
            distances = np.where(stopped, tether.length * awaited, distances)
        heard, worst = self._reports.present(now), distances.copy()
        np.maximum.at(worst, self._parents, heard[:, 0])
        robots = np.where(distances == worst, self._own, -1.0)
        culprits = np.where(heard[:, 0] == worst[self._parents], heard[:, 1], -1.0)
        np.maximum.at(robots, self._parents, culprits)
        self.next = Sample([np.column_stack([worst, robots])], now + self._period, silent=silent)

    def _connect(self, back: Crew, steady: bool) -> list[tuple[slice, Wire]]:
        network, inside = back.network, int((back.senders < len(back)).sum())
        wires: list[tuple[slice, Wire]] = []
        if inside and steady and network.steady and not back.faults:
            ticks = -(-network.latency // self._period)
            wires.append((slice(inside), SteadyWire(ticks, back.senders[:inside])))
        elif inside:
            wires.append((slice(inside), RoughWire(back, np.arange(inside), counting=False)))
        links = np.arange(inside, len(back.senders))
        for link, ends in zip(links.tolist(), back.ends(links), strict=True):
            faults = [fault for fault in back.faults if (fault.sender, fault.robot) == ends]
            delays = network.delays([ends]) if network.impaired else None
            self.mailboxes[ends[0]] = Mailbox(self._period, delays, faults)
            wires.append((slice(link, link + 1), self.mailboxes[ends[0]]))
        return wires
