"""The three robots, made of primitive shapes so that nothing is downloaded."""

import math
from typing import Any
from xml.etree.ElementTree import Element

from dsr_swarm.gazebo.releases import Release
from dsr_swarm.gazebo.sdf import element, plugin

DIAMETER = 0.26
"""How much room a robot takes, in metres."""

_WHEEL_RADIUS, _TRACK = 0.04, 0.2
_BODY = {"cylinder": {"radius": 0.11, "length": 0.05}}
_SLIDING = {"surface": {"friction": {"ode": {"mu": 0, "mu2": 0}}}}
_DARK = (0.1, 0.1, 0.1, 1)

Colour = tuple[float, float, float, float]


def cmd_vel_topic(model: str) -> str:
    """Return the Gazebo topic that drives a model."""
    return f"/model/{model}/cmd_vel"


def odometry_topic(model: str) -> str:
    """Return the Gazebo topic with a model's true pose in the world."""
    return f"/model/{model}/odometry"


def differential(name: str, release: Release, colour: Colour) -> list[Element]:
    """Return the parts of a two-wheeled robot whose origin is on the ground, below its axle."""
    casters = [
        _shape("collision", f"caster_{end}", _sphere(0.01), (x, 0, -0.0395), _SLIDING)
        for end, x in (("front", 0.09), ("rear", -0.09))
    ]
    parts = [_link("base_link", (0, 0, 0.05), 1.0, *_body(colour), *casters)]
    for side, y in (("left", _TRACK / 2), ("right", -_TRACK / 2)):
        tyre = {"cylinder": {"radius": _WHEEL_RADIUS, "length": 0.03}}
        contact = _shape("collision", "contact", _sphere(_WHEEL_RADIUS), (0, 0, 0))
        look = _shape("visual", "tyre", tyre, (0, 0, 0, math.pi / 2), _painted(_DARK))
        joint = {"parent": "base_link", "child": side, "axis": {"xyz": (0, 1, 0)}}
        parts += [
            _link(side, (0, y, _WHEEL_RADIUS), 0.1, contact, look),
            element("joint", joint, name=f"{side}_joint", type="revolute"),
        ]
    drive = {
        "left_joint": "left_joint",
        "right_joint": "right_joint",
        "wheel_separation": _TRACK,
        "wheel_radius": _WHEEL_RADIUS,
        "topic": cmd_vel_topic(name),
        # By default the wheels' odometry, which starts at zero, would share the true pose's topic.
        "odom_topic": f"/model/{name}/wheel_odometry",
    }
    return [*parts, plugin(release, "DiffDrive", drive)]


def holonomic(name: str, release: Release, colour: Colour) -> list[Element]:
    """Return the parts of a puck that slides in any direction."""
    return [_link("base_link", (0, 0, 0.025), 1.0, *_body(colour)), _velocity(name, release)]


def flyer(name: str, release: Release, colour: Colour) -> list[Element]:
    """Return the parts of a drone that follows its velocity command, in a world without gravity."""
    disc = {"cylinder": {"radius": 0.06, "length": 0.005}}
    rotors = [
        _shape("visual", f"rotor_{k}", disc, (x, y, 0.035), _painted(_DARK))
        for k, (x, y) in enumerate([(0.1, 0.1), (0.1, -0.1), (-0.1, 0.1), (-0.1, -0.1)])
    ]
    return [_link("base_link", (0, 0, 0), 1.0, *_body(colour), *rotors), _velocity(name, release)]


def _velocity(name: str, release: Release) -> Element:
    return plugin(release, "VelocityControl", {"topic": cmd_vel_topic(name)})


def _body(colour: Colour) -> list[Element]:
    nose = {"box": {"size": (0.06, 0.02, 0.01)}}
    return [
        _shape("collision", "hull", _BODY, (0, 0, 0), _SLIDING),
        _shape("visual", "paint", _BODY, (0, 0, 0), _painted(colour)),
        _shape("visual", "nose", nose, (0.07, 0, 0.03), _painted(_DARK)),
    ]


def _link(name: str, place: tuple[float, ...], mass: float, *shapes: Element) -> Element:
    inertia = dict.fromkeys(("ixx", "iyy", "izz"), mass * 0.004)
    content = {"pose": _pose(place), "inertial": {"mass": mass, "inertia": inertia}}
    return element("link", content, *shapes, name=name)


def _shape(
    tag: str,
    name: str,
    geometry: dict[str, Any],
    place: tuple[float, ...],
    more: dict[str, Any] | None = None,
) -> Element:
    return element(tag, {"pose": _pose(place), "geometry": geometry, **(more or {})}, name=name)


def _pose(place: tuple[float, ...]) -> tuple[float, ...]:
    return place + (0,) * (6 - len(place))


def _sphere(radius: float) -> dict[str, Any]:
    return {"sphere": {"radius": radius}}


def _painted(colour: Colour) -> dict[str, Any]:
    return {"material": {"ambient": colour, "diffuse": colour}}
