"""The source node's part for a formation with frames: its route, and its end of the leash."""

from collections.abc import Callable

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.frames.conductor import Conductor
from dsr_swarm.core.frames.formation import Formation
from dsr_swarm.core.network import Status
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.frames import FRAME, ROUTE, route_names, route_values
from dsr_swarm.recording.joint_state import Codec, Signal
from dsr_swarm.ros.nodes.leash_inbox import LeashInbox
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.scenario.shares import source_reports
from dsr_swarm.scenario.swarm import Swarm

_CLOCK = "route clock"
"""The key of the route's time in the run's memory, which is put there regularly."""

_KEPT_EVERY, _SKIPPED = SECOND // 4, 0.5
"""A restarted source skips these seconds of the route: more than the memory can be behind."""

_QUIET = 10 * SECOND
"""How long the log says nothing more of a robot that the route has waited for."""


class FrameSource:
    """Publishes ``frame`` and ``route``. In lockstep, it calls ``advance`` when a report comes."""

    def __init__(
        self, node: SwarmNode, swarm: Swarm, formation: Formation, advance: Callable[[], None]
    ) -> None:
        self._node, self._formation = node, formation
        self._names, self._axes = swarm.graph.names, swarm.source.axes
        self.conductor = Conductor(swarm.source, formation, swarm.law.order)
        self._frames = Codec(formation.columns, swarm.law.order + 1), node.sender(FRAME)
        self._routes = Codec(route_names(formation.columns), 1), node.sender(ROUTE)
        self._reports = source_reports(swarm)
        pinned = np.flatnonzero(swarm.graph.pins).tolist() if self._reports else []
        self._inbox = LeashInbox(node, [self._names[row] for row in pinned], self._note, advance)
        self._excused_until = -1
        self._kept_at: int | None = None
        self._logged_at: dict[int, int] = {}
        self.waiting = ""
        """Whom the route waits for, as a sentence."""

    def resume(self, now: int) -> None:
        """Begin at a time of the run, from where any earlier source of this run had got to."""
        if self._reports is not None:
            self._reports.expect(now)
        if kept := self._node.memory.get(_CLOCK):
            self.conductor.clock.resume(now, kept[0] + _SKIPPED * (not self._node.halted))

    def keep(self, now: int) -> None:
        """Put the route's clock into the run's memory."""
        clock, self._kept_at = self.conductor.clock, now
        self._node.memory.put(_CLOCK, [clock.time])

    def ready(self, tick: int) -> bool:
        """In lockstep, return whether the reports for a tick are in."""
        return self._inbox.ready(tick)

    def play(self, tick: int) -> Array:
        """Go on to a tick, and return the position and its derivatives."""
        node, conductor, now = self._node, self.conductor, tick * self._node.period
        self._frame = conductor.frame(now)
        self._inbox.open(now)
        if node.halted:  # the reports that robots stand still outlast a halt
            self._excused_until = now + 2 * node.network.timeout
        distance, row = self._reports.worst(now) if self._reports else (0.0, -1)
        blamed = now > self._excused_until and 0 <= row < len(self._names)
        conductor.heed(distance, row if blamed else -1, halted=node.halted)
        self._tell(now, distance)
        if not node.lockstep and (self._kept_at is None or now - self._kept_at >= _KEPT_EVERY):
            self.keep(now)
        return self._frame[:, : self._axes]

    def publish(self, stamp: int) -> None:
        """Send the tick that was played last."""
        last = self._formation.last(self.conductor.source)
        route = route_values(self._frame[0], self.conductor.progress, last)
        for (codec, publisher), values in (
            (self._frames, self._frame.ravel().tolist()),
            (self._routes, route),
        ):
            publisher.publish(codec.encode(stamp, Status.ACTIVE, values))

    def _tell(self, now: int, distance: float) -> None:
        row, self.waiting = self.conductor.progress.awaited, ""
        if row >= 0:
            gone = distance == self._formation.leash
            why = "has stopped or is silent" if gone else f"is {distance:.2f} m from its place"
            self.waiting = f"the route waits for {self._names[row]}, which {why}"
            if now - self._logged_at.get(row, -_QUIET) >= _QUIET:
                self._logged_at[row] = now
                self._node.get_logger().warning(self.waiting)

    def _note(self, link: int, now: int, signal: Signal, report: Array) -> None:
        if self._reports is not None and signal.status != Status.SILENT:
            self._reports.take(now, slice(link, link + 1), report[0])
