"""Putting the messages that the monitor hears onto the ticks of the run."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.frames.conductor import Conductor
from dsr_swarm.core.network import FOREVER, Status
from dsr_swarm.core.timing import SAME_CLOCK, SECOND
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.recording.frames import route_values, split_route
from dsr_swarm.scenario.swarm import Swarm

Values: TypeAlias = "Sequence[float] | Array"


class Track:
    """The samples of one topic that have not been taken yet, in the time of the run."""

    def __init__(self, initial: Values) -> None:
        self._times, self._values = [-1], [initial]
        self._shift: int | None = None
        self._stamp = 0
        self.active_at = -FOREVER
        """The time of the last sample that was not marked as stopped."""

    @property
    def newest(self) -> int:
        """The time of the last sample, or −1."""
        return self._times[-1]

    @property
    def latest(self) -> Values:
        """The last sample."""
        return self._values[-1]

    def place(self, stamp: int, arrival: int) -> int:
        """Return when a sample was taken, on the clock that timed its arrival.

        A stamp is trusted if it is near the arrival. Otherwise the sender's clock is off, or has
        jumped, and the difference is taken out from then on.
        """
        age = arrival - stamp
        jumped = abs(stamp - self._stamp) > SAME_CLOCK
        if abs(age) <= SAME_CLOCK:
            self._shift = 0
        elif self._shift is None or (jumped and abs(age - self._shift) > SAME_CLOCK):
            self._shift = age
        self._stamp = stamp
        return stamp + self._shift

    def add(self, time: int, status: Status, values: Values) -> bool:
        """Keep a sample and return True, unless it is no newer than the last."""
        if time <= self._times[-1]:
            return False
        self._times.append(time)
        self._values.append(values)
        if status == Status.ACTIVE:
            self.active_at = time
        return True

    def interpolated(self, times: Ints) -> Array:
        """Take the signal at these times: exact on a sample, and held after the last."""
        known = np.array(self._times)
        values = np.array([np.interp(times, known, axis) for axis in np.array(self._values).T])
        self._drop_before(int(times[-1]))
        return values.T

    def held(self, times: Ints, life: int = FOREVER) -> Array:
        """Take the last sample at or before each of these times, or zero if it is over its life."""
        known = np.array(self._times)
        rows = np.maximum(np.searchsorted(known, times, side="right") - 1, 0)
        values: Array = np.array(self._values)[rows]
        values[times - known[rows] > life] = 0.0
        self._drop_before(int(times[-1]))
        return values

    def _drop_before(self, time: int) -> None:
        old = max(bisect_right(self._times, time) - 1, 0)
        del self._times[:old], self._values[:old]


class ShareTrack:
    """The samples of a fused node's robots, ``rows``, that have not been taken yet."""

    def __init__(self, rows: Ints, positions: Array) -> None:
        self.rows, self.commands = rows, Track(np.zeros(positions.size))
        self._times, self._positions = [np.full(len(rows), -1)], [positions]
        self.active_at = np.full(len(rows), -FOREVER)

    @property
    def newest(self) -> Ints:
        """The time of each robot's last state, or −1."""
        return self._times[-1]

    def add(self, time: int, ages: Ints, active: Mask, positions: Array, commands: Array) -> bool:
        """Keep a tick and return True, unless it is no newer than the last."""
        if not self.commands.add(time, Status.ACTIVE, commands.ravel()):
            return False
        news = (ages >= 0) & (time - ages > self.newest)
        self._times.append(np.where(news, time - ages, self.newest))
        self._positions.append(np.where(news[:, None], positions, self._positions[-1]))
        self.active_at = np.where(news & active, self.newest, self.active_at)
        return True

    def interpolated(self, times: Ints) -> Array:
        """Take the positions at these times: exact on a sample, and held after the last."""
        known, values = np.array(self._times), np.array(self._positions)
        rows = np.arange(len(self.rows))
        before = np.maximum(np.array([(known <= time).sum(axis=0) for time in times]) - 1, 0)
        after = np.minimum(before + 1, len(known) - 1)
        start, span = known[before, rows], known[after, rows] - known[before, rows]
        share = np.maximum(times[:, None] - start, 0) / np.maximum(span, 1)
        old = values[before, rows]
        del self._times[: before[-1].min()], self._positions[: before[-1].min()]
        positions: Array = old + share[..., None] * (values[after, rows] - old)
        return positions


class Timeline:
    """Every robot's position and command, and the reference. ``done`` ticks have been taken.

    A robot is heard through its own two tracks, or through a share.
    """

    def __init__(self, swarm: Swarm) -> None:
        self.positions = swarm.starts.copy()
        """Where the robots were at the last tick that has been taken."""
        self._zero = [0.0] * self.positions.shape[1]
        self.robots: dict[int, tuple[Track, Track]] = {}
        self.shares: dict[bytes, ShareTrack] = {}
        self.reference, self._formation = Track(self._zero), swarm.formation
        """With frames, this is the topic ``route``."""
        self.last: Array | None = None
        """The frame in which the route ends, as of the last tick that has been taken."""
        if swarm.formation is not None:
            self.last = swarm.formation.last(swarm.source)
            progress = Conductor(swarm.source, swarm.formation, 1).progress
            self.reference = Track(route_values(swarm.formation.first, progress, self.last))
        self._period, self._ticks, self._timeout = swarm.period, swarm.ticks, swarm.network.timeout
        self.done = self.first = 0

    @property
    def finished(self) -> bool:
        """Whether the last tick has been taken."""
        return self.done > self._ticks

    def open_robot(self, row: int) -> tuple[Track, Track]:
        """Return new tracks for a robot's states and commands."""
        self.robots[row] = Track(self.positions[row].tolist()), Track(self._zero)
        return self.robots[row]

    def open_share(self, rows: Ints) -> ShareTrack:
        """Return a new track for some robots, which are heard through it from now on."""
        for row in rows.tolist():
            self.robots.pop(row, None)
        self.shares[rows.tobytes()] = ShareTrack(rows, self.positions[rows])
        return self.shares[rows.tobytes()]

    def newest(self) -> tuple[Ints, Ints, Ints]:
        """Return the time of each robot's last state, last command, and last active state."""
        states, commands, active = np.full((3, len(self.positions)), -1)
        active[:] = -FOREVER
        for share in self._by_age():
            states[share.rows], commands[share.rows] = share.newest, share.commands.newest
            active[share.rows] = share.active_at
        for row, (state, command) in self.robots.items():
            states[row], commands[row], active[row] = state.newest, command.newest, state.active_at
        return states, commands, active

    def take(self, until: int) -> Trajectory | None:
        """Return the ticks up to a time of the run that have not been taken yet."""
        times = np.arange(self.done, min(until // self._period, self._ticks) + 1) * self._period
        if not len(times):
            return None
        self.done += len(times)
        tick_ends = times + self._period - 1  # a tick's command is issued some time within it
        positions = np.repeat(self.positions[None], len(times), axis=0)
        inputs = np.zeros_like(positions)
        for share in self._by_age():
            positions[:, share.rows] = share.interpolated(times)
            held = share.commands.held(tick_ends, self._timeout)
            inputs[:, share.rows] = held.reshape(len(times), len(share.rows), -1)
        for row, (state, command) in self.robots.items():
            positions[:, row] = state.interpolated(times)
            inputs[:, row] = command.held(tick_ends, self._timeout)
        self.positions = positions[-1].copy()
        block = Trajectory(times / SECOND, positions, inputs, self.reference.held(times))
        if self._formation is None:
            return block
        frames, progress, self.last = split_route(block.reference, len(self._zero))
        return block.framed(frames, self._formation.places(frames), progress)

    def _by_age(self) -> list[ShareTrack]:
        """Return the shares, oldest first, so that a restarted robot counts where it is now."""
        return sorted(self.shares.values(), key=lambda share: share.commands.newest)
