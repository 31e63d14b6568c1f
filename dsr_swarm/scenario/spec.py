"""The sections of a scenario file, each checked on its own."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, SerializeAsAny

from dsr_swarm.scenario import limits
from dsr_swarm.scenario.base_spec import BaseSpec
from dsr_swarm.scenario.fields import (
    Name,
    NotNegative,
    Number,
    Positive,
    Section,
    Seed,
    Span,
    Time,
    Vector,
    Whole,
    as_list,
    between,
)
from dsr_swarm.scenario.formation_spec import FormationSpec
from dsr_swarm.scenario.graph_spec import GraphSpec
from dsr_swarm.scenario.law_spec import LawKind, OwnGains
from dsr_swarm.scenario.source_spec import SourceSpec
from dsr_swarm.scenario.sources import source_spec
from dsr_swarm.scenario.space import ArenaSpec, Frame, ObstacleSpec
from dsr_swarm.scenario.trace_spec import TraceSpec

VERSION = 1
"""The newest version of the scenario format."""


def _version(version: int) -> int:
    if version != VERSION:
        raise ValueError(f"this dsr_swarm reads version {VERSION}, not {version}; upgrade it")
    return version


Polynomial = Annotated[
    list[Number], BeforeValidator(as_list), Field(min_length=1, max_length=limits.POLYNOMIAL_TERMS)
]


class PlantSpec(Section):
    """``plant``, for all robots or for one."""

    order: Annotated[Whole, between(1, 4)] | None = None
    numerator: Polynomial | None = None
    denominator: Polynomial | None = None
    max_input: Positive | None = None
    noise: NotNegative | None = None


class GainsSpec(OwnGains):
    """``law`` of one robot, which takes what it leaves out from the common one."""

    alpha: Positive | None = None
    beta: Positive | None = None
    tau: Span | None = None
    omega: Positive | None = None
    predict: Span | None = None
    lag: Time | None = None


class LawSpec(GainsSpec, LawKind):
    """``law``, with its ``kind`` first."""

    alpha: Positive


class LinkSpec(Section):
    """One entry of ``network.links``."""

    link: Annotated[list[Name], Field(min_length=2, max_length=2)]
    latency: Time | None = None
    jitter: Time | None = None
    loss: Annotated[Number, between(0, 1)] | None = None


class NetworkSpec(Section):
    """``network``."""

    rate: Annotated[Positive, between(0.001, limits.RATE)] = 200.0
    latency: Time = 0.0
    jitter: Time = 0.0
    loss: Annotated[Number, between(0, 1)] = 0.0
    seed: Seed = 0
    timeout: Span | None = None
    trace: TraceSpec | None = None
    range: Positive | None = None
    links: Annotated[list[LinkSpec], Field(fail_fast=True)] | None = None


class RobotSpec(Section):
    """One entry of ``robots``."""

    plant: PlantSpec | None = None
    base: BaseSpec | None = None
    offset: Vector | None = None
    start: Vector | None = None
    law: GainsSpec | None = None
    disturbance: Annotated[SerializeAsAny[SourceSpec], BeforeValidator(source_spec)] | None = None


class FaultSpec(Section):
    """One entry of ``faults``."""

    robot: Name | None = None
    link: Annotated[list[Name], Field(min_length=2, max_length=2)] | None = None
    at: Time
    until: Time | None = None


class ScenarioSpec(Section):
    """The whole file."""

    version: Annotated[Whole, AfterValidator(_version)] = VERSION
    description: str | None = None
    frame: Frame | None = None
    arena: ArenaSpec | None = None
    obstacles: Annotated[list[ObstacleSpec], Field(fail_fast=True)] | None = None
    graph: GraphSpec
    plant: PlantSpec = PlantSpec.model_construct(order=1)
    base: BaseSpec | None = None
    law: LawSpec
    source: Annotated[SerializeAsAny[SourceSpec], BeforeValidator(source_spec)]
    formation: FormationSpec | None = None
    network: NetworkSpec = NetworkSpec.model_construct()
    duration: Span
    robots: dict[Name, Annotated[RobotSpec, BeforeValidator(lambda v: v or {})]] | None = None
    faults: Annotated[list[FaultSpec], Field(fail_fast=True)] | None = None
