"""A law that no delay or loss can destabilise. It is not the paper's."""

import math

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State, add_combined, combine, compact
from dsr_swarm.core.buffer import DelayBuffer, HistoryFactory, Stamp
from dsr_swarm.core.chain import advance, binomial
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws.base import Controller, Equation, Gains, Listener
from dsr_swarm.core.laws.linear import LinearLaw
from dsr_swarm.core.timing import SECOND, nanoseconds


class DsrLocal(LinearLaw):
    """u_i = αʳ g_i − y_i, where g_i is the weighted mean of the goals that the neighbours followed.

    The feedback y puts all r poles of the sampled robot at q = 1 − αh. One blend w of its state,
    which is z for r = 1, then obeys w⁺ = q w + (1 − q) g. So two samples m ticks apart give

        ĝ = (w_new − qᵐ w_old)/(1 − qᵐ),

    a convex combination of the goals in between, whatever was lost. τ is rounded to whole ticks,
    and is one tick by default.
    """

    predicts = True

    def __init__(self, gains: Gains, order: int, period: int) -> None:
        super().__init__(gains, order, period)
        step = period / SECOND
        if not gains.alpha * step < 1:
            raise InputError(
                f"dsr_local needs alpha below the rate, and {gains.alpha:g} is not below"
                f" {1 / step:g} Hz; lower law.alpha or raise network.rate"
            )
        self.memory = max(nanoseconds(gains.tau or 0.0), period)
        self.decay = math.log1p(-gains.alpha * step) / period
        """The logarithm of q, per nanosecond."""
        self.feedback, self.blend = _place_poles(order, gains.alpha, step)

    def scale(self, degrees: Array) -> Array:
        return 1 / degrees

    def listener(self, history: HistoryFactory = DelayBuffer) -> Listener:
        return _Listener(self, history)

    def controller(self) -> Controller:
        return _Controller(self.feedback)

    def equation(self) -> Equation:
        alpha, tau = self.gains.alpha, self.gains.tau or self.period / SECOND
        dynamics, y = self._blank_taps(2)
        blend = alpha * np.array(binomial(alpha, self.order - 1))
        goal = np.outer([1.0, -math.exp(-alpha * tau)], blend) / -math.expm1(-alpha * tau)
        return Equation(tau, dynamics, goal - y, goal, binomial(alpha, self.order))


def _place_poles(
    order: int, alpha: float, step: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the coefficients of y and of αʳ w, by Ackermann's formula with a tick as the unit."""
    units = np.eye(order + 1)
    chain = np.array(advance(units[:order], units[order], SECOND))
    free, forced = chain[:, :order], chain[:, order]
    reach = [np.linalg.matrix_power(free, k) @ forced for k in range(order)]
    shifted = free - np.eye(order) + alpha * step * np.eye(order)
    blend = np.linalg.solve(reach, np.eye(order)[-1]) @ np.linalg.matrix_power(shifted, order - 1)
    seconds = step ** np.arange(order)
    feedback = blend @ shifted * seconds / step**order
    return tuple(feedback.tolist()), tuple((feedback[0] * blend * seconds / blend[0]).tolist())


class _Listener:
    def __init__(self, law: DsrLocal, history: HistoryFactory) -> None:
        self._law, self._past = law, history(law.memory, law.period)
        self._half_tick = law.period // 2

    def hear(self, stamp: Stamp, state: State) -> Array:
        law = self._law
        new = combine(law.blend, state)
        self._past.push(stamp, new)
        then, old = self._past.before(stamp - law.memory + self._half_tick)
        goal = new - old
        if isinstance(stamp, int):  # math is ten times as quick as NumPy on one number
            goal *= -1 / math.expm1(max(stamp - then, self._half_tick) * law.decay)
        else:
            goal *= -1 / np.expm1(np.maximum(stamp - then, self._half_tick) * law.decay)
        goal += old
        return goal

    def forget(self, rows: Mask) -> None:
        self._past.forget(rows)


class _Controller:
    def __init__(self, feedback: tuple[float, ...]) -> None:
        self._on_state = [-a for a in feedback]

    def weigh(self, degrees: Array) -> None:
        self._gain = None if (degrees == 1).all() else 1 / compact(degrees)

    def command(self, stamp: int, state: State, heard: Array) -> Array:
        if self._gain is not None:
            heard *= self._gain
        add_combined(heard, self._on_state, state)
        return heard
