"""Things that robots must keep away from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, lengths


@dataclass(frozen=True, eq=False)
class Obstacles:
    """Upright, endless shapes, one in each row and in the scenario's order.

    Each is the points within ``radii`` of the rectangle from ``low`` to ``high``. A circle's
    rectangle is its centre, and a box has no radius.

    >>> pillar = Obstacles(np.array([[3.0, 0.0]]), np.array([[3.0, 0.0]]), np.array([0.5]))
    >>> pillar.distances(np.array([[0.0, 4.0]])).tolist()
    [[4.5]]
    """

    low: Array
    high: Array
    radii: Array

    def __len__(self) -> int:
        return len(self.radii)

    @cached_property
    def centres(self) -> Array:
        """The middle of each, shaped ``(obstacles, 2)``."""
        return (self.low + self.high) / 2

    def distances(self, points: Array) -> Array:
        """Return ``(..., obstacles)`` distances from ``(..., axes)`` points, negative inside."""
        beyond = np.abs(points[..., None, :2] - self.centres) - (self.high - self.centres)
        depth = np.minimum(np.maximum(beyond[..., 0], beyond[..., 1]), 0.0)
        distances: Array = lengths(np.maximum(beyond, 0.0)) + depth - self.radii
        return distances

    def towards(self, points: Array, which: Ints) -> Array:
        """Return for each point the unit vector along which obstacle ``which`` nears fastest."""
        offset = points[:, :2] - self.centres[which]
        beyond = np.abs(offset) - (self.high - self.centres)[which]
        outward = np.maximum(beyond, 0.0)
        inside = lengths(outward) == 0
        outward[inside] = np.eye(2)[beyond[inside].argmax(axis=1)]
        normals = np.zeros_like(points)
        normals[:, :2] = -np.copysign(outward, offset) / lengths(outward)[:, None]
        return normals
