"""Live commands for a formation with frames: a goal with a heading, a path, and a shape."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from std_msgs.msg import String

from dsr_swarm.core.arrays import lengths
from dsr_swarm.core.frames.formation import Formation
from dsr_swarm.core.frames.route import Point, Route
from dsr_swarm.ros.nodes.frame_source import FrameSource
from dsr_swarm.ros.nodes.goals import Goals
from dsr_swarm.ros.nodes.settings import SourceSettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.problems import quoted, suggestion

_ROUTE = "live route"
"""The key of the last accepted command in the run's memory."""

_STEP = 0.1
"""A pose of a path is passed over if it is closer than this to the last, in metres and radians."""

_POSES = 2000
"""A longer path is thinned further, so that planning it does not hold up the frames."""

_SAMPLES = 400
"""At how many moments a route is held against the arena."""


class Commands(Goals):
    """Checks each command, and lets it take over from the route under way."""

    def __init__(
        self, node: SwarmNode, settings: SourceSettings, formation: Formation, source: FrameSource
    ) -> None:
        self._formation, self._source, self._conductor = formation, source, source.conductor
        self._axes = formation.shapes.table.shape[2]
        super().__init__(node, settings, self._axes, lambda: self._conductor.present[: self._axes])
        node.create_subscription(Path, "path", self._take_path, qos.reliable(4))
        node.create_subscription(String, "shape", self._take_shape, qos.reliable(4))
        self._last: tuple[list[Point], Any] = [], None
        self._early: dict[str, Callable[[], None]] = {}

    def resume(self) -> None:
        """Take up the run's last command, and then any that came before the start."""
        if kept := self._node.memory.get(_ROUTE):
            times, frames, entry, points = kept
            lead, points = (np.array(times), np.array(frames)), [Point(**p) for p in points]
            self._conductor.source = self._conductor.following(lead, entry, points)
        for command in self._early.values():
            command()

    def _take(self, axes: int, message: Any) -> None:
        self._move("goal", message.header, [message], axes)

    def _take_path(self, message: Any) -> None:
        level = not any(pose.pose.position.z for pose in message.poses)  # as planners leave it
        self._move("path", message.header, message.poses, 2 if level else 3)

    def _take_shape(self, message: Any) -> None:
        name, known = message.data.strip(), self._formation.shapes.known
        if self._node.origin is None:
            self._early["shape"] = lambda: self._take_shape(message)
        elif name not in known:
            self.refuse(f"the shape {quoted(name)}", f"it is unknown; {suggestion(name, known)}")
        elif name != self._conductor.shape:
            self._follow(f"the shape {name}", self._conductor.reshaped(name))

    def _move(self, kind: str, header: Any, poses: list[Any], axes: int) -> None:
        if self._node.origin is None:
            self._early["move"] = lambda: self._move(kind, header, poses, axes)
            return
        table = np.array([_numbers(pose.pose) for pose in poses]).reshape(-1, 7)
        if not len(table) or not np.abs(table).max() <= limits.MAGNITUDE:
            self._node.invalid += 1
            self.refuse(f"a {kind}", "it is not all finite numbers" if poses else "it has no poses")
            return
        turning = kind == "goal" or not self._conductor.travel
        points = _points(table, min(axes, self._axes), turning=turning, through=kind == "path")
        end = ", ".join(f"{value:.10g}" for value in points[-1].to or ())
        what = f"the goal ({end})" if kind == "goal" else f"the path to ({end})"
        for frame in sorted({header.frame_id, *(pose.header.frame_id for pose in poses)}):
            if reason := self.rules.against_frame(frame):
                self.refuse(what, reason)
                return
        under_way = self._conductor.progress.remaining > 0
        repeated = points == self._last[0] and (under_way or header.stamp == self._last[1])
        if not repeated and self._follow(what, self._conductor.route(points)):
            self._last = points, header.stamp

    def _follow(self, what: str, route: Route) -> bool:
        node, conductor = self._node, self._conductor
        times = np.linspace(conductor.clock.time, route.duration, _SAMPLES)
        frames = np.vstack([route.glide.sample(times, 0)[0], route.last])
        arena, start = self.rules.arena, self._formation.places(frames[:1])
        inside = arena is not None and arena.room(start).min() >= 0  # else it may only end within
        places = self._formation.places(frames if inside else frames[-1:])
        distance = float(lengths(frames[:, : self._axes] - self._present()).max())
        if reason := self.rules.against_places(places, distance):
            self.refuse(what, reason)
            return False
        conductor.source = route
        lead = [part.tolist() for part in route.lead]
        node.memory.put(_ROUTE, [*lead, route.entry, [asdict(point) for point in route.points]])
        self._source.keep(node.time.now() - (node.origin or 0))
        node.get_logger().info(
            f"following {what}, which takes {conductor.progress.remaining:.1f} s"
        )
        return True


def _numbers(pose: Any) -> list[float]:
    point, turn = pose.position, pose.orientation
    return [point.x, point.y, point.z, turn.x, turn.y, turn.z, turn.w]


def _points(table: Any, axes: int, *, turning: bool, through: bool) -> list[Point]:
    """Return the points for rows of a position and a quaternion. A zero one gives no heading."""
    points: list[Point] = []
    step = max(_STEP, float(lengths(np.diff(table[:, :3], axis=0)).sum()) / _POSES)
    for row, (*position, x, y, z, w) in enumerate(table.tolist(), 1):
        heading = None
        if turning and any((x, y, z, w)):
            heading = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        point = Point(position[:axes], heading, through=through, nearest=True)
        if row == len(table) or not points or _apart(point, points[-1]) >= step:
            points.append(point)
    return points


def _apart(one: Point, other: Point) -> float:
    turn = math.remainder((one.heading or 0.0) - (other.heading or 0.0), math.tau)
    return max(math.dist(one.to or (), other.to or ()), abs(turn))
