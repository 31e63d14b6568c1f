"""What every source provides."""

from abc import ABC, abstractmethod

import numpy as np

from dsr_swarm.core.arrays import Array


class Source(ABC):
    """A reference z_s(t) for t ≥ 0, in metres."""

    axes: int

    reach: float
    """The scale of the motion: how far from the origin it goes, or, for a ramp, in one second."""

    final: "Array | None" = None
    """Where the source comes to rest, if it does."""

    moves_until: float = 0.0
    """For a route far from zero, when it comes to rest. Its settling band would hide that."""

    breaks: tuple[float, ...] = ()
    """The times after zero at which it is not analytic. There it takes its value from the right."""

    def sample(self, times: Array, order: int) -> Array:
        """Return z_s and its first ``order`` derivatives, shaped ``(order + 1, times, axes)``."""
        return np.array([self._derivative(times[:, None], k) for k in range(order + 1)])

    @abstractmethod
    def _derivative(self, times: Array, k: int) -> Array:
        """Return the k-th derivative at a column of times, shaped ``(times, axes)``."""
