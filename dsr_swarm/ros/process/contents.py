"""Which nodes a process holds. It reaches the process as a JSON file."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from dsr_swarm.core.errors import InputError, how_it_ended, listing
from dsr_swarm.ros.topics.names import PATIENCE

NODES = {
    "agent": ("nodes.agent", "Agent"),
    "plant": ("nodes.plant", "SimulatedPlant"),
    "base": ("nodes.base", "BaseAdapter"),
    "sim_base": ("nodes.sim_base", "SimulatedBase"),
    "fused": ("nodes.fused", "Fused"),
    "source": ("nodes.source", "Reference"),
    "monitor": ("monitor.node", "Monitor"),
}
"""Each node's name, which is also its executable's, with its module and class."""


@dataclass(frozen=True)
class NodePlan:
    """A node of some ``kind``, in the namespace of a ``robot`` or else in the swarm's."""

    kind: str
    robot: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    label: str = ""
    """The node's own name, where that is not its kind."""

    @property
    def name(self) -> str:
        """The node's name within the swarm."""
        return f"{self.robot}/{self.kind}" if self.robot else self.label or self.kind


@dataclass(frozen=True)
class ProcessPlan:
    """A process. Without a ``namespace``, its one node is set up by the ROS arguments alone.

    ``output`` is how it prints the result: ``table``, ``json`` or ``none``. ``lean`` nodes have no
    parameter services and no rosout, whose discovery would swamp a large swarm. A process with a
    ``parent`` ends when that one has gone.
    """

    name: str
    nodes: tuple[NodePlan, ...]
    namespace: str | None = None
    output: str = "none"
    lean: bool = False
    patience: float = PATIENCE
    parent: int | None = None
    gathered: dict[str, int] = field(default_factory=dict)
    """The robots, with their rows, that the monitor hears through one share of this process."""

    def fate(self, status: int) -> str:
        """Say which nodes ended, and how."""
        names = listing([node.name for node in self.nodes], 4)
        return f"the process of {names} {how_it_ended(status)}"

    def save(self, folder: Path) -> Path:
        """Write the plan into a folder, and return the file."""
        path = folder / f"{self.name}.json"
        path.write_text(json.dumps(asdict(self)), encoding="utf-8")
        return path

    @classmethod
    def load(cls, path: Path) -> "ProcessPlan":
        """Read what :meth:`save` wrote."""
        try:
            data = json.loads(path.read_text(encoding="utf-8"))
            return cls(**{**data, "nodes": tuple(NodePlan(**node) for node in data["nodes"])})
        except (OSError, ValueError, TypeError, KeyError) as error:
            raise InputError(
                f"{path} is no plan from `dsr-swarm run` or the launch file: {error}"
            ) from None
