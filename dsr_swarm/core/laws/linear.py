"""What the built-in laws share: they are linear, and have a delay equation."""

from abc import ABC, abstractmethod

import numpy as np

from dsr_swarm.core.arrays import Array, State, combine
from dsr_swarm.core.chain import binomial
from dsr_swarm.core.laws.base import Equation, Gains, Law


class LinearLaw(Law, ABC):
    """A law with its own listener and controller, which feeds the source's derivatives forward."""

    linear = True

    def __init__(self, gains: Gains, order: int, period: int) -> None:
        super().__init__(gains, order, period)
        self.memory = 0

    def drive(self, reference: State) -> Array:
        """Return z* = Σ_{k≤r} a_k z_s⁽ᵏ⁾ from the source and its first r derivatives."""
        return combine((*self.feedback, 1.0), reference)

    @abstractmethod
    def equation(self) -> Equation:
        """Return the delay equation that the sampled law tends to as the period shrinks."""

    def _blank_taps(self, taps: int, filters: int = 0) -> tuple[Array, Array]:
        """Return the bare chain's ``dynamics``, and the taps that give y."""
        size = self.order + filters
        dynamics, y = np.zeros((taps, size, size)), np.zeros((taps, size))
        dynamics[0, : self.order, : self.order] = np.eye(self.order, k=1)
        y[0, : self.order] = binomial(self.gains.alpha, self.order)[:-1]
        return dynamics, y
