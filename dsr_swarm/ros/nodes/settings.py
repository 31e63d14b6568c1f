"""The parameters of each node. Those that a scenario also has keep its names and its checks."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from dsr_swarm.core.bodies.mishaps import Mishaps
from dsr_swarm.core.network import Fault
from dsr_swarm.core.timing import nanoseconds
from dsr_swarm.ros.nodes.frame_settings import FrameSettings
from dsr_swarm.ros.topics.names import PATIENCE
from dsr_swarm.scenario.base_spec import BaseSpec
from dsr_swarm.scenario.document import parse
from dsr_swarm.scenario.fields import (
    Count,
    Name,
    NotNegative,
    Number,
    Positive,
    Section,
    Span,
    Vector,
    Whole,
    as_list,
    between,
    one_of,
)
from dsr_swarm.scenario.problems import FieldError
from dsr_swarm.scenario.robots import build_disturbance
from dsr_swarm.scenario.source_spec import SourceSpec
from dsr_swarm.scenario.sources import source_spec
from dsr_swarm.scenario.space import ArenaSpec, Frame
from dsr_swarm.scenario.spec import LawSpec, NetworkSpec, PlantSpec
from dsr_swarm.scenario.validation import validated

CLOCKS = ("lockstep", "realtime")
SIMULATORS = ("headless", "gazebo", "none")

WINDOW = 32
"""In lockstep, how many ticks the source may run ahead of the monitor."""

Order = Annotated[Whole, between(1, 4)]
Names = Annotated[list[Name], BeforeValidator(as_list)]
Times = Annotated[list[NotNegative], BeforeValidator(as_list)]


def _with_links(network: Any) -> Any:
    """Read ``links`` from YAML text, since a ROS parameter cannot be a list of mappings."""
    if isinstance(network, dict) and isinstance(network.get("links"), str):
        return {**network, "links": parse(network["links"], "network.links").data}
    return network


class Settings(Section):
    """What every node has."""

    clock: Annotated[str, one_of(CLOCKS)] = "realtime"
    network: Annotated[NetworkSpec, BeforeValidator(_with_links)] = NetworkSpec.model_construct()
    duration: Span | None = None
    history: Count = 2 * WINDOW


class FaultSettings(Section):
    """Planned faults, as parallel lists. Only an agent's have ``senders``."""

    at: Times = []
    until: Times = []
    senders: Names = []

    def build(self, robot: str) -> list[Fault]:
        """Return the faults."""
        senders: list[str | None] = [*self.senders] or [None] * len(self.at)
        if not len(self.at) == len(self.until) == len(senders):
            raise FieldError(("faults",), "its lists need one entry for each fault")
        rows = zip(senders, self.at, self.until, strict=True)
        return [Fault(robot, who, nanoseconds(at), nanoseconds(until)) for who, at, until in rows]


class RobotSettings(Settings):
    """What the nodes of one robot have."""

    robot: Name | None = None
    faults: FaultSettings = FaultSettings.model_construct()


class AgentSettings(RobotSettings):
    """The agent's own row of the graph, and the law."""

    law: LawSpec
    order: Order = 1
    max_input: Positive | None = None
    pin: NotNegative = 0.0
    neighbours: Names = []
    weights: Annotated[list[Positive], BeforeValidator(as_list)] = []
    on_cycle: Names = []
    avoid: str | None = None
    frames: FrameSettings | None = None
    offset: Vector = [0.0]
    neighbour_offsets: Annotated[list[Number], BeforeValidator(as_list)] = []


class BodySettings(RobotSettings):
    """What a plant and a base have."""

    start: Vector = [0.0]
    wait_for_start: bool = False
    disturbance: str | None = None

    def mishaps(self, robot: str, period: int) -> Mishaps:
        """Return the planned failures, and the disturbance, which is a source as YAML text."""
        pushes = {}
        if self.disturbance:
            spec = source_from_text(self.disturbance, "disturbance")
            pushes[robot] = build_disturbance(spec, len(self.start), ("disturbance",))
        return Mishaps([robot], self.faults.build(robot), pushes, period)


class PlantSettings(BodySettings):
    """A simulated plant."""

    plant: PlantSpec = PlantSpec.model_construct()


class BaseSettings(BodySettings):
    """The adapter to a mobile base, or the simulated base behind it."""

    base: BaseSpec = BaseSpec.model_construct()
    order: Annotated[Whole, between(1, 2)] = 1
    frame: Frame | None = None
    arena: ArenaSpec | None = None
    simulated: bool = False


class FusedSettings(Settings):
    """The ``robots`` of a scenario that one node steps."""

    scenario: str
    robots: Annotated[Names, Field(min_length=1)]
    simulator: Annotated[str, one_of(SIMULATORS)] = "headless"
    wait_for_start: bool = False


class SourceSettings(Settings):
    """The source. ``source`` is the scenario's section as YAML text.

    A formation with frames needs the whole ``scenario``, whose source is then played instead.
    """

    source: str = "{kind: step}"
    scenario: str | None = None
    order: Order = 1
    wait_for_start: bool = False
    frame: Frame | None = None
    arena: ArenaSpec | None = None
    robots: Names = []
    offsets: Annotated[list[Number], BeforeValidator(as_list)] = []
    max_speed: Positive | None = None


class MonitorSettings(Settings):
    """The monitor. Its network and duration are the scenario's."""

    scenario: str
    out: str | None = None
    overwrite: bool = False
    patience: Positive = PATIENCE
    force: bool = False
    fuse: bool = False


def source_from_text(text: str, name: str) -> SourceSpec:
    """Read a parameter that holds a source's section as YAML."""
    try:
        return validated(source_spec, parse(text, name).data)
    except ValueError as error:
        raise FieldError((name,), str(error)) from None


def nested(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Turn dotted names into sections.

    >>> nested({"law.alpha": 1.0, "pin": 1.0})
    {'law': {'alpha': 1.0}, 'pin': 1.0}
    """
    data: dict[str, Any] = {}
    for name, value in parameters.items():
        section, dot, key = name.partition(".")
        if dot and isinstance(data.setdefault(section, {}), dict):
            data[section][key] = value
        else:
            data[section] = value
    return {name: nested(item) if isinstance(item, dict) else item for name, item in data.items()}


def dotted(data: Mapping[str, Any]) -> dict[str, Any]:
    """Turn sections into dotted names, without the empty values that ROS cannot type."""
    parameters: dict[str, Any] = {}
    for name, value in data.items():
        if isinstance(value, Mapping):
            parameters |= {f"{name}.{key}": item for key, item in dotted(value).items()}
        elif value is not None and value != []:
            parameters[name] = value
    return parameters
