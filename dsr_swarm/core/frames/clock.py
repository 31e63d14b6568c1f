"""The route's own clock, which the leash and a halt slow down or stop."""

import math

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.chain import binomial
from dsr_swarm.core.timing import SECOND

_SMOOTHING = 0.3
"""The seconds by which the clock's rate lags what is asked of it, at least."""


class RouteClock:
    """Its rate follows the one asked for through ``order`` lags, so it has that many derivatives.

    ``inertia`` is that of the :class:`Pace`. A clock that was never slowed reads the time exactly.
    """

    def __init__(self, order: int, inertia: float) -> None:
        self._lag = max(_SMOOTHING / order, inertia / 7)
        self._rates = np.ones(order)
        self._now, self._lost = 0, 0.0

    @property
    def time(self) -> float:
        """The time on the route, in seconds."""
        return self._now / SECOND - self._lost

    @property
    def rate(self) -> float:
        """From 0 while the route waits to 1 at its full pace."""
        return float(self._rates[-1])

    def resume(self, now: int, time: float) -> None:
        """Start from rest at ``now`` nanoseconds, with ``time`` seconds of the route done."""
        self._now, self._lost, self._rates = now, now / SECOND - time, 0 * self._rates

    def advance(self, now: int, wanted: float) -> None:
        """Go on to ``now`` nanoseconds, at a rate that has been ``wanted`` since the last call."""
        span, self._now = (now - self._now) / SECOND, now
        gaps = self._rates - wanted
        if wanted < 1 or gaps.any():
            lags = span / self._lag
            decay = [math.exp(-lags) * lags**k / math.factorial(k) for k in range(len(gaps))]
            left = np.convolve(gaps, decay)[: len(gaps)]
            self._lost += (1 - wanted) * span + self._lag * float((left - gaps).sum())
            self._rates = wanted + left * (np.abs(left).max() > 1e-12)

    def retimed(self, state: Array) -> Array:
        """Turn derivatives by the route's time into derivatives by real time (Faà di Bruno)."""
        if (self._rates == 1).all():
            return state
        order = len(self._rates)
        factorials = np.array([math.factorial(k) for k in range(order + 1)])
        rates = [
            np.dot(binomial(-1.0, k), self._rates[::-1][: k + 1]) / self._lag**k
            for k in range(order)
        ]
        series, powers = np.array([0.0, *rates]) / factorials, [np.eye(order + 1)[0]]
        for _ in range(order):
            powers.append(np.convolve(powers[-1], series)[: order + 1])
        retimed: Array = (np.array(powers).T * factorials[:, None] / factorials) @ state
        return retimed
