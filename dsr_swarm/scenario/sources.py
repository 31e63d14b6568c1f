"""The ``source`` section. A new kind of source is a class here and an entry in ``SOURCES``."""

from typing import Any

import numpy as np

from dsr_swarm.core.sources import Path, Ramp, Sine, Source, Step
from dsr_swarm.scenario.fields import Positive, Span, Vector
from dsr_swarm.scenario.problems import FieldError, quoted, suggestion
from dsr_swarm.scenario.route_spec import RouteSpec
from dsr_swarm.scenario.source_spec import SourceSpec
from dsr_swarm.scenario.waypoints_spec import WaypointsSpec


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


SOURCES: dict[str, type[SourceSpec]] = {
    "step": _StepSpec,
    "smooth": _SmoothSpec,
    "ramp": _RampSpec,
    "sine": _SineSpec,
    "waypoints": WaypointsSpec,
    "route": RouteSpec,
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
