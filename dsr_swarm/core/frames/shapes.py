"""The shapes that a formation can take, each with its robots assigned."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.formations import assigned, uncrossed

START = "start"
"""The name of the shape that the scenario's offsets give."""


@dataclass(frozen=True, eq=False)
class Shapes:
    """``known`` shapes by name, and the ``table`` of those that a frame has a weight for.

    A robot knows only its own offset in each entry of the table, so who goes where is settled
    beforehand. Entry k has the shape ``names[k]``, assigned for a change from entry ``parents[k]``.
    A shape has several entries if a route comes to it from shapes that need different assignments.
    """

    known: Mapping[str, Array]
    table: Array
    names: tuple[str, ...] = (START,)
    parents: tuple[int, ...] = (0,)

    def reaching(self, entry: int, name: str) -> tuple["Shapes", int]:
        """Return shapes in which ``name`` is one change from an entry, and its own entry."""
        if (found := self._direct(entry, name)) is not None:
            return self, found
        places = assigned(self.table[entry], self.known[name])
        return self.adding(entry, name, places), len(self.names)

    def adding(self, entry: int, name: str, places: Array) -> "Shapes":
        """Return these shapes with one more entry, which is reached from ``entry``."""
        table = np.concatenate([self.table, places[None]])
        return replace(self, table=table, names=(*self.names, name), parents=(*self.parents, entry))

    def complete(self) -> "Shapes":
        """Return shapes with an entry for every known one, so that any can be asked for live."""
        shapes = self
        for name in self.known:
            shapes = shapes.reaching(self.names.index(START), name)[0]
        return shapes

    def way(self, entry: int, name: str) -> list[int]:
        """Return the entries that lead to a shape without robots crossing: one, where it can be."""
        found = self._direct(entry, name)
        if found is not None:
            return [found]
        if entry > self.names.index(START):
            return [self.parents[entry], *self.way(self.parents[entry], name)]
        way = [self.names.index(name)]
        while self.parents[way[0]] != entry:
            way.insert(0, self.parents[way[0]])
        return way

    def _direct(self, entry: int, name: str) -> int | None:
        others = [k for k, other in enumerate(self.names) if other == name]
        kin = [k for k in others if entry in (k, self.parents[k]) or k == self.parents[entry]]
        clear = (k for k in others if uncrossed(self.table[entry], self.table[k]))
        return entry if entry in others else kin[0] if kin else next(clear, None)
