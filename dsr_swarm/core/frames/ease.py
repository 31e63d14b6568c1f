"""Bringing a robot that has stood still back to its place without a jerk."""

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State, lengths
from dsr_swarm.core.frames.glide import PEAKS, knee
from dsr_swarm.core.frames.pace import Pace
from dsr_swarm.core.timing import SECOND

_RISE = 1.0
"""The least seconds in which a robot takes up its place's velocity."""


class Ease:
    """Gives a robot a target that starts at rest where it stands, and merges with its place.

    The target takes up the place's velocity, and closes the gap at no more than the route's speed.
    """

    def __init__(self, pace: Pace, rows: int, axes: int) -> None:
        self._speed, self._rise = pace.speed, max(pace.inertia, _RISE)
        self._gaps, self._velocities = np.zeros((2, rows, axes))
        self._since, self._spans = np.zeros((2, rows))
        self._until = -1.0

    def hold(self, now: int, rows: Mask, position: Array, place: State) -> None:
        """Note that some rows stand still at ``now``."""
        self._velocities[rows] = place[1][rows]
        self._gaps[rows] = (position - place[0] - place[1] * (self._rise / 2))[rows]
        spans = np.maximum(PEAKS[1] * lengths(self._gaps[rows]) / self._speed, self._rise)
        self._since[rows], self._spans[rows] = now / SECOND, spans
        self._until = max(self._until, now / SECOND + spans.max(initial=0.0))

    def target(self, now: int, place: State) -> State:
        """Return what to track in place of the places, with as many derivatives."""
        if now / SECOND >= self._until:
            return place
        rows = np.flatnonzero(now / SECOND < self._since + self._spans)
        time, spans = now / SECOND - self._since[rows], self._spans[rows]
        order, rise = len(place) - 1, self._rise
        closing = -knee(time / spans, order + 1)[:, 1:] / spans[:, None] ** np.arange(order + 1)
        closing[:, 0] += 1.0
        rising = knee(time / rise, order) * rise ** (1.0 - np.arange(order + 1))
        rising[:, 0] += rise / 2 - time
        rising[:, 1] -= 1.0
        rising[time >= rise] = 0.0
        target = np.array(place)
        target[:, rows] += closing.T[..., None] * self._gaps[rows]
        target[:, rows] += rising.T[..., None] * self._velocities[rows]
        return target
