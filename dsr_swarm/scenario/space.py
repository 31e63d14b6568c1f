"""The world that the robots move in: its ``frame``, ``arena`` and ``obstacles``."""

import re
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.obstacles import Obstacles
from dsr_swarm.scenario.fields import Positive, Section, Vector, one_of
from dsr_swarm.scenario.problems import FieldError, quoted


def _frame(name: str) -> str:
    if not re.fullmatch(r"/?[\w.-]+(/[\w.-]+)*", name) or len(name) > 100:
        raise ValueError(f"{quoted(name)} is no name of a frame; write one such as map")
    return name.removeprefix("/")


Frame = Annotated[str, AfterValidator(_frame)]


class ArenaSpec(Section):
    """``arena``."""

    min: Vector
    max: Vector


def build_arena(spec: ArenaSpec | None, axes: int) -> Arena | None:
    """Return the arena. In three axes, corners of two numbers leave the height free."""
    if spec is None:
        return None
    for key, corner in (("min", spec.min), ("max", spec.max)):
        if len(corner) not in (axes, min(axes, 2)) or len(corner) != len(spec.min):
            problem = f"has {len(corner)} numbers; give one for each of the source's {axes} axes"
            raise FieldError(("arena", key), problem)
    free = [np.inf] * (axes - len(spec.min))
    low, high = np.array([*spec.min, *np.negative(free)]), np.array([*spec.max, *free])
    if not (low < high).all():
        raise FieldError(("arena", "max"), "must be above arena.min on every axis")
    return Arena(low, high)


_SHAPES = {"circle": ("centre", "radius"), "box": ("min", "max")}


class ObstacleSpec(Section):
    """One entry of ``obstacles``."""

    kind: Annotated[str, one_of(_SHAPES)]
    centre: Vector | None = None
    radius: Positive | None = None
    min: Vector | None = None
    max: Vector | None = None


def build_obstacles(specs: Sequence[ObstacleSpec] | None, axes: int) -> Obstacles | None:
    """Return the obstacles, or None if there are none."""
    if not specs:
        return None
    if axes < 2:
        raise FieldError(("obstacles",), "need 2 or 3 axes; give the source [x, y] values")
    for row, spec in enumerate(specs):
        _check_obstacle(spec, row)
    return Obstacles(
        np.array([spec.centre or spec.min for spec in specs]),
        np.array([spec.centre or spec.max for spec in specs]),
        np.array([spec.radius or 0.0 for spec in specs]),
    )


def _check_obstacle(spec: ObstacleSpec, row: int) -> None:
    needed = _SHAPES[spec.kind]
    for key, value in spec.model_dump(exclude={"kind"}).items():
        field = ("obstacles", row, key)
        if (value is None) == (key in needed):
            problem = "is missing" if value is None else "does not apply"
            raise FieldError(field, f"{problem}; a {spec.kind} takes {' and '.join(needed)}")
        if isinstance(value, list) and len(value) != 2:
            raise FieldError(
                field,
                f"has {len(value)} numbers; give [x, y], as obstacles are upright and endless",
            )
    if spec.min and spec.max and not np.less(spec.min, spec.max).all():
        raise FieldError(("obstacles", row, "max"), "must be above min on both axes")
