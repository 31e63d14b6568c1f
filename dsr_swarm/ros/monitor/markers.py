"""Markers for RViz: the robots, their links and trails, the goal, places, obstacles and walls."""

import math
from collections import deque
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.swarm import Swarm

_TRAIL_POINTS = 2400
"""How many points all trails together keep."""
_LABELLED = 30
_ROBOT, _PINNED, _STOPPED = (0.2, 0.5, 0.9), (0.1, 0.75, 0.45), (0.9, 0.2, 0.2)
_LINK, _GOAL = (0.6, 0.6, 0.6), (1.0, 0.65, 0.0)


class Markers:
    """Draws a swarm whose robots are ``size`` metres across, in the world's ``frame``."""

    def __init__(self, swarm: Swarm, size: float, frame: str) -> None:
        graph = self._graph = swarm.graph
        self._size, self._frame, self._scenery = size, frame, _scenery(swarm, size)
        self._past: deque[list[Any]] = deque(maxlen=max(_TRAIL_POINTS // len(graph), 2))

    def draw(self, tick: Trajectory, stopped: Mask) -> Any:
        """Return the ``MarkerArray`` for one tick, and extend the trails."""
        graph, size = self._graph, self._size
        points = _points(tick.positions[0])
        if not self._past or points != self._past[-1]:
            self._past.append(points)
        robots = _marker("robots", Marker.SPHERE_LIST, size, _ROBOT, points)
        robots.colors = [
            _colour(_STOPPED if still else _PINNED if pin else _ROBOT)
            for still, pin in zip(stopped, graph.pins, strict=True)
        ]
        ends = np.column_stack([graph.senders, graph.receivers]).ravel().tolist()
        steps = zip(self._past, list(self._past)[1:], strict=False)
        trails = [end for a, b in steps for leg in zip(a, b, strict=True) for end in leg]
        markers = [
            robots,
            _marker("links", Marker.LINE_LIST, size / 10, _LINK, [points[end] for end in ends]),
            _marker("trails", Marker.LINE_LIST, size / 15, _ROBOT, trails),
            _marker("goal", Marker.CUBE_LIST, size / 2, _GOAL, _points(tick.reference)),
        ]
        if tick.places is not None and tick.headings is not None:
            places = _marker(
                "places", Marker.SPHERE_LIST, 1.3 * size, _GOAL, _points(tick.places[0])
            )
            (origin,), (tip,), heading = (
                _points(tick.reference),
                _points(tick.reference),
                tick.headings[0],
            )
            tip.x, tip.y = (
                tip.x + 3 * size * math.cos(heading),
                tip.y + 3 * size * math.sin(heading),
            )
            arrow = _marker("heading", Marker.ARROW, size / 2, _GOAL, [origin, tip])
            places.color.a, arrow.scale.x = 0.3, size / 5
            markers += [places, arrow]
        if len(graph) <= _LABELLED:
            for row, (name, point) in enumerate(zip(graph.names, points, strict=True)):
                label = _marker("names", Marker.TEXT_VIEW_FACING, size, _LINK, [])
                label.id, label.text = row, name
                label.pose.position = Point(x=point.x, y=point.y + size, z=point.z + size)
                markers.append(label)
        markers = [*(m for m in markers if m.points or m.text), *self._scenery]
        for marker in markers:
            marker.header.frame_id = self._frame
        return MarkerArray(markers=markers)


def _scenery(swarm: Swarm, size: float) -> list[Any]:
    """Return the obstacles, and the arena's outline on the floor."""
    markers, obstacles = [], swarm.obstacles
    if obstacles is not None:
        spans = (obstacles.high - obstacles.low).tolist()
        for row, centre in enumerate(_points(obstacles.centres)):
            radius, centre.z = float(obstacles.radii[row]), 0.5
            solid = _marker("obstacles", Marker.CYLINDER if radius else Marker.CUBE, 1.0, _LINK, [])
            solid.id, solid.pose.position = row, centre
            solid.scale.x, solid.scale.y = [2 * radius] * 2 if radius else spans[row]
            markers.append(solid)
    if swarm.arena is not None:
        (left, bottom, *_), (right, top, *_) = [*swarm.arena.low, -size], [*swarm.arena.high, size]
        corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
        outline = _points(corners[[0, 1, 2, 3, 0]])
        markers.append(_marker("arena", Marker.LINE_STRIP, size / 5, _STOPPED, outline))
    return markers


def _points(positions: Array) -> list[Any]:
    rows = np.pad(positions, ((0, 0), (0, 3 - positions.shape[1]))).tolist()
    return [Point(x=x, y=y, z=z) for x, y, z in rows]


def _colour(rgb: tuple[float, float, float]) -> Any:
    return ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)


def _marker(
    name: str, kind: int, size: float, rgb: tuple[float, float, float], points: list[Any]
) -> Any:
    marker = Marker(ns=name, type=kind, action=Marker.ADD, color=_colour(rgb), points=points)
    marker.scale.x = marker.scale.y = marker.scale.z = size
    return marker
