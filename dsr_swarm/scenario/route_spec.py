"""The ``source`` section of the kind ``route``."""

from typing import Annotated

from pydantic import Field

from dsr_swarm.core.frames.route import Point
from dsr_swarm.core.sources import Source
from dsr_swarm.scenario.fields import Name, Number, Positive, Section, Time, Vector, one_of
from dsr_swarm.scenario.problems import FieldError
from dsr_swarm.scenario.source_spec import SourceSpec


class PointSpec(Section):
    """One entry of ``points``."""

    to: Vector | None = None
    heading: Number | None = None
    scale: Positive | None = None
    shape: Name | None = None
    wait: Time | None = None

    def build(self) -> Point:
        """Return the point."""
        return Point(**self.model_dump(exclude_none=True))


class RouteSpec(SourceSpec):
    """Points without times. ``scenario/manoeuvres.py`` builds it, with the formation."""

    speed: Positive | None = None
    facing: Annotated[str, one_of(("fixed", "travel"))] = "fixed"
    points: Annotated[list[PointSpec], Field(fail_fast=True)] = Field(default_factory=list)

    def build(self) -> Source:
        raise FieldError(("source", "kind"), "a route can only be the source of a whole scenario")
