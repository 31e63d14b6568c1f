"""What it means for a run when Gazebo or its bridge ends before it does."""

from collections.abc import Sequence
from pathlib import Path

from dsr_swarm.core.errors import RunError, how_it_ended


class GazeboExits:
    """Follows a launch's processes, and knows each by the file that its command names.

    The nodes cannot tell a dead bridge from a paused world, and would wait for ever.
    """

    def __init__(self, *, world: Path, bridge: Path, run: Path) -> None:
        self._world, self._bridge, self._run = world, bridge, run
        self._over = False

    def judge(self, command: Sequence[str], status: int) -> None:
        """Raise if this exit fails the run. To close Gazebo's window only interrupts it."""
        line = " ".join(command)
        self._over |= str(self._run) in line
        if self._over:
            return
        if self._tail(self._bridge) in line:
            raise RunError(f"the run failed: ros_gz_bridge {how_it_ended(status)}")
        if status and self._tail(self._world) in line:
            raise RunError(f"the run failed: Gazebo {how_it_ended(status)}")

    def _tail(self, file: Path) -> str:
        """Return a path from the run's own folder on, which no quoting changes."""
        return str(file.relative_to(self._run.parent.parent))
