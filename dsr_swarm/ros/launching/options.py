"""How a scenario is to be run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dsr_swarm.ros.topics.names import PATIENCE


@dataclass(frozen=True)
class Options:
    """How to run a scenario. ``docs/commands.md`` explains each option."""

    clock: str | None = None
    simulator: str = "headless"
    processes: int | None = None
    namespace: str = ""
    only: Sequence[str] = ()
    out: Path | None = None
    overwrite: bool = False
    force: bool = False
    use_sim_time: bool = False
    patience: float = PATIENCE
    fuse: bool = False
