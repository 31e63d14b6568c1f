"""The step."""

import numpy as np

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.sources.base import Source


class Step(Source):
    """z_s = ``to`` from t = 0 on. Its derivatives count as zero."""

    def __init__(self, to: Array) -> None:
        self.axes, self.reach, self.final = len(to), float(lengths(to)), to
        self._to = to

    def _derivative(self, times: Array, k: int) -> Array:
        return np.ones_like(times) * self._to * (k == 0)
