"""Preset formations, and who takes which place.

The presets lie in the x–y plane and face +x, with the first robot at the origin.
"""

import math
from collections.abc import Callable

import numpy as np

from dsr_swarm.core.arrays import Array, Ints

_EXACT = 1000
"""The most robots that are assigned in one piece, which takes time as their number cubed."""


def _line(robots: Array) -> tuple[Array, Array]:
    return -1.0 * robots, 0.0 * robots


def _wedge(robots: Array) -> tuple[Array, Array]:
    rank = (robots + 1) // 2
    side = np.where(robots % 2, 1.0, -1.0)
    return -rank * math.sqrt(0.75), side * rank / 2


def _circle(robots: Array) -> tuple[Array, Array]:
    count = max(len(robots), 2)
    radius = 0.5 / math.sin(math.pi / count)
    angles = 2 * math.pi * robots / count
    return radius * (np.cos(angles) - 1), radius * np.sin(angles)


def _grid(robots: Array) -> tuple[Array, Array]:
    rows, columns = np.divmod(robots, math.ceil(math.sqrt(len(robots))))
    return -1.0 * rows, -1.0 * columns


FORMATIONS: dict[str, Callable[[Array], tuple[Array, Array]]] = {
    "line": _line,
    "wedge": _wedge,
    "circle": _circle,
    "grid": _grid,
}


def formation_offsets(kind: str, robots: int, spacing: float, axes: int) -> Array:
    """Return ``(robots, axes)`` offsets in which the closest robots are ``spacing`` metres apart.

    >>> formation_offsets("line", 3, 2.0, 1).ravel().tolist()
    [0.0, -2.0, -4.0]
    """
    x, y = FORMATIONS[kind](np.arange(robots, dtype=float))
    offsets: Array = spacing * np.column_stack([x, y, np.zeros(robots)])[:, :axes]
    return offsets + 0.0  # no negative zeros


def assigned(origins: Array, places: Array) -> Array:
    """Return ``places`` in the order with the least sum of squared distances from ``origins``.

    Robots that then go straight and in step keep 1/√2 of their least distance at either end. A
    large swarm is halved first, along its longest side, and loses that where the halves meet.

    >>> assigned(np.array([[0.0], [1.0]]), np.array([[5.0], [3.0]])).ravel().tolist()
    [3.0, 5.0]
    """
    return places[_assignment(origins, places, _EXACT)]


def _assignment(origins: Array, places: Array, most: int) -> Ints:
    from scipy.optimize import linear_sum_assignment

    origins, places = origins - origins.mean(axis=0), places - places.mean(axis=0)
    if len(origins) <= most:
        order: Ints = linear_sum_assignment(-origins @ places.T)[1]
        return order
    axis = np.argmax(np.ptp(origins, axis=0) * np.ptp(places, axis=0))
    halves = (np.array_split(np.argsort(p[:, axis], kind="stable"), 2) for p in (origins, places))
    order = np.empty(len(origins), dtype=np.int64)
    for robots, taken in zip(*halves, strict=True):
        order[robots] = taken[_assignment(origins[robots], places[taken], _EXACT // 4)]
    return order


def uncrossed(origins: Array, places: Array) -> bool:
    """Return whether no two robots pass each other on straight paths, as after :func:`assigned`.

    That is (a_i − a_j) · (b_i − b_j) ≥ 0 for every pair.
    """
    origins, places = origins - origins.mean(axis=0), places - places.mean(axis=0)
    own = np.einsum("ia,ia->i", origins, places)
    for first in range(0, len(own), 256):
        rows = slice(first, first + 256)
        pairs = own[rows, None] + own - origins[rows] @ places.T - places[rows] @ origins.T
        if pairs.min() < -1e-9 * np.abs(own).max():
            return False
    return True
