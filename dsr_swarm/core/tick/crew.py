"""The robots that one pipeline steps, and what it is told of them at each tick."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask, State
from dsr_swarm.core.frames.share import Share
from dsr_swarm.core.laws import Law
from dsr_swarm.core.network import Fault, Network

PerRow: TypeAlias = Any
"""An int or a bool that all rows share, or an array with one for each."""


@dataclass(frozen=True, eq=False)
class Crew:
    """All robots in the simulator, one in an agent, and a process's share in a fused node.

    Link ``e`` leads into the row ``receivers[e]`` from ``everyone[senders[e]]``. ``outsiders`` are
    the senders that are stepped elsewhere, and ``offsets`` covers them too. ``cyclic`` marks the
    links on a cycle, and is known only where a law predicts. ``faults`` are those of links.
    """

    names: tuple[str, ...]
    outsiders: tuple[str, ...]
    senders: Ints
    receivers: Ints
    weights: Array
    cyclic: Mask
    pins: Array
    offsets: Array
    limits: "Array | None"
    faults: tuple[Fault, ...]
    network: Network
    law: Law
    laws: tuple[Law, ...] | None = None
    """Each row's own law, where they differ."""
    share: Share | None = None
    """What the rows know of the formation, if it is coupled by frames."""

    def __len__(self) -> int:
        return len(self.names)

    @property
    def everyone(self) -> tuple[str, ...]:
        """The names of the rows, and then of the outsiders."""
        return self.names + self.outsiders

    def ends(self, links: Ints) -> list[tuple[str, str]]:
        """Return the names at both ends of some links."""
        everyone, pairs = self.everyone, np.column_stack([self.senders, self.receivers])[links]
        return [(everyone[sender], everyone[receiver]) for sender, receiver in pairs.tolist()]


class Sample(NamedTuple):
    """The state of every row as last measured, ``age`` nanoseconds ago.

    ``stamp`` is on the clock of whatever measured it. Only the ``fresh`` rows are news. ``stopped``
    rows are not to be followed, and ``silent`` ones have failed; None stands for no row.
    """

    state: State
    stamp: PerRow
    age: PerRow = 0
    fresh: PerRow = True
    stopped: "Mask | None" = None
    silent: "Mask | None" = None


def pick(where: PerRow, chosen: PerRow, other: PerRow) -> PerRow:
    """Choose row by row, or at once where the rows agree."""
    if isinstance(where, bool):
        return chosen if where else other
    return np.where(where, chosen, other)


def column(values: PerRow) -> PerRow:
    """Return a value for each row in the shape that multiplies a signal."""
    return values[:, None] if isinstance(values, np.ndarray) else values


def either(one: "Mask | None", other: "Mask | None") -> "Mask | None":
    """Return the rows in either mask, or None if both are None."""
    return one if other is None else other if one is None else one | other
