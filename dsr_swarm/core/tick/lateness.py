"""How late odometry is, by its own stamps, whatever the robot's clock reads."""

import numpy as np

from dsr_swarm.core.arrays import Ints, Mask

_DRIFT = 200
"""A robot's clock may lose one part in this many."""


class Lateness:
    """``late`` is how far arrival minus stamp has grown beyond its least, in nanoseconds."""

    def __init__(self, rows: int, timeout: int) -> None:
        self._timeout = timeout
        self.stamps = np.full(rows, -1)
        self._arrivals = np.full(rows, -1)
        self.late = np.zeros(rows, dtype=np.int64)

    def intervals(self, now: int, stamps: Ints) -> Ints:
        """Return the time since the last message, by arrival where the clock has been set."""
        passed, waited = stamps - self.stamps, np.maximum(now - self._arrivals, 0)
        reset = (passed < 0) | (passed > waited + self.late + self._timeout)
        intervals: Ints = np.where(reset, waited, passed)
        return intervals

    def take(self, now: int, rows: Mask, stamps: Ints, stepped: Mask) -> None:
        """Note a message. ``stepped`` says that its pose does not continue the last one.

        A stamp that goes back means that the clock was set, unless the pose goes back with it.
        """
        passed, waited = stamps - self.stamps, now - self._arrivals
        growth = waited - passed - waited // _DRIFT * (self.late <= self._timeout)
        counts = rows & (self._arrivals >= 0) & ((passed > 0) | stepped)
        self.late = np.maximum(self.late + growth * counts, 0)
        self.stamps = np.where(rows, stamps, self.stamps)
        self._arrivals = np.where(rows, now, self._arrivals)
