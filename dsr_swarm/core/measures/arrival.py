"""When a formation with frames is at its last places, and whom its route waited for."""

from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.errors import listing
from dsr_swarm.core.trajectory import Trajectory

NEAR = 0.05
"""A robot has arrived within this many metres of its last place."""

_NOTICEABLE = 0.5
"""A wait of fewer seconds than this is not worth a warning."""


class Arrival:
    """``last`` holds the last places, or None if there are none yet.

    A route that has more than its ``tail`` of seconds left is not over, even if it has the robots
    where it will bring them back to. Only a ``judged`` run reports its ``time``.
    """

    def __init__(self, last: "Array | None", tail: float, *, judged: bool) -> None:
        self.last, self.judged, self._tail = last, judged, tail
        self._since: float | None = None
        self._remaining = self._time = 0.0
        self._waits: dict[int, float] = {}

    @property
    def under_way(self) -> bool:
        """Whether the route has yet to begin its last stop."""
        return self._remaining > self._tail

    @property
    def time(self) -> float | None:
        """From when all robots have stayed near their last places."""
        return None if self.under_way else self._since

    def distances(self, positions: Array) -> Array:
        """Return each robot's distance from its last place, shaped ``(ticks, robots)``."""
        if self.last is None:
            return np.full(positions.shape[:2], np.inf)
        return lengths(positions - self.last)

    def add(self, block: Trajectory, distances: Array) -> None:
        """Take the next ticks, with their :meth:`distances`."""
        away = np.flatnonzero(distances.max(axis=1) > NEAR)
        first = away[-1] + 1 if len(away) else 0
        if len(away) or self._since is None:
            self._since = float(block.time[first]) if first < len(block) else None
        if block.pace is not None and block.awaited is not None and block.remaining is not None:
            lost = (1 - block.pace) * np.diff(block.time, prepend=self._time)
            for row in set(block.awaited[block.awaited >= 0].tolist()):
                self._waits[row] = self._waits.get(row, 0.0) + lost[block.awaited == row].sum()
            self._remaining = float(block.remaining[-1])
        self._time = float(block.time[-1])

    def warnings(self, names: Sequence[str], *, finished: bool) -> list[str]:
        """Say whom the route waited for, and whether the run was too short for it."""
        waits = sorted(self._waits.items(), key=lambda wait: -wait[1])
        named = [f"{time:.3g} s for {names[row]}" for row, time in waits if time >= _NOTICEABLE]
        warnings = [f"the route waited {listing(named, 4)}"] if named else []
        if finished and self._remaining > 0 and self.time is None:
            warnings.append(
                f"the run ended with {self._remaining:.3g} s of its route left;"
                " lengthen the duration"
            )
        return warnings
