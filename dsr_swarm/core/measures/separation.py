"""The least distance between any two robots, without measuring every pair at every tick."""

import math

import numpy as np

from dsr_swarm.core.arrays import Array, lengths

_SLACK = 0.25
"""How far a robot may move within the swarm, as a share of the record, before pairs are redone."""


def closest_pair(positions: Array) -> tuple[float, int, int]:
    """Return the least distance among two or more robots, and the rows that have it."""
    from scipy.spatial import cKDTree

    unique, first, owner = np.unique(positions, axis=0, return_index=True, return_inverse=True)
    if len(unique) < len(positions):  # a k-d tree is quadratic on equal points
        twins = first[owner.ravel()]
        row = int(np.flatnonzero(twins != np.arange(len(positions)))[0])
        return 0.0, int(twins[row]), row
    distances, rows = cKDTree(positions).query(positions, k=2)
    row = int(distances[:, 1].argmin())
    return float(distances[row, 1]), row, int(rows[row, 1])


class Separation:
    """The record of closeness over a run: ``least`` metres, between ``pair``, at ``time``.

    Only pairs that were nearly as close as the record can beat it before some robot has moved
    within the swarm, so only those are measured.
    """

    def __init__(self) -> None:
        self.least, self.pair, self.time = math.inf, (0, 0), 0.0
        self._anchor: Array | None = None

    def add(self, times: Array, positions: Array) -> None:
        """Take positions shaped ``(times, robots, axes)``."""
        shapes = positions - positions.mean(axis=1, keepdims=True)
        done = 0
        while done < len(times) and self.least > 0:
            if self._anchor is not None:
                moved = lengths(shapes[done:] - self._anchor).max(axis=1) > self._slack
                end = done + (int(moved.argmax()) if moved.any() else len(moved))
                self._measure(times[done:end], positions[done:end])
                done = end
            if done < len(times):
                self._relist(float(times[done]), positions[done])
                self._anchor = shapes[done].copy()
                done += 1

    def _relist(self, time: float, positions: Array) -> None:
        from scipy.spatial import cKDTree

        distance, one, other = closest_pair(positions)
        if distance < self.least:
            self.least, self.pair, self.time = distance, (one, other), time
        if self.least > 0:
            self._slack = max(_SLACK * self.least, (distance - self.least) / 2)
            radius = self.least + 2 * self._slack
            self._pairs = cKDTree(positions).query_pairs(radius, output_type="ndarray")

    def _measure(self, times: Array, positions: Array) -> None:
        if len(times) and len(self._pairs):
            distances = lengths(positions[:, self._pairs[:, 0]] - positions[:, self._pairs[:, 1]])
            tick, pair = np.unravel_index(distances.argmin(), distances.shape)
            if distances[tick, pair] < self.least:
                self.least, self.time = float(distances[tick, pair]), float(times[tick])
                self.pair = int(self._pairs[pair, 0]), int(self._pairs[pair, 1])
