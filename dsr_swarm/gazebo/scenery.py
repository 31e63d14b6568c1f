"""What stands still in a world: the floor, the obstacles and the arena's walls.

No robot's name starts with an underscore, so the names here cannot clash.
"""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.obstacles import Obstacles
from dsr_swarm.gazebo.models import DIAMETER
from dsr_swarm.gazebo.sdf import element
from dsr_swarm.scenario.swarm import Swarm

_HEIGHT, _THICKNESS = 0.4, 0.05

_SPARE = 2.0
"""How far something endless reaches beyond where the robots are expected."""


def scenery(swarm: Swarm, spawns: Array) -> Iterator[Element]:
    """Yield the solid models, around robots whose bodies start at ``spawns``."""
    bottom, top = 0.0, _HEIGHT
    if swarm.source.axes == 3:
        heights, spare = np.append(spawns[:, 2], swarm.offsets[:, 2]), swarm.source.reach + _SPARE
        bottom, top = heights.min() - spare, heights.max() + spare
    else:
        plane = {"plane": {"normal": (0, 0, 1), "size": (200, 200)}}
        yield _solid("_ground", plane, (), (0.8, 0.8, 0.8, 1))
    kinds = (
        ("obstacles", "obstacle", swarm.obstacles, (0.45, 0.4, 0.35, 1)),
        ("arena", "wall", _walls(swarm, spawns), (0.6, 0.6, 0.7, 0.5)),
    )
    for key, name, shapes, colour in kinds:
        if shapes is None:
            continue
        gaps = shapes.distances(spawns[:, :2]).min(axis=1)
        if gaps.min() < DIAMETER / 2:
            raise InputError(
                f"{key}: the body of {swarm.graph.names[int(gaps.argmin())]} would start in"
                f" Gazebo's {name}, as it is {DIAMETER:g} m wide; move the one or the other"
            )
        for row, radius in enumerate(shapes.radii.tolist()):
            size = (*(shapes.high - shapes.low)[row].tolist(), top - bottom)
            pillar = {"cylinder": {"radius": radius, "length": top - bottom}}
            geometry = pillar if radius else {"box": {"size": size}}
            place = (*shapes.centres[row].tolist(), (bottom + top) / 2)
            yield _solid(f"_{name}_{row + 1}", geometry, place, colour)


def _walls(swarm: Swarm, spawns: Array) -> Obstacles | None:
    """Return boxes just outside the arena. On one axis there are two, across all lanes."""
    if swarm.arena is None:
        return None
    axes = min(swarm.source.axes, 2)
    low, high = spawns[:, :2].min(axis=0) - _SPARE, spawns[:, :2].max(axis=0) + _SPARE
    low[:axes], high[:axes] = swarm.arena.low[:axes], swarm.arena.high[:axes]
    lows, highs = (
        np.tile(corner, (2 * axes, 1)) for corner in (low - _THICKNESS, high + _THICKNESS)
    )
    for axis in range(axes):
        highs[2 * axis, axis], lows[2 * axis + 1, axis] = low[axis], high[axis]
    return Obstacles(lows, highs, np.zeros(2 * axes))


def _solid(
    name: str, geometry: Any, place: tuple[float, ...], colour: tuple[float, ...]
) -> Element:
    paint = {"material": {"ambient": colour, "diffuse": colour}, "transparency": 1 - colour[3]}
    shapes = (
        element("collision", {"geometry": geometry}, name="hull"),
        element("visual", {"geometry": geometry, **paint}, name="look"),
    )
    link = element("link", None, *shapes, name="link")
    pose = {"pose": (*place, 0, 0, 0)} if place else {}
    return element("model", {"static": True, **pose}, link, name=name)
