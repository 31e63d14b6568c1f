"""What a scenario with ``coupling: frames`` says of its formation."""

from dataclasses import dataclass, replace

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.frames.pace import Pace
from dsr_swarm.core.frames.places import first_frame, frame_names, places_in
from dsr_swarm.core.frames.route import Route
from dsr_swarm.core.frames.shapes import Shapes
from dsr_swarm.core.measures.arrival import Arrival
from dsr_swarm.core.sources.base import Source


@dataclass(frozen=True, eq=False)
class Formation:
    """``stiffness`` is in 1/s, ``leash`` in metres and ``patience`` in nanoseconds.

    A run that is ``judged`` has an arrival time.
    """

    shapes: Shapes
    pace: Pace
    stiffness: float
    leash: float | None
    patience: int
    judged: bool

    @property
    def first(self) -> Array:
        """The frame in which a run begins."""
        return first_frame(self.shapes.table.shape[2], len(self.shapes.names))

    @property
    def columns(self) -> list[str]:
        """The names of a frame's numbers."""
        return frame_names(self.shapes.table.shape[2], len(self.shapes.names))

    def live(self) -> "Formation":
        """Return the formation with a weight for every known shape, not only those of the route.

        The further weights come last, so a frame of this formation begins with one of that.
        """
        return replace(self, shapes=self.shapes.complete())

    def places(self, frames: Array) -> Array:
        """Return every robot's place in each of some frames, shaped ``(frames, robots, axes)``."""
        return places_in(frames, self.shapes.table)

    def planned(self, source: Source, times: Array, order: int) -> Array:
        """Return the frames of a source that never waits, shaped ``(order + 1, times, width)``."""
        first = self.first
        frames = np.zeros((order + 1, len(times), len(first)))
        frames[0] = first
        given = (source.glide if isinstance(source, Route) else source).sample(times, order)
        frames[..., : given.shape[2]] = given
        return frames

    def arrival(self, source: Source) -> Arrival:
        """Return a fresh measure of when the robots are where a source comes to rest."""
        last = self.last(source)
        places = None if last is None else self.places(last[None])[0]
        return Arrival(places, self.pace.ramp, judged=self.judged)

    def last(self, source: Source) -> "Array | None":
        """Return the frame in which a source comes to rest, if it does."""
        given, frame = source.last if isinstance(source, Route) else source.final, self.first
        if given is None:
            return None
        frame[: len(given)] = given
        return frame
