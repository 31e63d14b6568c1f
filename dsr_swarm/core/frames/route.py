"""A route that needs no times: moves, turns, shapes and scales, one after the other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.frames.glide import Glide
from dsr_swarm.core.frames.pace import Pace
from dsr_swarm.core.frames.places import HEADING, SCALE, WEIGHTS, first_frame, places_in
from dsr_swarm.core.frames.shapes import Shapes
from dsr_swarm.core.sources.base import Source

_NO_WAY = 1e-6
"""A move that is shorter than this, in metres, has no direction to face."""


@dataclass(frozen=True)
class Point:
    """What changes together, and the seconds to ``wait`` afterwards. None leaves a thing as it is.

    ``to`` may leave out the last axes. The formation comes to rest at a point unless it is one to
    pass ``through``. With ``nearest``, it reaches the heading by the shorter turn.
    """

    to: Sequence[float] | None = None
    heading: float | None = None
    scale: float | None = None
    shape: str | None = None
    wait: float = 0.0
    through: bool = False
    nearest: bool = False


class Route(Source):
    """The frames along some points. As a :class:`Source` it gives the position alone.

    ``lead`` has the times and frames of the legs before it, as from :meth:`Glide.cut`, and
    ``entry`` is the shape that those were changing to. With ``travel`` it faces along each move.

    >>> shapes = Shapes({}, np.array([[[0.0, 0.0], [-2.0, 0.0]]]))
    >>> Route([Point(to=[5, 0]), Point(heading=1.0)], shapes, Pace(speed=0.5)).duration
    22.0
    """

    def __init__(
        self,
        points: Sequence[Point],
        shapes: Shapes,
        pace: Pace,
        *,
        travel: bool = False,
        lead: tuple[Array, Array] | None = None,
        entry: int = 0,
    ) -> None:
        self.points, self.shapes, self.pace, self.travel = tuple(points), shapes, pace, travel
        self.axes = axes = shapes.table.shape[2]
        lead = lead or (np.zeros(1), first_frame(axes, len(shapes.names))[None])
        self.lead, self.entry = lead, entry
        times, frames = lead[0].tolist(), list(lead[1])
        self._stages = [(times[-1], 0, entry)]
        """From when it is on the way to which point, and to which entry of the shapes."""
        self.duration = times[-1] + pace.ramp * bool(np.ptp(lead[1], axis=0).any())
        """When its last move is over, in seconds."""
        for index, point in enumerate(points):
            legs = list(self._legs(frames[-1], entry, point))
            for frame, entry in legs:
                self._stages.append((times[-1], index, entry))
                if (span := pace.duration(frames[-1], frame, shapes.table)) > 1e-6:
                    self.duration = times[-1] + span + pace.ramp
                    ends = [times[-1] + span] + [self.duration] * (not point.through)
                    times += ends
                    frames += [frame] * len(ends)
            if point.wait > 1e-6:
                times.append(times[-1] + point.wait)
                frames.append(frames[-1])
        self._stages.append((max(times[-1], self.duration), len(points), entry))
        self.glide = Glide(np.array(times), np.array(frames), pace.ramp)
        self.last: Array = frames[-1]
        """The frame in which it ends."""
        self.final = self.last[:axes]
        knees = {time + lag for time in times for lag in (0.0, pace.ramp)}
        self.breaks = tuple(sorted(time for time in knees if 0 < time <= self.duration))
        origin = places_in(frames[0][None], shapes.table)
        moves = (places_in(frame[None], shapes.table) - origin for frame in frames)
        self.reach = max(float(lengths(move).max()) for move in moves)

    def stage(self, time: float) -> tuple[int, int]:
        """Return the index of the point that it is on the way to, and the entry of its shape."""
        begun = (stage for stage in reversed(self._stages) if stage[0] <= time)
        return next(begun, self._stages[0])[1:]

    def sample(self, times: Array, order: int) -> Array:
        return self.glide.sample(times, order)[..., : self.axes]

    def _derivative(self, times: Array, k: int) -> Array:
        value: Array = self.sample(times[:, 0], k)[k]
        return value

    def _legs(self, frame: Array, entry: int, point: Point) -> Iterator[tuple[Array, int]]:
        """Yield the frames that lead to a point, each with the entry of its shape."""
        axes, end = self.axes, frame.copy()
        if point.to is not None:
            end[: len(point.to)] = point.to
        move = (end - frame)[:2]
        if self.travel and point.heading is None and axes > 1 and lengths(move) > _NO_WAY:
            point = replace(point, heading=math.atan2(move[1], move[0]))
            if not point.through:
                yield self._facing(frame, point), entry
        end = self._facing(end, point)
        end[axes + SCALE] = point.scale or end[axes + SCALE]
        way = [entry] if point.shape is None else self.shapes.way(entry, point.shape)
        if frame[axes + WEIGHTS + entry] != 1 and way[0] != entry:
            way.insert(0, entry)  # only changes between whole shapes are known not to cross
        for step in way:
            end = end.copy()
            end[axes + WEIGHTS :] = np.arange(len(self.shapes.names)) == step
            yield end, step

    def _facing(self, frame: Array, point: Point) -> Array:
        turned, column = frame.copy(), self.axes + HEADING
        if point.heading is not None and self.axes > 1:
            turns = round((frame[column] - point.heading) / math.tau)
            turned[column] = point.heading + math.tau * turns * (point.nearest or self.travel)
        return turned
