"""The least distance between any robot and an obstacle or a wall."""

import math
from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import Array
from dsr_swarm.core.obstacles import Obstacles

_AT_ONCE = 500_000
"""How many distances are held at a time."""


class Clearance:
    """The record over a run: ``least`` metres, negative inside an obstacle or beyond a wall."""

    def __init__(self, obstacles: Obstacles | None, arena: Arena | None) -> None:
        self._obstacles, self._arena = obstacles, arena
        self._wall = len(obstacles or ())
        self.least = math.inf
        self.row, self.time, self._nearest = 0, 0.0, 0

    @property
    def nearest(self) -> str:
        """What the robot in ``row`` came so close to, at ``time``."""
        return "the arena's wall" if self._nearest == self._wall else f"obstacles[{self._nearest}]"

    def add(self, times: Array, positions: Array) -> None:
        """Take positions shaped ``(times, robots, axes)``. Those that are NaN do not count."""
        points = positions.reshape(-1, positions.shape[-1])
        step = max(1, _AT_ONCE // (self._wall + 1))
        for first in range(0, len(points), step):
            part = points[first : first + step]
            distances = np.full((len(part), self._wall + 1), np.inf)
            if self._obstacles is not None:
                distances[:, :-1] = self._obstacles.distances(part)
            if self._arena is not None:
                distances[:, -1] = self._arena.room(part)
            distances[np.isnan(distances)] = np.inf
            point, nearest = divmod(int(distances.argmin()), self._wall + 1)
            if distances[point, nearest] < self.least:
                tick, self.row = divmod(first + point, positions.shape[1])
                self.least, self._nearest = float(distances[point, nearest]), nearest
                self.time = float(times[tick])

    def warnings(self, names: Sequence[str], safe_distance: float | None) -> list[str]:
        """Return what to say if a robot came within half the safe distance, or touched."""
        name, needed = names[self.row], (safe_distance or 0.0) / 2
        if self.least < 0:
            where = "beyond" if self._nearest == self._wall else "inside"
            return [f"{name} is {-self.least:.3g} m {where} {self.nearest} at {self.time:.3g} s"]
        if self.least < needed - 1e-9:
            return [
                f"{name} comes within {self.least:.3g} m of {self.nearest} at {self.time:.3g} s,"
                f" below {needed:g} m, which is half the safe distance"
            ]
        return []
