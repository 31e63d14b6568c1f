"""The sections of a scenario file, each checked on its own."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, SerializeAsAny

from dsr_swarm.core.formations import FORMATIONS
from dsr_swarm.core.generators import GENERATORS
from dsr_swarm.core.laws import LAWS
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.fields import (
    Count,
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
    one_of,
)
from dsr_swarm.scenario.problems import quoted
from dsr_swarm.scenario.sources import SourceSpec, source_spec

VERSION = 1
"""The newest version of the scenario format."""

_TOPIC = re.compile(r"/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*")


def _edge(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) not in (2, 3):
        raise ValueError(
            f"an edge is [from, to] or [from, to, weight], with a decimal point in the weight,"
            f" not {quoted(value)}"
        )
    return (*value, 1.0)[:3]


def _topic(name: str) -> str:
    if not _TOPIC.fullmatch(name) or len(name) > 100:
        raise ValueError(f"{quoted(name)} is no topic name; write one such as base/odom")
    return name


def _version(version: int) -> int:
    if version != VERSION:
        raise ValueError(f"this dsr_swarm reads version {VERSION}, not {version}; upgrade it")
    return version


Edge = Annotated[tuple[Name, Name, Positive], BeforeValidator(_edge)]
Topic = Annotated[str, AfterValidator(_topic)]
Polynomial = Annotated[
    list[Number], BeforeValidator(as_list), Field(min_length=1, max_length=limits.POLYNOMIAL_TERMS)
]


class GeneratorSpec(Section):
    """``graph.generator``."""

    kind: Annotated[str, one_of(GENERATORS)]
    robots: Count
    directed: bool = False
    columns: Count | None = None
    branching: Count | None = None
    radius: Positive | None = None
    seed: Seed | None = None


class GraphSpec(Section):
    """``graph``."""

    edges: Annotated[list[Edge], Field(min_length=1, fail_fast=True)] | None = None
    order: Annotated[list[Name], Field(fail_fast=True)] | None = None
    generator: GeneratorSpec | None = None
    file: None = None
    """Loading turns a file into ``edges``."""


class PlantSpec(Section):
    """``plant``, for all robots or for one."""

    order: Annotated[Whole, between(1, 4)] | None = None
    numerator: Polynomial | None = None
    denominator: Polynomial | None = None
    max_input: Positive | None = None
    noise: NotNegative | None = None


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


class LawSpec(Section):
    """``law``."""

    kind: Annotated[str, one_of(LAWS)]
    alpha: Positive
    beta: Positive | None = None
    tau: Span | None = None
    omega: Positive | None = None


class NetworkSpec(Section):
    """``network``."""

    rate: Annotated[Positive, between(0.001, limits.RATE)] = 200.0
    latency: Time = 0.0
    jitter: Time = 0.0
    loss: Annotated[Number, between(0, 1)] = 0.0
    seed: Seed = 0
    timeout: Span | None = None


class FormationSpec(Section):
    """``formation``."""

    kind: Annotated[str, one_of(FORMATIONS)] | None = None
    spacing: Positive = 1.0
    safe_distance: Positive | None = None


class RobotSpec(Section):
    """One entry of ``robots``."""

    plant: PlantSpec | None = None
    base: BaseSpec | None = None
    offset: Vector | None = None
    start: Vector | None = None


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
