"""The ``formation`` section."""

from typing import Annotated

from pydantic import Field

from dsr_swarm.core.formations import FORMATIONS
from dsr_swarm.scenario.fields import Name, Positive, Section, Time, Vector, one_of


class ShapeSpec(Section):
    """One entry of ``formation.shapes``."""

    kind: Annotated[str, one_of(FORMATIONS)] | None = None
    spacing: Positive | None = None
    offsets: Annotated[list[Vector], Field(fail_fast=True)] | None = None


class FormationSpec(Section):
    """``formation``."""

    kind: Annotated[str, one_of(FORMATIONS)] | None = None
    spacing: Positive = 1.0
    safe_distance: Positive | None = None
    avoid: bool | None = None
    coupling: Annotated[str, one_of(("bodies", "frames"))] | None = None
    stiffness: Positive | None = None
    leash: Positive | None = None
    patience: Time | None = None
    assign: bool | None = None
    shapes: dict[Name, ShapeSpec] | None = None
