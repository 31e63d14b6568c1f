"""Bringing a robot that has stood still back to its place without a jerk."""

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State, lengths
from dsr_swarm.core.frames.glide import PEAKS, knee
from dsr_swarm.core.frames.pace import Pace
from dsr_swarm.core.frames.places import product
from dsr_swarm.core.timing import SECOND

_RISE = 1.0
"""The least seconds in which a robot takes up its place's motion."""


class Ease:
    """Gives a robot a target that starts at rest where it stands, and merges with its place.

    The target takes up the place's motion, and closes the gap at no more than the route's speed.
    """

    def __init__(self, pace: Pace, rows: int, axes: int) -> None:
        self._speed, self._rise = pace.speed, max(pace.inertia, _RISE)
        self._stands, self._gaps = np.zeros((2, rows, axes))
        self._since, self._spans = np.zeros((2, rows))
        self._until = -1.0

    def hold(self, now: int, rows: Mask, position: Array, place: Array) -> None:
        """Note that some rows stand still at ``now``."""
        self._stands[rows], self._gaps[rows] = position[rows], (place - position)[rows]
        spans = np.maximum(PEAKS[1] * lengths(self._gaps[rows]) / self._speed, self._rise)
        self._since[rows], self._spans[rows] = now / SECOND, spans
        self._until = max(self._until, now / SECOND + spans.max(initial=0.0))

    def target(self, now: int, place: State) -> State:
        """Return what to track in place of the places, with as many derivatives."""
        if now / SECOND >= self._until:
            return place
        rows = np.flatnonzero(now / SECOND < self._since + self._spans)
        time, target = now / SECOND - self._since[rows], np.array(place)
        stands, gaps, moved = self._stands[rows], self._gaps[rows], target[:, rows]
        moved[0] -= stands + gaps
        eased = np.array(product(_rising(time, self._rise + 0 * time, len(place)), moved))
        eased += _rising(time, self._spans[rows], len(place)) * gaps
        eased[0] += stands
        target[:, rows] = eased
        return target


def _rising(time: Array, spans: Array, depth: int) -> Array:
    """Return a smooth rise from 0 to 1 and its derivatives, shaped ``(depth, rows, 1)``."""
    rise: Array = knee(time / spans, depth)[:, 1:] / spans[:, None] ** np.arange(depth)
    rise[time >= spans] = np.arange(depth) == 0
    return rise.T[..., None]
