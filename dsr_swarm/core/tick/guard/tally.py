"""Pairs the twists that were sent with the motion seen over the same stretch of time."""

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.timing import SECOND


class Tally:
    """A stretch ends at the newest pose that is news, so slow or bursty odometry misses nothing.

    A pose that is repeated is no news for ``patience`` seconds.
    """

    def __init__(self, rows: int, patience: float) -> None:
        self._patience, self._time = patience, 0
        self._twist = np.ones((rows, 5))
        """The twist that is held. The fifth column is 1, so its integral is the time."""
        self._twist[:, :4] = 0.0
        self._open, self._closed = np.zeros((2, rows, 5))
        self._moves = np.zeros((rows, 4))
        self._seconds, self._waiting, self._still = np.zeros((3, rows))

    def sent(self, now: int, twist: Array) -> None:
        """Note the twist that is held from now on."""
        self._reach(now)
        self._twist[:, :4] = twist

    def moved(self, now: int, moves: Array, seconds: Array) -> None:
        """Add moves that took ``seconds`` by their stamps."""
        self._reach(now)
        changed = moves.any(axis=1)
        self._moves += moves
        self._still = (self._still + seconds) * ~changed
        self._waiting += seconds
        news = changed | ((self._still >= self._patience) & (seconds > 0))
        self._seconds += self._waiting * news
        self._closed += self._open * news[:, None]
        self._waiting[news] = self._open[news] = 0.0

    def take(self) -> tuple[Array, Array, Array]:
        """Return each row's seconds, mean twist and move since the last call."""
        ready = (self._closed[:, 4:] > 0) & (self._seconds[:, None] > 0)
        seconds, moves = self._seconds * ready[:, 0], self._moves * ready
        twists = self._closed[:, :4] / np.where(ready, self._closed[:, 4:], np.inf)
        self._seconds, self._moves = self._seconds - seconds, self._moves - moves
        self._closed *= ~ready
        return seconds, twists, moves

    def _reach(self, now: int) -> None:
        if now > self._time:
            self._open += self._twist * ((now - self._time) / SECOND)
            self._time = now
