"""The sine."""

import numpy as np

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.sources.base import Source


class Sine(Source):
    """z_s = ``amplitude`` · sin(2π · ``frequency`` · t + ``phase``), with a phase for each axis."""

    def __init__(self, amplitude: Array, frequency: float, phase: Array) -> None:
        self.axes, self.reach = len(amplitude), float(lengths(amplitude))
        self._amplitude, self._phase = amplitude, phase
        self.pace = 2 * np.pi * frequency
        """The angular frequency in rad/s."""

    def _derivative(self, times: Array, k: int) -> Array:
        angles = self.pace * times + self._phase + k * np.pi / 2
        wave: Array = self._amplitude * self.pace**k * np.sin(angles)
        return wave
