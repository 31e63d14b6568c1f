"""A run that has been read back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.measures.cohesion import Cohesion
from dsr_swarm.core.network import Fault
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.recording.health import Health
from dsr_swarm.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Record:
    """``blocks()`` goes through the motion, which need not fit in memory.

    ``clock`` is that of ``metrics.json``, or ``bag``. A bag may come without a ``scenario``, and a
    simulation has no ``health``.
    """

    name: str
    clock: str
    scenario: Scenario | None
    graph: Graph
    offsets: Array
    metrics: Metrics
    blocks: Callable[[], Iterable[Trajectory]]
    health: Health | None = None

    @property
    def faults(self) -> tuple[Fault, ...]:
        """The faults that the scenario planned and the run had."""
        return self.scenario.swarm.faults if self.scenario and self.clock != "continuous" else ()


def recompute(
    cohesion: Cohesion, blocks: Iterable[Trajectory], status: str, warnings: Iterable[str]
) -> Metrics:
    """Return the figures of a recorded motion."""
    for block in blocks:
        cohesion.add(block)
        if cohesion.diverged:
            break
    metrics = cohesion.metrics(status)
    return replace(metrics, warnings=(*warnings, *metrics.warnings))
