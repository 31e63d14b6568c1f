"""The box that robots must stay in."""

from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Arena:
    """Its corners, with a number for each axis. An axis without walls has infinite ones.

    >>> Arena(np.array([0.0, 0.0]), np.array([4.0, 2.0])).room(np.array([[1.0, 1.5]])).tolist()
    [0.5]
    """

    low: Array
    high: Array

    def room(self, points: Array) -> Array:
        """Return each point's distance from the nearest wall, which is negative outside."""
        room: Array = np.minimum(points - self.low, self.high - points).min(axis=-1)
        return room
