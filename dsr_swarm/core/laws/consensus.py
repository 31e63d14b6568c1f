"""Ordinary consensus, the baseline."""

from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State, add_scaled, combine, compact
from dsr_swarm.core.buffer import DelayBuffer, HistoryFactory, Stamp
from dsr_swarm.core.laws.base import Controller, Equation, Listener
from dsr_swarm.core.laws.linear import LinearLaw


class Consensus(LinearLaw):
    """U = −K Y + B αʳ z_s. It feeds no derivative of the source forward."""

    def drive(self, reference: State) -> Array:
        return combine(self.feedback[:1], reference)

    def listener(self, history: HistoryFactory = DelayBuffer) -> Listener:
        return _Listener(self.feedback)

    def controller(self) -> Controller:
        return _Controller(self.feedback)

    def equation(self) -> Equation:
        dynamics, y = self._blank_taps(1)
        source = tuple(self.drive(np.eye(self.order + 1)).tolist())
        return Equation(0.0, dynamics, np.zeros_like(y), y, source)


@dataclass
class _Listener:
    feedback: tuple[float, ...]

    def hear(self, stamp: Stamp, state: State) -> Array:
        return combine(self.feedback, state)

    def forget(self, rows: Mask) -> None:
        """Do nothing: this listener keeps no past."""


class _Controller:
    def __init__(self, feedback: tuple[float, ...]) -> None:
        self._feedback = feedback

    def weigh(self, degrees: Array) -> None:
        self._gains = [-a * compact(degrees) for a in self._feedback]

    def command(self, stamp: int, state: State, heard: Array) -> Array:
        for k, gain in enumerate(self._gains):
            add_scaled(heard, gain, state[k])
        return heard
