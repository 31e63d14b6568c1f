"""Pairs the twists that were sent with the motion seen over the same stretch of time."""

import numpy as np

from dsr_swarm.core.arrays import Array


class Tally:
    """A stretch ends at the newest pose that is news, so slow or bursty odometry misses nothing."""

    def __init__(self, rows: int) -> None:
        self._moves = np.zeros((rows, 4))
        self._seconds, self._waiting, self._still = np.zeros((3, rows))
        self._open, self._closed = np.zeros((2, rows, 5))
        """The integral of the twist, and the time that it covers."""

    def sent(self, twist: Array, seconds: float) -> None:
        """Add a twist that has been held for a while."""
        self._open[:, :4] += twist * seconds
        self._open[:, 4] += seconds

    def moved(self, moves: Array, seconds: Array, patience: float) -> None:
        """Add moves that took ``seconds``. A pose that is repeated is no news for ``patience``."""
        changed = moves.any(axis=1)
        self._moves += moves
        self._still = np.where(changed, 0.0, self._still + seconds)
        self._waiting += seconds
        news = changed | ((self._still >= patience) & (seconds > 0))
        self._seconds += self._waiting * news
        self._waiting[news] = 0.0
        self._closed += self._open * news[:, None]
        self._open[news] = 0.0

    def take(self) -> tuple[Array, Array, Array]:
        """Return each row's seconds, mean twist and move since the last call."""
        ready = (self._closed[:, 4:] > 0) & (self._seconds[:, None] > 0)
        seconds, moves = self._seconds * ready[:, 0], self._moves * ready
        twists = self._closed[:, :4] / np.where(ready, self._closed[:, 4:], np.inf)
        self._seconds, self._moves = self._seconds - seconds, self._moves - moves
        self._closed *= ~ready
        return seconds, twists, moves
