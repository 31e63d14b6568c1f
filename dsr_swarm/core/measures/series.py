"""The few numbers of each tick that cohesion is made of."""

import numpy as np

from dsr_swarm.core.arrays import Array, lengths

TIME, MISS, PEAK, SPREAD, SQUARE, TRACKING = range(6)
"""The time; the farthest distance from the goal; the largest, the sum and the mean square of the
distances from the mean; and the mean square of those from the source."""

_DOT = 10_000
"""The longest dot product that OpenBLAS does on one thread. More threads would only spin."""

_LONG = 4000
"""From so many robots in one axis, a tick at a time is quicker, since it stays in the cache."""


def reduce_ticks(times: Array, z: Array, reference: Array, goal: "Array | None") -> Array:
    """Reduce ``z``, shaped ``(ticks, robots, axes)``, to the rows named above."""
    count = z.shape[1]
    series = np.empty((6, len(times)))
    if count < len(times):  # NumPy is quick only along the dimension that is last in memory
        z = np.ascontiguousarray(z.T).T
    mean = np.einsum("tia->ta", z) / count
    if z.shape[2] == 1:  # the extremes give both peaks, which saves passes over a large swarm
        low, middle, high = z.min(axis=(1, 2)), mean[:, 0], z.max(axis=(1, 2))
        series[PEAK] = np.maximum(high - middle, middle - low)
        series[MISS] = np.inf if goal is None else np.maximum(high - goal, goal - low)
        series[SPREAD:TRACKING] = _line_sums(z[..., 0], middle)
    else:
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
    parts = (distances[:, first : first + _DOT] for first in range(0, distances.shape[1], _DOT))
    squares = [(part[:, None] @ part[..., None])[:, 0, 0] for part in parts]
    return np.einsum("ti->t", distances), sum(squares[1:], squares[0])


def _line_sums(z: Array, mean: Array) -> tuple[Array, Array]:
    """Return those sums for |z − mean| in one axis."""
    count = z.shape[1]
    if count < _LONG:
        apart = z - mean[:, None]
        return _sums(np.abs(apart, out=apart))
    from scipy.linalg.blas import dasum, ddot  # only here, so that small swarms start quickly

    apart, sums = np.empty(count), []
    parts = [apart[first : first + _DOT] for first in range(0, count, _DOT)]
    for row, middle in zip(z, mean.tolist(), strict=True):
        np.subtract(row, middle, out=apart)
        sums += [(dasum(part), ddot(part, part)) for part in parts]
    spread, square = np.reshape(sums, (len(z), -1, 2)).sum(axis=1).T
    return spread, square
