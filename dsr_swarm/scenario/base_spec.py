"""The ``base`` section."""

import re
from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator

from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.scenario.fields import (
    NotNegative,
    Number,
    Positive,
    Section,
    Span,
    Time,
    between,
    one_of,
)
from dsr_swarm.scenario.problems import Field, FieldError, quoted

_TOPIC = re.compile(r"/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*")

MODELS: dict[str, dict[str, Any]] = {
    "turtlebot3_burger": {"max_speed": 0.22, "max_turn_rate": 2.84, "resolution": 0.01},
    "turtlebot3_waffle": {"max_speed": 0.26, "max_turn_rate": 1.82, "resolution": 0.01},
    "turtlebot4": {"max_speed": 0.3, "max_turn_rate": 1.9, "reverse": False},
}
_EVERY_MODEL = {"drive": "differential", "lookahead": 0.1, "resolution": 0.0, "reverse": True}


def _topic(name: str) -> str:
    if not _TOPIC.fullmatch(name) or len(name) > 100:
        raise ValueError(f"{quoted(name)} is no topic name; write one such as base/odom")
    return name


Topic = Annotated[str, AfterValidator(_topic)]


class BaseSpec(Section):
    """``base``, for all robots or for one."""

    model: Annotated[str, one_of(MODELS)] | None = None
    drive: Annotated[str, one_of(("holonomic", "differential"))] | None = None
    max_speed: Positive | None = None
    max_turn_rate: Positive | None = None
    lookahead: Positive | None = None
    heading: Number | None = None
    odometry: Annotated[str, one_of(("world", "start", "first"))] | None = None
    lag: Time | None = None
    noise: NotNegative | None = None
    stamped: bool | None = None
    odom_topic: Topic | None = None
    cmd_vel_topic: Topic | None = None
    resolution: NotNegative | None = None
    reverse: bool | None = None
    odom_type: Annotated[str, one_of(("odometry", "pose"))] | None = None
    twist_frame: Annotated[str, one_of(("body", "world"))] | None = None
    guard: bool | None = None
    guard_jump: Positive | None = None
    guard_turn: Positive | None = None
    guard_distance: Positive | None = None
    guard_slip: Annotated[Number, between(0.1, 0.9)] | None = None
    guard_dead_band: NotNegative | None = None
    guard_lag: Span | None = None
    guard_acceleration: Positive | None = None

    def over(self, common: "BaseSpec") -> "BaseSpec":
        """Return a robot's own section, with what it leaves out taken from the common one."""
        return common.model_copy(update=self.model_dump(exclude_none=True))


def build_base(spec: BaseSpec, default: Base, axes: int, field: Field) -> Base:
    """Return a base that takes what ``spec`` leaves out from its model, or else ``default``."""
    given = spec.model_dump(exclude_none=True, exclude={"model"})
    if spec.model is not None:
        given = _EVERY_MODEL | MODELS[spec.model] | given
        if spec.odom_type != "pose" and spec.odom_topic in (None, Base.odom_topic):
            given.setdefault("odometry", "first")  # the model's own wheel odometry
    base = replace(default, **given)
    wheeled = base.drive == "differential"
    if wheeled and axes != 2:
        raise FieldError(
            (*field, "model" if spec.model and not spec.drive else "drive"),
            f"a differential drive moves in 2 axes, not {axes}; give the source [x, y] values",
        )
    if not (wheeled or base.reverse):
        raise FieldError(
            (*field, "reverse"),
            "a holonomic base never turns, so it must be able to back up; leave this key out,"
            " or set drive to differential",
        )
    if wheeled and base.twist_frame == "world":
        raise FieldError(
            (*field, "twist_frame"),
            "a differential drive takes a forward speed and a turn rate; write body",
        )
    slowest = min(base.max_speed, base.max_turn_rate) if wheeled else base.max_speed
    if base.resolution > slowest:
        raise FieldError(
            (*field, "resolution"),
            f"is above the limit of {slowest:g}, so the robot could not move; write the step in"
            " m/s, such as 0.01",
        )
    return base
