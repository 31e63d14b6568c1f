"""What the robots of one pipeline know of a formation with frames."""

from dataclasses import dataclass

from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.frames.pace import Pace
from dsr_swarm.core.frames.places import OwnPlaces, first_frame


@dataclass(frozen=True, eq=False)
class Tether:
    """A crew's part of the tree along which the leash pulls, in metres and nanoseconds.

    Link ``e`` leads from ``children[e]`` into the crew's row ``parents[e]``. Children count the
    crew's rows and then the ``outsiders``, and ``numbers`` has their rows in the whole swarm.
    """

    length: float
    patience: int
    outsiders: tuple[str, ...]
    numbers: Ints
    children: Ints
    parents: Ints


@dataclass(frozen=True, eq=False)
class Share:
    """``table`` has the offsets of a crew's ``everyone``, shaped ``(shapes, robots, axes)``."""

    table: Array
    stiffness: float
    pace: Pace
    tether: Tether | None = None

    @property
    def first(self) -> Array:
        """The frame in which a run begins."""
        return first_frame(self.table.shape[2], len(self.table))

    def locate(self, frames: Array, rows: Ints) -> Array:
        """Return the places of some robots, each in its own frame."""
        return OwnPlaces(self.table[:, rows])([frames])[0]
