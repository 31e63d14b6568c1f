"""The paper's stand-in for the r-th derivative."""

from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.buffer import HistoryFactory, Stamp
from dsr_swarm.core.timing import SECOND


class DelayedDifference:
    """Ẑ = [f(s)(1 − e^(−τs))/τ]ʳ Z on stamped samples, with f = Ω/(s + Ω), or 1 without Ω.

    ``tau`` and ``period`` are nanoseconds, and ``tau`` is at least one period. The factor 1/τʳ is
    left to the caller, who has a gain to apply anyway.
    """

    def __init__(
        self, order: int, tau: int, omega: float | None, period: int, history: HistoryFactory
    ) -> None:
        self._tau, self._omega = tau, omega
        self._stages = [history(tau, period) for _ in range(order)]
        self._filtered: list[Any] = [0.0] * order
        self._stamp: Stamp = 0

    def push(self, stamp: Stamp, value: Array) -> Array:
        """Take a sample and return τʳ Ẑ at its stamp, as a new array."""
        share = self._share(stamp)
        self._stamp = stamp
        for k, stage in enumerate(self._stages):
            stage.push(stamp, value)
            value = self._stage(k, stamp, value, share)
            if share is not None:
                self._filtered[k] = value
        return value if share is None else value.copy()

    def remember(self, stamp: int, value: Array) -> None:
        """Take a sample without working out more of Ẑ than later samples need."""
        if self._omega is None and len(self._stages) == 1:
            self._stages[0].push(stamp, value)
        else:
            self.push(stamp, value)

    def peek(self, stamp: int, value: Array) -> Array:
        """Return τʳ Ẑ for a sample at most τ ahead, without keeping that sample."""
        share = self._share(stamp)
        for k in range(len(self._stages)):
            value = self._stage(k, stamp, value, share)
        return value

    def forget(self, rows: Mask) -> None:
        """Start some rows afresh."""
        for stage in self._stages:
            stage.forget(rows)
        self._filtered = [np.where(rows[:, None], 0.0, value) for value in self._filtered]

    def _share(self, stamp: Stamp) -> Any:
        """Return how far the filters move towards their input by ``stamp``."""
        if self._omega is None:
            return None
        return -np.expm1(np.maximum(stamp - self._stamp, 0) * (-self._omega / SECOND))

    def _stage(self, k: int, stamp: Stamp, value: Array, share: Any) -> Array:
        slope = value - self._stages[k].at(stamp - self._tau)
        if share is not None:
            slope -= self._filtered[k]
            slope *= share
            slope += self._filtered[k]
        return slope
