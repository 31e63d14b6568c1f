"""What a result on the wall clock must tell besides its figures: who stood, and missed ticks."""

import numpy as np

from dsr_swarm.core.arrays import Mask
from dsr_swarm.core.errors import listing
from dsr_swarm.ros.monitor.subscriptions import Hearing
from dsr_swarm.ros.nodes.body import HALTED
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.scenario.swarm import Swarm

_NOTICED, _SPOILT = 0.01, 0.05
"""The shares of missed ticks that are logged at once, and that the result warns of."""

_UNHEARD = "the monitor does not hear it; if its nodes still run, it may be moving"


class Incidents:
    """Follows the robots that stop although the scenario plans no fault for them."""

    def __init__(self, node: SwarmNode, swarm: Swarm, hearing: Hearing) -> None:
        self._node, self._names, self._roster = node, swarm.graph.names, hearing.roster
        self._timeline, self._planned = hearing.timeline, swarm.stranded(swarm.faults)
        self._still = np.zeros(len(self._names), dtype=bool)
        self._complained = False

    def see(self, still: Mask) -> None:
        """Log the robots that have stopped or rejoined since the last look."""
        log = self._node.get_logger()
        for row in np.flatnonzero(still != self._still)[:16].tolist():
            if still[row]:
                log.warning(f"{self._names[row]} has stopped: {self._reason(row)}")
            else:
                log.info(f"{self._names[row]} has rejoined")
        for row in np.flatnonzero(self._still > still).tolist():
            self._roster.stood.setdefault(row, "the monitor did not hear it")
        self._still = still

    def watch_ticks(self) -> None:
        """Say so once, as soon as the nodes miss ticks."""
        if not self._complained and (text := self._missed(_NOTICED)):
            self._complained = True
            self._node.get_logger().warning(text)

    def stop_reasons(self) -> dict[str, str]:
        """Return why each robot that stands still does."""
        return {
            name: self._reason(row)
            for row, name in enumerate(self._names)
            if self._still[row] or self._roster.reason(row)
        }

    def warnings(self) -> list[str]:
        """Return what else went wrong during the run."""
        if self._node.lockstep:
            return []
        by_reason: dict[str, list[str]] = {}
        for row, reason in sorted(self._roster.stood.items()):
            if not (self._still[row] or self._planned[row] or self._roster.reason(row)):
                by_reason.setdefault(reason, []).append(self._names[row])
        if by_reason.pop(HALTED, None):  # the source tells of that
            by_reason.pop("hears nobody", None)
        paused = [f"{listing(names)} stood for a while: {why}" for why, names in by_reason.items()]
        return [*paused[:5], *self._roster.notes(), *filter(None, [self._missed(_SPOILT)])]

    def _reason(self, row: int) -> str:
        return self._roster.reason(row) or _UNHEARD

    def _missed(self, share: float) -> str:
        reports = self._roster.reports
        if self._node.origin is None:
            return ""
        ticks = max(self._timeline.done, 100) * len(reports)
        missed = self._roster.overruns() / ticks
        if missed <= share:
            return ""
        fused = any(health and "fused" in health.values for health in reports.values())
        remedy = "use fewer robots in a process" if fused else "pass --fuse (in launch, fuse:=true)"
        return (
            f"the nodes have missed {missed:.1%} of their ticks, which spoils cohesion; {remedy},"
            " lower network.rate, or give them an idle computer"
        )
