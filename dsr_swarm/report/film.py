"""Some moments of a run, from which its formation is drawn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.trajectory import Trajectory

SLOWED = 0.95
"""The pace below which a picture shows the route as waiting."""


class Film(NamedTuple):
    """A row for each moment, with the ``positions`` and ``places`` of the robots that are drawn.

    ``headings`` are NaN for a formation that cannot turn. ``awaited`` is the row, among all robots,
    of the one that the route waits for, or −1.
    """

    time: Array
    positions: Array
    places: Array
    reference: Array
    headings: Array
    awaited: Ints

    @classmethod
    def of(cls, block: Trajectory, offsets: Array, drawn: Ints) -> "Film":
        """Take every tick of a block."""
        places = block.reference[:, None] + offsets_in(block, offsets)[:, drawn]
        headings, awaited = np.full(len(block), np.nan), np.full(len(block), -1)
        if block.headings is not None and block.pace is not None and block.awaited is not None:
            headings, awaited = block.headings, np.where(block.pace < SLOWED, block.awaited, -1)
        return cls(
            block.time, block.positions[:, drawn], places, block.reference, headings, awaited
        )

    @classmethod
    def join(cls, parts: Sequence["Film"]) -> "Film":
        """Put consecutive parts together."""
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    @property
    def turns(self) -> bool:
        """Whether the formation has a heading."""
        return not np.isnan(self.headings).all()

    def keeping(self, rows: Ints) -> "Film":
        """Return some of the moments."""
        return Film._make(part[rows] for part in self)

    def until(self, time: float) -> "Film":
        """Return the moments up to a time, and one more that is interpolated at that time."""
        last = max(int(np.searchsorted(self.time, time, side="right")) - 1, 0)
        after = min(last + 1, len(self.time) - 1)
        span = self.time[after] - self.time[last]
        share = max(time - self.time[last], 0.0) / span if span else 0.0
        past = self.keeping(np.append(np.arange(last + 1), last))
        for part, whole in zip(past[:-1], self, strict=False):
            part[-1] += share * (whole[after] - whole[last])
        return past

    def arrow(self, moment: int, length: float) -> Array:
        """Return the points of an arrow from the source along the formation's heading."""
        tip = (
            length
            * np.exp(1j * self.headings[moment])
            * np.array([0, 1, 0.7 + 0.2j, 1, 0.7 - 0.2j])
        )
        steps = np.column_stack([tip.real, tip.imag, np.zeros(len(tip))])
        points: Array = self.reference[moment] + steps[:, : self.reference.shape[1]]
        return points

    def waits(self) -> list[tuple[float, float, int]]:
        """Return from when and until when the route waited, and for whom most of that time."""
        edges = np.flatnonzero(np.diff(self.awaited >= 0, prepend=False, append=False))
        ends = np.append(self.time, self.time[-1])
        return [
            (float(ends[a]), float(ends[b]), int(np.bincount(self.awaited[a:b]).argmax()))
            for a, b in edges.reshape(-1, 2)
        ]


def offsets_in(block: Trajectory, offsets: Array) -> Array:
    """Return where each robot belongs as seen from the source, which frames change at each tick."""
    return offsets[None] if block.places is None else block.places - block.reference[:, None]
