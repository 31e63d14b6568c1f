"""The motion of a swarm over some ticks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array, Ints


@dataclass(frozen=True, eq=False)
class Trajectory:
    """``time`` in seconds, world ``positions`` and ``inputs`` shaped ``(ticks, robots, axes)``, and
    the source's ``reference`` shaped ``(ticks, axes)``.

    The rest is None unless the formation is coupled by frames. ``frames`` are the source's, with a
    row for each tick, and ``places`` are the robots' places in them, shaped like the positions.
    ``pace`` runs from 0, while the route waits, to 1. ``awaited`` is the row of the robot that it
    is slowed for, or −1. ``remaining`` is the seconds of route that are left at full pace.
    """

    time: Array
    positions: Array
    inputs: Array
    reference: Array
    frames: "Array | None" = None
    places: "Array | None" = None
    pace: "Array | None" = None
    awaited: "Ints | None" = None
    remaining: "Array | None" = None

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, ticks: slice) -> "Trajectory":
        parts: list[Any] = [part if part is None else part[ticks] for part in self._parts()]
        return Trajectory(*parts)

    @property
    def headings(self) -> "Array | None":
        """The formation's heading at each tick in radians, unwrapped, or None without frames."""
        return None if self.frames is None else self.frames[:, self.reference.shape[1]]

    def framed(self, frames: Array, places: Array, progress: Array) -> "Trajectory":
        """Return these ticks with frames. ``progress`` has the columns pace, awaited, remaining."""
        pace, awaited, remaining = progress.T
        known = (awaited >= 0) & (awaited < places.shape[1])
        rows = np.where(known, awaited, -1).astype(np.int64)
        motion = self.time, self.positions, self.inputs, frames[:, : places.shape[2]]
        return Trajectory(*motion, frames, places, pace, rows, remaining)

    @classmethod
    def join(cls, parts: Sequence["Trajectory"]) -> "Trajectory":
        """Put consecutive parts together."""
        columns = zip(*(part._parts() for part in parts), strict=True)
        whole: list[Any] = [None if rows[0] is None else np.concatenate(rows) for rows in columns]
        return cls(*whole)

    def _parts(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]
