"""The ``source`` section. A new kind of source is a class here and an entry in ``SOURCES``."""

from abc import abstractmethod
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from dsr_swarm.core.sources import Path, Ramp, Sine, Source, Step
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.fields import Number, Positive, Section, Span, Vector, as_list, one_of
from dsr_swarm.scenario.problems import FieldError, quoted, suggestion


class SourceSpec(Section):
    """What the kinds of source have in common."""

    kind: str

    @abstractmethod
    def build(self) -> Source:
        """Return the signal."""


class _StepSpec(SourceSpec):
    to: Vector = [1.0]

    def build(self) -> Source:
        return Step(np.array(self.to))


class _SmoothSpec(SourceSpec):
    to: Vector
    duration: Span

    def build(self) -> Source:
        points = np.array([np.zeros(len(self.to)), self.to])
        return Path(np.array([0.0, self.duration]), points, smooth=True)


class _RampSpec(SourceSpec):
    velocity: Vector

    def build(self) -> Source:
        return Ramp(np.array(self.velocity))


class _SineSpec(SourceSpec):
    amplitude: Vector
    frequency: Positive
    phase: Vector = [0.0]

    def build(self) -> Source:
        if len(self.phase) not in (1, len(self.amplitude)):
            raise FieldError(("source", "phase"), "needs one number, or one for each amplitude")
        return Sine(np.array(self.amplitude), self.frequency, np.array(self.phase))


class _WaypointsSpec(SourceSpec):
    points: Annotated[
        list[Annotated[list[Number], BeforeValidator(as_list), Field(min_length=2, max_length=4)]],
        BeforeValidator(as_list),
        Field(min_length=1),
    ]
    interpolation: Annotated[str, one_of(("smooth", "linear"))] = "smooth"
    file: None = None
    """Loading turns a file into ``points``."""

    def build(self) -> Source:
        earliest = 0.0
        for row, point in enumerate(self.points):
            field = ("source", "points", row)
            if len(point) != len(self.points[0]):
                raise FieldError(field, "needs a time and as many axes as the first point has")
            if not earliest <= point[0] <= limits.DURATION:
                raise FieldError(
                    field,
                    f"the time {point[0]:g} is out of order; times start at 0 or later, rise from"
                    f" point to point, and end by {limits.DURATION:g} s",
                )
            earliest = point[0] + 1e-9
        table = np.array(self.points)
        if table[0, 0] >= 1e-9:
            table = np.vstack([np.zeros(table.shape[1]), table])
        return Path(table[:, 0], table[:, 1:], smooth=self.interpolation == "smooth")


SOURCES: dict[str, type[SourceSpec]] = {
    "step": _StepSpec,
    "smooth": _SmoothSpec,
    "ramp": _RampSpec,
    "sine": _SineSpec,
    "waypoints": _WaypointsSpec,
}


def source_spec(data: Any) -> SourceSpec:
    """Validate the section as the kind that it names."""
    if not isinstance(data, dict):
        raise ValueError(f"must be a mapping such as {{kind: step, to: 1}}, not {quoted(data)}")
    kind = str(data.get("kind")).lower()
    if kind not in SOURCES:
        problem = (
            f"the kind {quoted(data['kind'])} is unknown" if "kind" in data else "needs a kind"
        )
        raise ValueError(f"{problem}; {suggestion(kind, SOURCES)}")
    return SOURCES[kind].model_validate({**data, "kind": kind})
