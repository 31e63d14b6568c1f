"""Leading by the age of what has been heard, so that a hop does not lag.

With m the weighted mean goal of the links on no cycle, and Λ the weighted mean age of all links,

    f' = (m − f)/T,    g = the weighted mean goal + Λ · (m − f)/T.

Links on a cycle give no slope, because a lead that comes round again diverges.
"""

import math
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.laws import Law
from dsr_swarm.core.tick.crew import PerRow, column
from dsr_swarm.core.tick.hear.bundle import Bundle
from dsr_swarm.core.timing import SECOND

_AVERAGED = SECOND
"""About how long ages are averaged over."""


class Predictor:
    """Works on sums over links: :meth:`widen` gives their terms, and :meth:`lead` takes them."""

    def __init__(self, law: Law) -> None:
        self._period, self._lag = law.period, law.gains.lag
        self._constant = (law.gains.predict or 0.0) * SECOND
        self._window = (law.memory + law.period // 2) // law.period * law.period
        self._time: int | None = None
        self._degrees: Array | None = None
        self._filtered: Any = 0.0
        self._age: Any = 0.0
        self._heard: Any = 0.0
        self._led: Mask = np.zeros((1, 1), dtype=bool)

    def widen(self, now: int, bundle: Bundle, cyclic: PerRow) -> Array:
        """Return the columns: the goal, the goal and a one if off cycles, and the age in seconds.

        ``cyclic`` is None for the source, whose reference is not inferred and so has no age.
        """
        value = bundle.value
        width = value.shape[1]
        terms = np.zeros((len(value), 2 * width + 2))
        terms[:, :width] = terms[:, width:-2] = value
        terms[:, -2] = 1.0
        if cyclic is not None:
            terms[:, width:-1] *= 1.0 - column(cyclic)
            # A goal acts for the tick after it, so the window's middle is half a tick older.
            middle = bundle.born - (np.maximum(bundle.gap, self._window) + self._period) / 2
            terms[:, -1] = (now - middle) / SECOND if self._lag is None else self._lag
        return terms

    def lead(self, now: int, sums: Array, degrees: Array) -> Array:
        """Return Σ w ĝ with the lead added, from the weighted sums of those columns."""
        width, free = sums.shape[1] // 2 - 1, sums[:, -2:-1]
        span = self._period if self._time is None else max(now - self._time, self._period // 2)
        self._time = now
        starting = None
        if degrees is not self._degrees:
            self._degrees, led = degrees, free > 0
            self._total, self._free = np.where(led, degrees[:, None], 1.0), np.where(led, free, 1.0)
            starting, self._led = ~(led & self._led), led
            self._heard = np.where(starting, 0.0, self._heard)
        mean = sums[:, width:-2] / self._free
        if starting is not None:  # a robot that has only begun to hear knows of no slope
            self._filtered = np.where(starting, mean, self._filtered)
        self._heard = self._heard + span
        share = span / np.minimum(self._heard, max(_AVERAGED, span))
        self._age = self._age + share * (sums[:, -1:] / self._total - self._age)
        change = (mean - self._filtered) * -math.expm1(-span / self._constant)
        self._filtered = self._filtered + change
        led_sum: Array = sums[:, :width] + change * (self._age * self._total * (SECOND / span))
        return led_sum
