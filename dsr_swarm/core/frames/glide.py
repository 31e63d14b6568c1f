"""Straight legs at constant speeds, made smooth by a moving average."""

import numpy as np
from numpy.polynomial import polynomial

from dsr_swarm.core.arrays import Array

_KNEE = np.array(
    [np.pad(polynomial.polyder((0, 0, 0, 0, 2.5, -3, 1), k), (0, k)) for k in range(6)]
)

PEAKS = (1.0, 1.875, 5.7736, 60.0)
"""The largest speed, acceleration, jerk and snap for a unit change of speed in a unit of time."""


def knee(shares: Array, order: int) -> Array:
    """Return the distance while a speed rises from 0 to 1, at shares of a unit of time.

    The speed is a quintic, so four derivatives stay bounded. They are in a new last dimension.
    """
    values: Array = shares[..., None] ** np.arange(7) @ _KNEE[: order + 1].T
    return values


class Glide:
    """The polyline through ``points`` at ``times``, averaged over the last ``ramp`` seconds.

    An average is never faster than the legs, whatever corners they have. It is exactly at a point
    once the polyline has rested there for a whole ramp.

    >>> glide = Glide(np.array([0.0, 4.0]), np.array([[0.0], [2.0]]), ramp=1.0)
    >>> glide.sample(np.array([2.5, 5.0]), 1)[..., 0].tolist()
    [[1.0, 2.0], [0.5, 0.0]]
    """

    def __init__(self, times: Array, points: Array, ramp: float) -> None:
        self.ramp = ramp
        self.times = np.concatenate([[times[0] - 1.0], times])
        self.points = np.concatenate([points[:1], points])
        spans = np.maximum(np.diff(self.times, append=np.inf), 1e-9)[:, None]
        self._speeds = np.diff(self.points, axis=0, append=points[-1:]) / spans
        self._changes = np.diff(self._speeds, axis=0, prepend=self._speeds[:1])

    def sample(self, times: Array, order: int) -> Array:
        """Return the average and its first derivatives, shaped ``(order + 1, times, columns)``."""
        ramp = self.ramp
        past = np.maximum(self.times.searchsorted(times - ramp, "right") - 1, 0)
        begun = self.times.searchsorted(times, "right") - 1
        knots = past[:, None] + np.arange(1, (begun - past).max(initial=0) + 1)
        within = knots <= begun[:, None]
        knots *= within
        shares = (times[:, None] - self.times[knots]) * within / ramp
        knees = knee(shares, order) * ramp ** (1.0 - np.arange(order + 1))
        values: Array = np.einsum("tjk,tjc->ktc", knees, self._changes[knots])
        since = times - ramp / 2 - self.times[past]
        values[0] += self.points[past] + self._speeds[past] * since[:, None]
        values[1:2] += self._speeds[past]
        return values

    def cut(self, time: float) -> tuple[Array, Array]:
        """Return the times and points of the polyline up to ``time`` that still bear on it."""
        first = max(int(self.times.searchsorted(time - self.ramp, "right")) - 1, 0)
        last = max(int(self.times.searchsorted(time - 1e-9)), first + 1)
        tip = self.points[last - 1] + self._speeds[last - 1] * (time - self.times[last - 1])
        return np.append(self.times[first:last], time), np.vstack([self.points[first:last], tip])
