"""The paper's law, in a form that survives sampling."""

import math

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State, add_combined, add_scaled, combine, compact
from dsr_swarm.core.buffer import DelayBuffer, HistoryFactory, Stamp
from dsr_swarm.core.chain import binomial, taylor
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws.base import Controller, Equation, Gains, Listener
from dsr_swarm.core.laws.difference import DelayedDifference
from dsr_swarm.core.laws.linear import LinearLaw
from dsr_swarm.core.timing import SECOND, nanoseconds


class Dsr(LinearLaw):
    """U = −β K Y + β B z* + (I − β K) Ẑ, from Devasia's paper.

    Sampled as it stands, a robot's own part of Ẑ is a loop on its past commands with the gain
    (β d − 1) h/τ, which diverges above 1. Here that part is taken over the window that ends at the
    next tick, and solved for u. Samples cannot resolve a τ below one tick, so that acts as one.

    Listeners and the drive give their values times τʳ, which saves a pass over a large swarm.
    """

    requires = ("beta", "tau")

    def __init__(self, gains: Gains, order: int, period: int) -> None:
        super().__init__(gains, order, period)
        if gains.beta is None or gains.tau is None:
            raise InputError("the law dsr needs beta and tau")
        self.beta, self.tau = gains.beta, gains.tau
        self._window = max(nanoseconds(gains.tau), period)
        self.memory = order * self._window
        self.unit = (self._window / SECOND) ** order
        """τʳ, in seconds."""
        share = 1.0
        if gains.omega is not None:
            share = -math.expm1(-gains.omega * period / SECOND)
            self.filter_poles = (1 - share,) * order
        self.lookahead = taylor(order, period)[order] * share**order / self.unit
        """How much a unit of u adds to the robot's own Ẑ at the next tick."""

    def drive(self, reference: State) -> Array:
        return self.unit * super().drive(reference)

    def scale(self, degrees: Array) -> Array:
        return np.full_like(degrees, self.beta)

    def difference(self, history: HistoryFactory) -> DelayedDifference:
        """Return a fresh estimate of Ẑ."""
        return DelayedDifference(self.order, self._window, self.gains.omega, self.period, history)

    def listener(self, history: HistoryFactory = DelayBuffer) -> Listener:
        return _Listener(self, history)

    def controller(self) -> Controller:
        return _Controller(self)

    def equation(self) -> Equation:
        order, omega = self.order, self.gains.omega
        if omega is None:
            dynamics, y = self._blank_taps(order + 1)
            estimate = np.zeros_like(y)
            estimate[:, 0] = np.array(binomial(-1.0, order)[::-1]) / self.tau**order
        else:
            dynamics, y = self._blank_taps(2, filters=order)
            stages = range(order, 2 * order)
            for stage, before in zip(stages, [0, *stages], strict=False):
                dynamics[:, stage, before] = omega / self.tau, -omega / self.tau
                dynamics[0, stage, stage] = -omega
            estimate = np.zeros_like(y)
            estimate[0, -1] = 1.0
        return Equation(self.tau, dynamics, estimate, y + estimate, (*self.feedback, 1.0))


class _Listener:
    def __init__(self, law: Dsr, history: HistoryFactory) -> None:
        self._feedback = [a * law.unit for a in law.feedback]
        self._difference = law.difference(history)

    def hear(self, stamp: Stamp, state: State) -> Array:
        value = self._difference.push(stamp, state[0])
        add_combined(value, self._feedback, state)
        return value

    def forget(self, rows: Mask) -> None:
        self._difference.forget(rows)


class _Controller:
    def __init__(self, law: Dsr) -> None:
        self._law, self._difference = law, law.difference(DelayBuffer)
        self._coast = taylor(law.order, law.period)[:-1]

    def weigh(self, degrees: Array) -> None:
        law, degree = self._law, compact(degrees)
        loop = law.beta * degree - 1
        self._gain = law.beta / (1 + loop * law.lookahead) / law.unit
        self._on_state = [-a * law.unit * degree for a in law.feedback]
        self._on_estimate = -loop / law.beta

    def command(self, stamp: int, state: State, heard: Array) -> Array:
        self._difference.remember(stamp, state[0])
        coasted = combine(self._coast, state) if len(self._coast) > 1 else state[0]
        own = self._difference.peek(stamp + self._law.period, coasted)
        add_scaled(heard, self._on_estimate, own)
        for k, gain in enumerate(self._on_state):
            add_scaled(heard, gain, state[k])
        heard *= self._gain
        return heard
