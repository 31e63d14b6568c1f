"""Delay buffers: stamped samples, kept just long enough to look back by a span."""

from collections import deque
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np

from dsr_swarm.core.arrays import Array, Mask

Stamp: TypeAlias = Any
"""Nanoseconds: an int that all rows share, or a ``(rows, 1)`` array with one for each."""


class History(Protocol):
    """What a law needs of a buffer. Before its first sample, a signal counts as constant."""

    def push(self, stamp: Stamp, value: Array) -> None:
        """Keep a sample, unless it is no newer than the last. The caller leaves it unchanged."""

    def before(self, stamp: Stamp) -> tuple[Stamp, Array]:
        """Return the newest sample at or before ``stamp``, or else the oldest."""

    def at(self, stamp: Stamp) -> Array:
        """Return the signal at ``stamp``, interpolated linearly."""

    def forget(self, rows: Mask) -> None:
        """Drop the past of some rows."""


HistoryFactory: TypeAlias = Callable[[int, int], History]


class DelayBuffer:
    """A :class:`History` whose rows share their stamps.

    It looks back ``span`` nanoseconds, and is bounded by twice the samples that come in that time
    at one each ``period``.

    >>> buffer = DelayBuffer(span=10, period=10)
    >>> buffer.push(0, np.array([1.0])); buffer.push(10, np.array([2.0]))
    >>> buffer.at(5).tolist()
    [1.5]
    """

    def __init__(self, span: int, period: int) -> None:
        self._span = span
        self._samples: deque[tuple[int, Array]] = deque(maxlen=2 * (span // period) + 4)

    def __len__(self) -> int:
        return len(self._samples)

    def push(self, stamp: int, value: Array) -> None:
        samples = self._samples
        if samples and stamp <= samples[-1][0]:
            return
        samples.append((stamp, value))
        horizon = stamp - self._span
        while len(samples) > 1 and samples[1][0] <= horizon:
            samples.popleft()

    def before(self, stamp: int) -> tuple[int, Array]:
        return self._around(stamp)[0]

    def at(self, stamp: int) -> Array:
        (start, old), (end, new) = self._around(stamp)
        if stamp <= start or start == end:
            return old
        return old + (stamp - start) / (end - start) * (new - old)

    def forget(self, rows: Mask) -> None:
        if not rows.all():
            raise ValueError("rows that share their stamps can only be forgotten together")
        self._samples.clear()

    def _around(self, stamp: int) -> tuple[tuple[int, Array], tuple[int, Array]]:
        older = self._samples[0]
        for newer in self._samples:
            if newer[0] > stamp:
                return older, newer
            older = newer
        return older, older


class StaggeredBuffer:
    """A :class:`History` in which each row has stamps of its own, at least a period apart."""

    def __init__(self, span: int, period: int) -> None:
        self._size = span // period + 2
        self._values = np.empty((0, 0, 0))

    def push(self, stamp: Stamp, value: Array) -> None:
        stamps = stamp[:, 0]
        if not len(self._values):
            self._values = np.empty((self._size, *value.shape))
            self._stamps = np.zeros((self._size, len(value)), dtype=np.int64)
            self._rows = np.arange(len(value))
            self._head = np.zeros(len(value), dtype=np.int64)
            self._empty = np.ones(len(value), dtype=bool)
        if self._empty.any():
            self._stamps[:, self._empty] = stamps[self._empty]
            self._values[:, self._empty] = value[self._empty]
            self._empty[:] = False
        newer = stamps > self._stamps[self._head, self._rows]
        self._head = (self._head + newer) % self._size
        slots = self._head[newer], self._rows[newer]
        self._stamps[slots] = stamps[newer]
        self._values[slots] = value[newer]

    def before(self, stamp: Stamp) -> tuple[Stamp, Array]:
        return self._sample(self._later(stamp))

    def at(self, stamp: Stamp) -> Array:
        later = self._later(stamp)
        (start, old), (end, new) = self._sample(later), self._sample(np.maximum(later - 1, 0))
        share = np.maximum(stamp - start, 0) / np.maximum(end - start, 1)
        value: Array = old + share * (new - old)
        return value

    def forget(self, rows: Mask) -> None:
        if len(self._values):
            self._empty |= rows

    def _later(self, stamp: Stamp) -> Any:
        """Count each row's samples after ``stamp``, leaving the oldest out."""
        return np.minimum((self._stamps > stamp[:, 0]).sum(axis=0), self._size - 1)

    def _sample(self, age: Any) -> tuple[Stamp, Array]:
        slots = (self._head - age) % self._size, self._rows
        return self._stamps[slots][:, None], self._values[slots]
