"""The motion of a swarm over some ticks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Trajectory:
    """``time`` in seconds, world ``positions`` and ``inputs`` shaped ``(ticks, robots, axes)``, and
    the source's ``reference`` shaped ``(ticks, axes)``."""

    time: Array
    positions: Array
    inputs: Array
    reference: Array

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, ticks: slice) -> "Trajectory":
        return Trajectory(
            self.time[ticks], self.positions[ticks], self.inputs[ticks], self.reference[ticks]
        )

    @classmethod
    def join(cls, parts: Sequence["Trajectory"]) -> "Trajectory":
        """Put consecutive parts together."""
        columns = zip(*((p.time, p.positions, p.inputs, p.reference) for p in parts), strict=True)
        return cls(*map(np.concatenate, columns))
