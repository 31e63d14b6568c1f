"""The point nearest to a wanted one within some half-spaces, for many problems at once."""

import numpy as np

from dsr_swarm.core.arrays import Array

_ROUNDING = 1e-12


def dot(one: Array, other: Array) -> Array:
    """Return products along the last dimension, rounded alike however many rows there are."""
    total: Array = one[..., 0] * other[..., 0]
    for axis in range(1, one.shape[-1]):
        total += one[..., axis] * other[..., axis]
    return total


def norm(vectors: Array) -> Array:
    """Return lengths along the last dimension, rounded alike however many rows there are."""
    return np.sqrt(dot(vectors, vectors))


def nearest(wanted: Array, normals: Array, bounds: Array) -> Array:
    """Return for each row the v nearest to ``wanted`` with ``normals`` · v ≤ ``bounds``.

    The shapes are ``(rows, axes)``, ``(rows, planes, axes)`` and ``(rows, planes)``. No bound is
    negative, so zero is always allowed, and it is the answer wherever rounding leaves doubt.

    >>> nearest(np.array([[2.0, 2.0]]), np.array([[[1.0, 0.0]]]), np.array([[0.5]])).tolist()
    [[0.5, 2.0]]
    """
    point = _within(wanted, normals, bounds, wanted.shape[1])
    point[~(dot(normals, point[:, None]) <= bounds + 1e-9).all(axis=1)] = 0.0
    return point


def _within(wanted: Array, normals: Array, bounds: Array, freedom: int) -> Array:
    """Add the most violated plane, on which the answer then lies, until none is left.

    This is Seidel's method. The normals span ``freedom`` dimensions.
    """
    point, rows = wanted.copy(), np.arange(len(wanted))
    added = np.zeros(bounds.shape, dtype=bool)
    while True:
        excess = dot(normals[rows], point[rows, None]) - bounds[rows]
        excess[added[rows]] = 0.0
        violated = excess.max(axis=1) > _ROUNDING
        rows, worst = rows[violated], excess[violated].argmax(axis=1)
        if not len(rows):
            return point
        normal = normals[rows, worst]
        step = normal / np.maximum(dot(normal, normal), _ROUNDING**2)[:, None]
        foot = wanted[rows] - step * (dot(normal, wanted[rows]) - bounds[rows, worst])[:, None]
        if added[rows].any():
            earlier = normals[rows]
            room = np.where(added[rows], bounds[rows] - dot(earlier, foot[:, None]), np.inf)
            earlier = earlier - dot(earlier, step[:, None])[..., None] * normal[:, None]
            if freedom > 2:
                foot += _within(np.zeros_like(foot), earlier, room, freedom - 1)
            else:
                foot += _along_line(earlier, room)
        point[rows], added[rows, worst] = foot, True


def _along_line(normals: Array, bounds: Array) -> Array:
    """Return the shortest allowed step, where all of a row's normals are parallel."""
    squares = np.maximum(dot(normals, normals), _ROUNDING**2)
    shares = np.where(bounds < -_ROUNDING, bounds, 0.0) / squares
    rows, longest = np.arange(len(bounds)), (shares**2 * squares).argmax(axis=1)
    step: Array = normals[rows, longest] * shares[rows, longest, None]
    return step
