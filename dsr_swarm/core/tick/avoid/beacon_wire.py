"""Beacons between processes: in lockstep, and over a network that may do anything to them.

A message is an array of numbers: ``_Header``, a row for each of the sender's robots (its number
and beacon), and an ``_Echo`` for each process that the sender has ever heard.
"""

import secrets
from collections import defaultdict, deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.network import FOREVER
from dsr_swarm.core.tick.avoid.stage import Avoidance

_INBOX = 8
"""How many messages for each robot wait for the next tick, at most."""


class _Header(NamedTuple):
    life: int
    """Drawn at random, to tell a process from its successor."""
    stamp: int
    tick: int
    robots: int


class _Echo(NamedTuple):
    """The newest message from the process whose first robot is ``process``, and when it came."""

    process: int
    life: int
    stamp: int
    arrived: int


@dataclass(frozen=True)
class _Message:
    header: _Header
    robots: Ints
    beacons: Array
    echoes: Array

    def echo(self, process: int) -> _Echo | None:
        rows = self.echoes[self.echoes[:, 0] == process]
        return _Echo(*map(int, rows[0])) if len(rows) else None


@dataclass(frozen=True)
class _Report:
    """A message, on our clock: it answers ours of ``answers``, and left after ``sent``."""

    message: _Message
    answers: int
    sent: int
    arrived: int


class Wire:
    """Carries beacons in lockstep, where all share a clock and nothing is really lost.

    Give it each message as it comes. Once it is ``ready``, call ``deliver``, then ``steer``, and
    send the ``message``.
    """

    def __init__(self, avoidance: Avoidance) -> None:
        self._avoidance, self._process = avoidance, int(avoidance.own[0])
        self._robots, self._life = len(avoidance.rules.names), secrets.randbits(48)
        self._rounds: defaultdict[int, dict[int, _Message]] = defaultdict(dict)
        self._heard: dict[int, _Echo] = {}
        self._now = 0

    def receive(self, numbers: Array) -> bool:
        """Take a message off the network, our own too. Return whether it is of this swarm."""
        message = self._unpack(numbers)
        if message is not None and message.robots[0] != self._process:
            self._keep(message)
        return message is not None

    def ready(self) -> bool:
        """Return whether the next tick may run."""
        last = self._avoidance.tick - 1
        if self._avoidance.sent is None:
            return True
        others = sum(len(message.robots) for message in self._rounds[last].values())
        return others + len(self._avoidance.own) >= self._robots

    def deliver(self, now: int) -> None:
        """Hand over what has come, just before the tick at ``now``."""
        self._now = now
        for message in self._rounds.pop(self._avoidance.tick - 1, {}).values():
            self._avoidance.beacons.post(message.robots, message.beacons, message.header.stamp)

    def message(self) -> "Array | None":
        """Return what to send after a tick, if anything."""
        own, beacons = self._avoidance.own, self._avoidance.sent
        if beacons is None:
            return None
        header = _Header(self._life, self._now, self._avoidance.tick - 1, len(own))
        parts = header, np.column_stack([own, beacons]), list(self._heard.values())
        return np.concatenate([np.ravel(part) for part in parts])

    def _keep(self, message: _Message) -> None:
        if message.header.tick >= self._avoidance.tick - 1:
            self._rounds[message.header.tick][int(message.robots[0])] = message

    def _unpack(self, numbers: Array) -> _Message | None:
        start, width = len(_Header._fields), self._avoidance.rules.axes + 3
        if len(numbers) < start or not (np.abs(numbers[:start]) < FOREVER / 4).all():
            return None
        header = _Header(*map(int, numbers[:start]))
        end = start + header.robots * width
        if not start < end <= len(numbers) or (len(numbers) - end) % len(_Echo._fields):
            return None
        rows = numbers[start:end].reshape(-1, width)
        echoes = numbers[end:].reshape(-1, len(_Echo._fields))
        known = (rows[:, 0] >= 0) & (rows[:, 0] < self._robots)
        if not (known.all() and (np.abs(echoes) < FOREVER / 4).all()):
            return None
        return _Message(header, rows[:, 0].astype(np.int64), rows[:, 1:], echoes)


class RealWire(Wire):
    """Carries beacons over a real network, between clocks that need not agree.

    A message echoes our newest one, so it left after that did. This bounds its age, transit and
    all, on our own clock. A process moves its robots only while more than half of the swarm has
    heard it within the timeout. So when more than half say that they have not heard some process
    for that long, its robots stand still. Until then, they may be anywhere within their reach.
    """

    def __init__(self, avoidance: Avoidance) -> None:
        super().__init__(avoidance)
        self._inbox: deque[_Message] = deque(maxlen=_INBOX * self._robots)
        self._reports: dict[int, _Report] = {}
        self._timeout, self._since = avoidance.network.timeout, FOREVER

    def ready(self) -> bool:
        return True

    def deliver(self, now: int) -> None:
        self._now, avoidance = now, self._avoidance
        while self._inbox:
            self._date(self._inbox.popleft())
        oldest = now + avoidance.period - self._timeout
        touch = [report for report in self._reports.values() if report.answers >= oldest]
        for process, report in self._reports.items():
            moved = 0 if report.sent >= oldest else self._rests(process, touch) - report.sent
            avoidance.beacons.leeway[report.message.robots] = max(moved - self._timeout, 0)
        # Back in touch, it waits until every report that still calls it silent has run out.
        self._since = min(self._since, now) if self._majority(touch) else FOREVER
        waits = now - self._since < self._timeout and len(avoidance.own) < self._robots
        avoidance.hold = "waits until more than half of the swarm hears its beacons" * waits

    def _keep(self, message: _Message) -> None:
        self._inbox.append(message)

    def _date(self, message: _Message) -> None:
        process, (life, stamp, _, _) = int(message.robots[0]), message.header
        before = self._heard.get(process)
        if before is not None and before.life == life and before.stamp >= stamp:
            return
        self._heard[process] = _Echo(process, life, stamp, self._now)
        echo = message.echo(self._process)
        if echo is None or echo.life != self._life:
            return
        sent = min(echo.stamp + stamp - echo.arrived, self._now)
        if process not in self._reports or sent >= self._reports[process].sent:
            self._reports[process] = _Report(message, echo.stamp, sent, self._now)
            self._avoidance.beacons.post(message.robots, message.beacons, sent)

    def _rests(self, process: int, touch: list[_Report]) -> int:
        """Return until when a process that is overdue may have moved its robots."""
        last, witnesses = self._heard[process].arrived, []
        for report in touch:
            if (echo := report.message.echo(process)) is not None:
                last = max(last, report.arrived - (report.message.header.stamp - echo.arrived))
                witnesses.append(report)
        end = last + self._timeout
        sure = end <= self._now and self._majority([r for r in witnesses if r.sent >= end])
        return end if sure else self._now + self._avoidance.period

    def _majority(self, reports: list[_Report]) -> bool:
        """Return whether these and we are more than half. The first robot breaks a tie."""
        groups = [self._avoidance.own, *(report.message.robots for report in reports)]
        robots = np.unique(np.concatenate(groups))
        return bool(2 * len(robots) + (robots[0] == 0) > self._robots)
