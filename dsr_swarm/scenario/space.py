"""The world that the robots move in: its ``frame`` and its ``arena``."""

import re
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from dsr_swarm.core.arena import Arena
from dsr_swarm.scenario.fields import Section, Vector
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
