"""The sampled law and plant as transfer functions, found by probing the law's real code.

With commands u, robot i obeys (A + d_i B) u_i = z^(−delay) Σ_j w_ij C u_j. A, B and C are functions
of z = e^(jθ), where θ is in radians per tick, and have no pole on or outside the unit circle.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from dsr_swarm.analysis.spectrum import Complex
from dsr_swarm.analysis.winding import Budget, UndecidedError, frequencies
from dsr_swarm.core.arrays import Array
from dsr_swarm.core.chain import taylor
from dsr_swarm.core.laws import Law
from dsr_swarm.core.timing import SECOND

CHAIN = -1.0
"""The lag that stands for an integrator chain, which is no mobile base."""


class Response:
    """A law's A, B and C. ``degree`` is a typical d, at which rounding should be least."""

    def __init__(self, law: Law, degree: float, budget: Budget) -> None:
        self.law, order = law, law.order
        self._poles = law.filter_poles
        self.span = -(-law.memory // law.period) + len(self._poles) + 1
        """How many ticks an impulse takes to pass, but for the filters' tails."""
        budget.spend(self.span * (order + 1) * 300 + 10_000)
        listener, controller = law.listener(), law.controller()
        controller.weigh(degree * np.array([[1.0], [2.0], [4.0]]))
        impulse = np.eye(order + 1)[:, None].repeat(3, axis=1)  # each state, then what is heard

        def command(stamp: int, signals: Array) -> Array:
            return controller.command(stamp, signals[:-1], signals[-1].copy())

        told = self._probe(lambda stamp, signals: listener.hear(stamp, signals[:-1]), impulse)
        own = self._probe(command, impulse)
        gain = own[0, :, -1:].copy()
        if own[1:, :, -1].any() or not (np.isfinite(own).all() and gain.all()):
            raise UndecidedError
        own[0, :, -1] = -1.0
        own /= -gain
        slope = own[:, 1] - own[:, 0]
        if np.abs(own[:, 0] + 3 * slope - own[:, 2]).max() > 1e-9 * np.abs(own).max():
            raise UndecidedError  # the law is not affine in the degree
        taps = np.stack([own[:, 0] - slope, slope / degree, told[:, 0]], axis=1)
        taps[:, 0] *= np.abs(taps[:, 0]) > 1e-14 * np.abs(slope)
        self._direct, tail = taps[0], taps[1:]
        noise = 1e-13 * np.maximum.accumulate(np.abs(taps[1:]), axis=0)
        noise[:, 0] += noise[:, 1] * degree
        for pole in self._poles:  # leaves the filters' numerator, which has few terms
            tail[1:] -= pole * tail[:-1]
        ticks = np.flatnonzero((np.abs(tail) > noise).any(axis=(1, 2)))
        self._ticks, self._tail = ticks + 1, tail[ticks]
        self.cost = 1 + len(ticks) / 4
        """The work of one evaluation, in the units of a :class:`Budget`."""
        self.decay = 0.0
        """With a decay σ per tick, angles lie on the smaller circle z = e^(jθ − σ)."""

    def grid(self, delay: float, fine: int = 1) -> Array:
        """Return angles from 0 to π that follow the law's taps and a ``delay`` in ticks."""
        slowest = 1e-7 * min(self.law.gains.alpha * self.law.period / SECOND, 1e-2)
        return frequencies(slowest, np.pi, np.pi, self.span + delay + self.law.order, fine)

    def at(self, angles: Array, lag: "Array | float") -> tuple[Complex, Complex, Complex]:
        """Return A, B and C for bases with a ``lag`` in seconds, or for ``CHAIN``."""
        logs = 1j * angles - self.decay
        back, filters = np.exp(-logs), np.ones_like(logs)
        for pole in self._poles:
            filters *= 1 - pole - pole * np.expm1(-logs)
        late = np.tensordot(np.exp(-logs[..., None] * self._ticks), self._tail, 1)
        late /= filters[..., None, None]
        gains = (late + self._direct) * back[..., None, None] ** self.law.order
        signals = self._plant(np.expm1(logs), lag)
        values = np.einsum("...ik,k...->i...", gains, np.array(np.broadcast_arrays(*signals)))
        if self.decay:  # the poles of filters and lag may lie outside this circle, so clear them
            left = np.exp(-self.law.period / SECOND / np.maximum(lag, 1e-12))
            values *= filters * (1 - left * back)
        a, b, c = values
        return a, b, c

    def late(self, angles: Array, delay: float) -> Complex:
        """Return z^(−delay). A fraction of a tick is a blend of the whole ticks around it."""
        logs, (whole, part) = self.decay - 1j * angles, divmod(delay, 1)
        late: Complex = np.exp(whole * logs)
        return late * (1 + part * np.expm1(logs)) if part else late

    def _plant(self, step: Complex, lag: "Array | float") -> list[Any]:
        """Return each state and then u, per unit of u, times (z − 1)ʳ. ``step`` is z − 1."""
        order, period = self.law.order, self.law.period
        if np.all(lag == CHAIN):
            powers = taylor(order, period)
            scaled: list[Any] = [np.ones_like(step)]
            for _ in range(order):
                scaled.insert(0, sum(powers[j + 1] * x * step**j for j, x in enumerate(scaled)))
            return [x * step**k for k, x in enumerate(scaled)]
        h = period / SECOND
        caught_up = -np.expm1(-h / np.maximum(lag, 1e-12))
        moved = h - lag * caught_up * step / (step + caught_up)
        return [moved, step] if order == 1 else [moved * h * (step + 1), h * step, step**2]

    def _probe(self, part: Callable[[int, Array], Array], impulse: Array) -> Array:
        """Return the response from an impulse on, after a rest that fills the buffers."""
        rest = np.zeros_like(impulse)
        wait = [rest] * self.span
        outputs = [part(k * self.law.period, x) for k, x in enumerate([*wait, impulse, *wait])]
        return np.array(outputs[self.span :])
