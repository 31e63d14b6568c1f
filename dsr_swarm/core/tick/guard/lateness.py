"""How late odometry is, by its own stamps, whatever the robot's clock reads."""

import numpy as np

from dsr_swarm.core.arrays import Ints, Mask
from dsr_swarm.core.timing import SECOND

_SLACK = SECOND // 20
"""A stamp that gains more than this on every earlier one means that the clock was set."""

_DRIFT = 200
"""A robot's clock may lose one part in this many."""


class Lateness:
    """``late`` is how far arrival minus stamp has grown beyond its least, in nanoseconds."""

    def __init__(self, rows: int, timeout: int) -> None:
        self._timeout = timeout
        self.stamps, self._arrivals = np.full((2, rows), -1)
        self.late, self._usual = np.zeros((2, rows), dtype=np.int64)

    def intervals(self, now: int, stamps: Ints) -> Ints:
        """Return the time since the last message. Where the clock has been set, it is a guess."""
        self.passed, self._waited = stamps - self.stamps, np.maximum(now - self._arrivals, 0)
        most = np.maximum(self._waited + self.late + _SLACK, self._usual)
        passed = np.where(self.passed < 0, np.maximum(self._usual, self._waited), self.passed)
        intervals: Ints = np.minimum(passed, most)
        self._intervals = intervals
        return intervals

    def take(self, now: int, rows: Mask, stamps: Ints, replayed: Mask) -> None:
        """Note the messages whose intervals were just taken.

        A stamp that goes back means that the clock was set, unless the pose is ``replayed`` too.
        """
        passed = np.where((self.passed < 0) & ~replayed, self._intervals, self.passed)
        growth = self._waited - passed - self._waited // _DRIFT * (self.late <= self._timeout)
        counts = rows & (self._arrivals >= 0)
        self.late = np.maximum(self.late + growth * counts, 0)
        self._usual = np.where(counts, np.minimum(self._intervals, self._timeout), self._usual)
        self.stamps = np.where(rows, stamps, self.stamps)
        self._arrivals = np.where(rows, now, self._arrivals)
