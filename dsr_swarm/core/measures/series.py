"""The few numbers of each tick that cohesion is made of."""

import numpy as np

from dsr_swarm.core.arrays import LARGE, ONE_THREAD, Array, blas, lengths

TIME, MISS, PEAK, SPREAD, SQUARE, TRACKING = range(6)
"""The time; the farthest distance from the goal; the largest, the sum and the mean square of the
distances from the mean; and the mean square of those from the source."""


def reduce_ticks(times: Array, z: Array, reference: Array, goal: "Array | None") -> Array:
    """Reduce ``z``, shaped ``(ticks, robots, axes)``, to the rows named above."""
    count = z.shape[1]
    series = np.empty((6, len(times)))
    if count < len(times):  # NumPy is quick only along the dimension that is last in memory
        z = np.ascontiguousarray(z.T).T
    if z.shape[2] == 1:  # the extremes give both peaks, which saves passes over a large swarm
        low, middle, high, *sums = (_short_line if count < LARGE else _long_line)(z)
        series[PEAK], mean = np.maximum(high - middle, middle - low), middle[:, None]
        series[MISS] = np.inf if goal is None else np.maximum(high - goal, goal - low)
        series[SPREAD:TRACKING] = sums
    else:
        mean = np.einsum("tia->ta", z) / count
        distances = lengths(z - mean[:, None])
        series[PEAK] = distances.max(axis=1)
        series[MISS] = np.inf if goal is None else lengths(z - goal).max(axis=1)
        series[SPREAD:TRACKING] = _sums(distances)
    series[TIME] = times
    series[SQUARE] /= count
    series[TRACKING] = series[SQUARE] + ((mean - reference) ** 2).sum(axis=1)
    return series


def _sums(distances: Array) -> tuple[Array, Array]:
    """Return each tick's sum, and sum of squares."""
    firsts = range(0, distances.shape[1], ONE_THREAD)
    parts = (distances[:, first : first + ONE_THREAD] for first in firsts)
    squares = [(part[:, None] @ part[..., None])[:, 0, 0] for part in parts]
    return np.einsum("ti->t", distances), sum(squares[1:], squares[0])


def _short_line(z: Array) -> tuple[Array, ...]:
    """Return each tick's least, mean and greatest z in one axis, and the sums of |z − mean|."""
    mean = np.einsum("tia->ta", z) / z.shape[1]
    apart = z[..., 0] - mean
    return z.min(axis=(1, 2)), mean[:, 0], z.max(axis=(1, 2)), *_sums(np.abs(apart, out=apart))


def _long_line(z: Array) -> tuple[Array, ...]:
    """Return the same a tick at a time, which keeps a large swarm in the cache."""
    apart, found, dasum, ddot = np.empty(z.shape[1]), [], blas().dasum, blas().ddot
    parts = [apart[first : first + ONE_THREAD] for first in range(0, len(apart), ONE_THREAD)]
    for row, mean in zip(z[..., 0], (np.einsum("tia->t", z) / len(apart)).tolist(), strict=True):
        np.subtract(row, mean, out=apart)
        sums = sum(map(dasum, parts)), sum(map(ddot, parts, parts))
        found.append((row.item(row.argmin()), mean, row.item(row.argmax()), *sums))
    return tuple(np.array(found).T)
