"""Timed waypoints, of which the smooth move is the case with two."""

import numpy as np
from numpy.polynomial import polynomial

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.sources.base import Source

_LINEAR = (0.0, 1.0)
_SMOOTH = (0.0, 0.0, 0.0, 0.0, 35.0, -84.0, 70.0, -20.0)
"""Rises from 0 to 1 with three derivatives zero at both ends, so the fourth stays bounded."""


class Path(Source):
    """Passes ``points[i]`` at ``times[i]`` and stays at the last. The times rise from zero.

    A smooth path comes to rest at each point; otherwise each leg has a constant velocity.

    >>> move = Path(np.array([0.0, 2.0]), np.array([[0.0], [4.0]]), smooth=True)
    >>> move.sample(np.array([1.0]), 1).ravel().tolist()
    [2.0, 4.375]
    """

    def __init__(self, times: Array, points: Array, *, smooth: bool) -> None:
        self.axes, self.reach = points.shape[1], float(lengths(points).max())
        self.final, self.breaks = points[-1], tuple(times[1:].tolist())
        self._times, self._points = times, points
        self._spans = np.append(np.diff(times), 1.0)[:, None]
        self._moves = np.diff(points, axis=0, append=points[-1:])
        self._shape = _SMOOTH if smooth else _LINEAR

    def _derivative(self, times: Array, k: int) -> Array:
        legs = np.maximum(np.searchsorted(self._times, times[:, 0], side="right") - 1, 0)
        spans = self._spans[legs]
        progress = np.clip((times - self._times[legs, None]) / spans, 0.0, 1.0)
        share = polynomial.polyval(progress, polynomial.polyder(self._shape, k))
        value: Array = self._moves[legs] * share / spans**k + self._points[legs] * (k == 0)
        return value


class Spline(Path):
    """A cubic spline through the points. With ``resting``, it starts and ends at rest.

    Its speed at a point is held to three times the mean speed of either leg (Hyman's bound). So it
    stands still between equal points, and does not swing wide across a gap in a log.

    >>> line = Spline(np.arange(3.0), np.array([[0.0], [2.0], [4.0]]), resting=True)
    >>> line.sample(np.array([1.0]), 1).ravel().tolist()
    [2.0, 3.0]
    """

    def __init__(self, times: Array, points: Array, *, resting: bool) -> None:
        from scipy.interpolate import CubicHermiteSpline, CubicSpline

        super().__init__(times, points, smooth=False)
        slopes = CubicSpline(times, points, bc_type="clamped" if resting else "natural")(times, 1)
        legs = np.pad(lengths(self._moves / self._spans)[:-1], 1, mode="edge")
        most = 3 * np.minimum(legs[:-1], legs[1:])
        slopes *= (most / np.maximum(lengths(slopes), np.maximum(most, 1e-300)))[:, None]
        self._curve = CubicHermiteSpline(times, points, slopes)

    def _derivative(self, times: Array, k: int) -> Array:
        moving = self._curve(np.clip(times[:, 0], 0.0, self._times[-1]), k)
        value: Array = np.where(times < self._times[-1], moving, self._points[-1] * (k == 0))
        return value
