"""The source's own time, which stands still during a halt and outlives a restart."""

from dsr_swarm.core.timing import SECOND
from dsr_swarm.ros.topics.memory import Memory

_PAUSES = "pauses"


class RouteClock:
    """Turns ticks of the run into ticks of the route."""

    def __init__(self, memory: Memory, period: int) -> None:
        self._memory, self._period = memory, period

    def at(self, tick: int, halted: bool) -> int:
        """Return the route's tick, noting in the memory when a halt begins and ends."""
        memory = self._memory
        lost, since = memory.get(_PAUSES) or (0, None)
        if halted and since is None:
            memory.put(_PAUSES, [lost, since := tick])
            memory.note("halt", f"the swarm was halted at {self._seconds(tick)}, and not released")
        elif since is not None and not halted:
            lost, since = lost + max(tick - since, 0), None
            memory.put(_PAUSES, [lost, since])
            memory.note("halt", f"the swarm was halted for {self._seconds(lost)} of the run")
        return int((tick if since is None else since) - lost)

    def _seconds(self, ticks: int) -> str:
        return f"{ticks * self._period / SECOND:.1f} s"
