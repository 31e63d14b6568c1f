"""Putting the messages that the monitor hears onto the ticks of the run."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.network import FOREVER, Status
from dsr_swarm.core.timing import SAME_CLOCK, SECOND
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.swarm import Swarm


class Track:
    """The samples of one topic that have not been taken yet, in the time of the run."""

    def __init__(self, initial: Sequence[float]) -> None:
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
    def latest(self) -> Sequence[float]:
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

    def add(self, time: int, status: Status, values: Sequence[float]) -> bool:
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


class Timeline:
    """Every robot's position and command, and the reference. ``done`` ticks have been taken."""

    def __init__(self, swarm: Swarm) -> None:
        starts = swarm.starts
        zero = [0.0] * starts.shape[1]
        self.states = [Track(start) for start in starts.tolist()]
        self.commands = [Track(zero) for _ in starts]
        self.reference = Track(zero)
        self.tracks = [*self.states, *self.commands, self.reference]
        self._period, self._ticks, self._timeout = swarm.period, swarm.ticks, swarm.network.timeout
        self.done = 0

    @property
    def finished(self) -> bool:
        """Whether the last tick has been taken."""
        return self.done > self._ticks

    def take(self, until: int) -> Trajectory | None:
        """Return the ticks up to a time of the run that have not been taken yet."""
        times = np.arange(self.done, min(until // self._period, self._ticks) + 1) * self._period
        if not len(times):
            return None
        self.done += len(times)
        tick_ends = times + self._period - 1  # a tick's command is issued some time within it
        return Trajectory(
            times / SECOND,
            np.stack([track.interpolated(times) for track in self.states], axis=1),
            np.stack([track.held(tick_ends, self._timeout) for track in self.commands], axis=1),
            self.reference.held(times),
        )
