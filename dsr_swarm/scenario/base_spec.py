"""The ``base`` section."""

import re
from dataclasses import replace
from typing import Annotated

from pydantic import AfterValidator

from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.scenario.fields import (
    NotNegative,
    Number,
    Positive,
    Section,
    Time,
    one_of,
)
from dsr_swarm.scenario.problems import Field, FieldError, quoted

_TOPIC = re.compile(r"/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*")


def _topic(name: str) -> str:
    if not _TOPIC.fullmatch(name) or len(name) > 100:
        raise ValueError(f"{quoted(name)} is no topic name; write one such as base/odom")
    return name


Topic = Annotated[str, AfterValidator(_topic)]


class BaseSpec(Section):
    """``base``, for all robots or for one."""

    drive: Annotated[str, one_of(("holonomic", "differential"))] | None = None
    max_speed: Positive | None = None
    max_turn_rate: Positive | None = None
    lookahead: Positive | None = None
    heading: Number | None = None
    odometry: Annotated[str, one_of(("world", "start"))] | None = None
    lag: Time | None = None
    noise: NotNegative | None = None
    stamped: bool | None = None
    odom_topic: Topic | None = None
    cmd_vel_topic: Topic | None = None


def build_base(spec: BaseSpec, default: Base, axes: int, field: Field) -> Base:
    """Return a base that takes from ``default`` whatever ``spec`` leaves out."""
    base = replace(default, **spec.model_dump(exclude_none=True))
    if base.drive == "differential" and axes != 2:
        raise FieldError(
            (*field, "drive"),
            f"a differential drive moves in 2 axes, not {axes}; give the source [x, y] values",
        )
    return base
