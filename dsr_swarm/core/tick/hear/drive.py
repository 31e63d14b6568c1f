"""What pinned robots make of the source."""

from itertools import count

from dsr_swarm.core.arrays import Array, Mask, State
from dsr_swarm.core.buffer import Stamp
from dsr_swarm.core.laws import Law


class Drive:
    """The listener for the source, which keeps no past."""

    def __init__(self, law: Law) -> None:
        self._law = law
        self._foreseen: dict[int, Array] = {}

    def foresee(self, start: int, reference: State) -> None:
        """Take the source's next messages at once, as a row for each tick from ``start`` on."""
        values = self._law.drive(reference)[:, None]
        self._foreseen = dict(zip(count(start, self._law.period), values, strict=False))

    def hear(self, stamp: Stamp, state: State) -> Array:
        value = self._foreseen.get(stamp)
        return self._law.drive(state) if value is None else value

    def forget(self, rows: Mask) -> None:
        """Do nothing."""
