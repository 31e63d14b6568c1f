"""The world of a scenario, as SDF."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import indent, tostring

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.bodies.bases import Base, Fleet
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.measures.separation import closest_pair
from dsr_swarm.core.timing import SECOND
from dsr_swarm.gazebo import models
from dsr_swarm.gazebo.releases import Release
from dsr_swarm.gazebo.scenery import scenery
from dsr_swarm.gazebo.sdf import element, plugin
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.swarm import Swarm

_LONGEST_STEP = 0.005
"""Each physics step sends ``/clock``, which every node pays for, so the steps are long."""

_LANE = 0.5
_PINNED, _FOLLOWER = (0.1, 0.75, 0.45, 1.0), (0.2, 0.5, 0.9, 1.0)


def world_sdf(swarm: Swarm, bases: Sequence[Base], release: Release, frame: str) -> str:
    """Return the world. With three axes the robots fly, and there is no gravity and no floor."""
    flying, period = swarm.source.axes == 3, swarm.period / SECOND
    physics = {"max_step_size": period / math.ceil(period / _LONGEST_STEP), "real_time_factor": 1}
    sun = {"pose": (0, 0, 10, 0, 0, 0), "diffuse": (0.9, 0.9, 0.9, 1), "direction": (-0.5, 0.2, -1)}
    world = element(
        "world",
        {"gravity": (0, 0, 0 if flying else -9.81)},  # Fortress ignores a link's own gravity switch
        element("physics", physics, name="default", type="ignored"),
        # Naming one system turns the default ones off.
        *(plugin(release, system) for system in ("Physics", "UserCommands", "SceneBroadcaster")),
        element("light", sun, name="sun", type="directional"),
        name="dsr_swarm",
    )
    spawns = _spawns(swarm, bases)
    world.extend(list(scenery(swarm, spawns)))
    for row, (x, y, z, yaw) in enumerate(spawns.tolist()):
        name = ros_name(swarm.graph.names[row])
        on_ground = models.differential if bases[row].drive == "differential" else models.holonomic
        colour = _PINNED if swarm.graph.pins[row] else _FOLLOWER
        parts = (models.flyer if flying else on_ground)(name, release, colour)
        odometry = {
            "odom_topic": models.odometry_topic(name),
            "odom_frame": frame,
            "robot_base_frame": f"{name}/base_link",
            "dimensions": 3 if flying else 2,
            "odom_publish_frequency": 1.001 / period,  # so that rounding never costs a step
        }
        parts.append(plugin(release, "OdometryPublisher", odometry))
        world.append(element("model", {"pose": (x, y, z, 0, 0, yaw)}, *parts, name=name))
    sdf = element("sdf", None, world, version="1.8")
    indent(sdf)
    return f'<?xml version="1.0"?>\n{tostring(sdf, "unicode")}\n'


def _spawns(swarm: Swarm, bases: Sequence[Base]) -> Array:
    """Return the bodies' poses. On one axis, robots that would overlap get a lane each."""
    spawns = Fleet(bases, swarm.starts).spawns
    if len(spawns) > 1:
        distance, one, other = closest_pair(spawns[:, :3])
        if distance < models.DIAMETER and swarm.source.axes == 1:
            spawns[:, 1] = -_LANE * np.arange(len(spawns))
        elif distance < models.DIAMETER:
            names = swarm.graph.names
            raise InputError(
                f"formation: {names[one]} and {names[other]} start {distance:.2g} m apart, and"
                f" Gazebo's robots are {models.DIAMETER:g} m wide; add a formation such as"
                " {kind: wedge, spacing: 1}, or move their starts"
            )
    return spawns
