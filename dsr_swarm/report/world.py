"""The obstacles and the walls of a run, as outlines to draw."""

from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.recording.record import Record
from dsr_swarm.report.film import Film

_NEAR = 0.6
"""A picture takes in walls and obstacles that lie within this share of the run's extent."""

_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True, eq=False)
class World:
    """``obstacles`` and ``walls`` are corners in the plane; on one axis, walls are its two ends.

    ``box`` has the least and the greatest corner of what a picture should take in, and ``radius``
    is half of the safe distance, or zero.
    """

    obstacles: list[Array]
    walls: "Array | None"
    box: Array
    radius: float

    @classmethod
    def of(cls, record: Record, film: Film) -> "World":
        """Outline what a run's scenario has, if it is known."""
        swarm = record.scenario.swarm if record.scenario else None
        obstacles, walls = [], None
        if swarm and (things := swarm.obstacles) is not None:
            shapes = zip(things.low, things.high, things.radii, strict=True)
            obstacles = [
                low + r * _CIRCLE if r else rectangle(low, high) for low, high, r in shapes
            ]
        if swarm and (arena := swarm.arena):
            ends = np.array([arena.low, arena.high])
            walls = ends if len(arena.low) == 1 else rectangle(*ends)
        radius = (swarm.safe_distance or 0.0) / 2 if swarm else 0.0
        points = np.concatenate([film.positions, film.places, film.reference[:, None]], axis=1)
        box = np.array([points.min(axis=(0, 1)) - radius, points.max(axis=(0, 1)) + radius])
        plane = box[:, :2]
        low, high = plane + _NEAR * np.ptp(box, axis=0).max() * np.array([[-1], [1]])
        corners = np.concatenate([plane, *obstacles])
        seen = corners[((low <= corners) & (corners <= high)).all(axis=1)]
        if walls is not None:
            seen = np.concatenate(
                [seen, np.where((low <= walls) & (walls <= high), walls, plane[0])]
            )
        plane[:] = seen.min(axis=0), seen.max(axis=0)
        return cls(obstacles, walls, box, radius)


def rectangle(low: Array, high: Array) -> Array:
    """Return the corners of a rectangle in the plane."""
    return np.array([[low[0], low[1]], [high[0], low[1]], [high[0], high[1]], [low[0], high[1]]])
