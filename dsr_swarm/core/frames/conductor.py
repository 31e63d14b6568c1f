"""The source of a formation with frames: it plays the route, waits, and takes live commands."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.frames.clock import RouteClock
from dsr_swarm.core.frames.formation import Formation
from dsr_swarm.core.frames.route import Point, Route
from dsr_swarm.core.sources.base import Source

NOBODY = -1

_AT_REST = 1e-3
"""Below this rate of its clock, a route gives way to a new one at once."""


class Progress(NamedTuple):
    """The ``pace`` from 0 to 1, the row of the robot that is ``awaited`` or −1, and the seconds of
    route ``remaining`` at full pace."""

    pace: float
    awaited: int
    remaining: float


class Conductor:
    """Gives the source's frame and its first ``order`` derivatives, tick by tick."""

    def __init__(self, source: Source, formation: Formation, order: int) -> None:
        self.source, self._formation, self._order = source, formation, order
        self.travel = isinstance(source, Route) and source.travel
        self.clock = RouteClock(order, formation.pace.inertia)
        self._wanted, self._awaited = 1.0, NOBODY

    @property
    def progress(self) -> Progress:
        """How the route goes."""
        source, time = self.source, self.clock.time
        remaining = max(source.duration - time, 0.0) if isinstance(source, Route) else 0.0
        moving = source.final is None or time < max(source.breaks[-1:], default=0.0)
        return Progress(self.clock.rate, self._awaited if moving else NOBODY, remaining)

    @property
    def present(self) -> Array:
        """The frame now."""
        frame: Array = self._planned()[0]
        return frame

    @property
    def shape(self) -> str:
        """The name of the shape that the formation has, or is changing to."""
        asked = next((point.shape for point in self._left()[:1]), None)
        return asked or self._formation.shapes.names[self._entry()]

    def frame(self, now: int) -> Array:
        """Go on to ``now`` nanoseconds of the run, and return ``(order + 1, width)`` numbers."""
        self.clock.advance(now, self._wanted)
        return self.clock.retimed(self._planned())

    def heed(self, distance: float = 0.0, robot: int = NOBODY, *, halted: bool = False) -> None:
        """Set the pace from now on, by the worst distance e of a robot from its place.

        It is clip(2 (1 − e/leash), 0, 1).
        """
        leash = self._formation.leash
        wanted = 1.0 if leash is None else min(max(2 * (1 - distance / leash), 0.0), 1.0)
        self._wanted, self._awaited = (
            wanted * (not halted),
            robot if wanted < 1 else NOBODY,
        )

    def route(self, points: Sequence[Point]) -> Route:
        """Return the route that takes over smoothly from now on. Set ``source`` to follow it.

        A change of shape that is under way is finished.
        """
        if shape := next((point.shape for point in self._left()[:1]), None):
            points = [replace(points[0], shape=points[0].shape or shape), *points[1:]]
        source, time, ramp = self.source, self.clock.time, self._formation.pace.ramp
        frame, velocity = self._planned()[:2]
        if self.clock.rate < _AT_REST:
            lead = np.array([time]), frame[None]
        elif isinstance(source, Route):
            times, frames = source.glide.cut(time)
            lead = times, np.pad(frames, ((0, 0), (0, len(frame) - frames.shape[1])))
        else:
            lead = np.array([time - ramp, time]), frame + np.outer([-ramp, ramp], velocity / 2)
        return self.following(lead, self._entry(), points)

    def reshaped(self, shape: str) -> Route:
        """Return the route that changes shape now, and then goes on with what is left."""
        left = self._left()
        left[:1] = [replace(point, shape=None) for point in left[:1]]
        return self.route([Point(shape=shape, through=True), *left])

    def following(self, lead: tuple[Array, Array], entry: int, points: Sequence[Point]) -> Route:
        """Return the route along some points after a lead, as :class:`Route` takes them."""
        shapes, pace = self._formation.shapes, self._formation.pace
        return Route(points, shapes, pace, travel=self.travel, lead=lead, entry=entry)

    def _entry(self) -> int:
        return self.source.stage(self.clock.time)[1] if isinstance(self.source, Route) else 0

    def _left(self) -> list[Point]:
        source = self.source
        if isinstance(source, Route):
            return list(source.points[source.stage(self.clock.time)[0] :])
        return [] if source.final is None else [Point(to=source.final.tolist())]

    def _planned(self) -> Array:
        return self._formation.planned(self.source, np.array([self.clock.time]), self._order)[:, 0]
