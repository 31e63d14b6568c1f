"""The ramp."""

import numpy as np

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.sources.base import Source


class Ramp(Source):
    """z_s = ``velocity`` · t, in metres a second."""

    def __init__(self, velocity: Array) -> None:
        self.axes, self.reach = len(velocity), float(lengths(velocity))
        self._velocity = velocity

    def _derivative(self, times: Array, k: int) -> Array:
        return self._velocity * (times if k == 0 else np.full_like(times, k == 1))
