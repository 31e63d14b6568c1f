"""What pinned robots make of the source."""

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State
from dsr_swarm.core.buffer import Stamp
from dsr_swarm.core.laws import Law


class Drive:
    """The listener for the source, which keeps no past."""

    def __init__(self, law: Law) -> None:
        self._law = law
        self._start, self._foreseen = 0, np.zeros(0)

    def foresee(self, start: int, reference: State) -> None:
        """Take the source's next messages at once, as a row for each tick from ``start`` on."""
        self._start, self._foreseen = start, self._law.drive(reference)[:, None]

    def hear(self, stamp: Stamp, state: State) -> Array:
        tick = (stamp - self._start) // self._law.period
        if 0 <= tick < len(self._foreseen):
            value: Array = self._foreseen[tick]
            return value
        return self._law.drive(state)

    def forget(self, rows: Mask) -> None:
        """Do nothing."""
