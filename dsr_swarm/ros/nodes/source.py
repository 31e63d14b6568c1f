"""The ``source`` node: publishes the reference that pinned agents hear."""

from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.network import Status
from dsr_swarm.core.sources import Source, Step
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.joint_state import Codec
from dsr_swarm.ros.nodes.goals import GOAL, Goals
from dsr_swarm.ros.nodes.route_clock import RouteClock
from dsr_swarm.ros.nodes.settings import WINDOW, SourceSettings, source_from_text
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics.progress import PROGRESS, elapsed, follow_progress
from dsr_swarm.scenario import limits

_BLOCK = 256
_GRACE = 5 * SECOND
"""On the wall clock the source outlasts the run by this much; then the swarm hears nobody."""


class Reference(SwarmNode):
    """In lockstep it stays a window ahead of the monitor, which paces the whole swarm."""

    SETTINGS = SourceSettings

    def set_up(self, settings: SourceSettings) -> None:
        self._play(source_from_text(settings.source, "source").build())
        self._clock, self._played = RouteClock(self.memory, self.period), 0
        self.on_halt(lambda _: None)
        self._order, self._next = settings.order, 0
        self._codec = Codec(self._source.axes, self._order + 1)
        self._publisher = self.sender("reference")
        if self.lockstep:
            follow_progress(self, self.topic(PROGRESS), self._keep_ahead)
        else:
            self._goals = Goals(self, settings, self._source.axes, self._present)
            self.memory.watch(GOAL, lambda goal: self._play(Step(np.array(goal))))
            self.on_start(lambda _: self.on_tick(self._tick), wait=settings.wait_for_start)

    def _play(self, source: Source) -> None:
        self._source = source
        self._block: int | None = None

    def _present(self) -> Array:
        return np.array(self._values(self._played)[: self._source.axes])

    def _keep_ahead(self, message: Any) -> None:
        until = (elapsed(message) or 0) // self.period + WINDOW
        for tick in range(self._next, min(until, self.last_tick or limits.TICKS) + 1):
            self._publish(tick, 0)

    def _tick(self, now: int) -> None:
        origin = self.origin or 0
        tick = (now - origin + self.period // 8) // self.period
        over = self.last_tick is not None and (tick - self.last_tick) * self.period > _GRACE
        if tick >= self._next and not over:
            self._publish(tick, origin)

    def _publish(self, tick: int, origin: int) -> None:
        stamp, self._next = origin + tick * self.period, tick + 1
        self._played = self._clock.at(tick, self.halted)
        values, axes = self._values(self._played), self._source.axes
        if self.halted:
            values = values[:axes] + [0.0] * (len(values) - axes)
        self._publisher.publish(self._codec.encode(stamp, Status.ACTIVE, values))

    def _values(self, tick: int) -> list[float]:
        block, row = divmod(tick, _BLOCK)
        if block != self._block:
            times = (block * _BLOCK + np.arange(_BLOCK)) * self.period / SECOND
            samples = self._source.sample(times, self._order).swapaxes(0, 1)
            self._rows: list[list[float]] = samples.reshape(_BLOCK, -1).tolist()
            self._block = block
        return self._rows[row]
