"""Preset formations. They lie in the x–y plane and face +x, with the first robot at the origin."""

import math
from collections.abc import Callable

import numpy as np

from dsr_swarm.core.arrays import Array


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
