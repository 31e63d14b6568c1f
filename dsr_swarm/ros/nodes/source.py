"""The ``source`` node: publishes the reference that pinned agents hear."""

from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.network import Status
from dsr_swarm.core.sources import Source, Step
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.joint_state import Codec
from dsr_swarm.ros.nodes.goals import follow_goals
from dsr_swarm.ros.nodes.settings import WINDOW, SourceSettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics.progress import PROGRESS, elapsed, follow_progress
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.document import parse
from dsr_swarm.scenario.problems import FieldError
from dsr_swarm.scenario.sources import source_spec
from dsr_swarm.scenario.timing import count_ticks
from dsr_swarm.scenario.validation import validated

_BLOCK = 256
_GRACE = 5 * SECOND
"""On the wall clock the source outlasts the run by this much; then the swarm hears nobody."""


class Reference(SwarmNode):
    """In lockstep it stays a window ahead of the monitor, which paces the whole swarm."""

    SETTINGS = SourceSettings

    def set_up(self, settings: SourceSettings) -> None:
        data = parse(settings.source, "source").data
        try:
            self._play(validated(source_spec, data).build())
        except ValueError as error:
            raise FieldError(("source",), str(error)) from None
        self._order, self._next = settings.order, 0
        self._last = count_ticks(settings.duration, self.period) if settings.duration else None
        self._codec = Codec(self._source.axes, self._order + 1)
        self._publisher = self.sender("reference")
        if self.lockstep:
            follow_progress(self, self.topic(PROGRESS), self._keep_ahead)
        else:
            follow_goals(self, self._present, lambda goal: self._play(Step(goal)))
            self.on_start(lambda _: self.on_tick(self._tick), wait=settings.wait_for_start)

    def _play(self, source: Source) -> None:
        self._source = source
        self._block: int | None = None

    def _present(self) -> Array:
        return np.array(self._values(self._next)[: self._source.axes])

    def _keep_ahead(self, message: Any) -> None:
        until = (elapsed(message) or 0) // self.period + WINDOW
        for tick in range(self._next, min(until, self._last or limits.TICKS) + 1):
            self._publish(tick, 0)

    def _tick(self, now: int) -> None:
        origin = self.origin or 0
        tick = (now - origin + self.period // 8) // self.period
        over = self._last is not None and (tick - self._last) * self.period > _GRACE
        if tick >= self._next and not over:
            self._publish(tick, origin)

    def _publish(self, tick: int, origin: int) -> None:
        stamp, self._next = origin + tick * self.period, tick + 1
        self._publisher.publish(self._codec.encode(stamp, Status.ACTIVE, self._values(tick)))

    def _values(self, tick: int) -> list[float]:
        block, row = divmod(tick, _BLOCK)
        if block != self._block:
            times = (block * _BLOCK + np.arange(_BLOCK)) * self.period / SECOND
            samples = self._source.sample(times, self._order).swapaxes(0, 1)
            self._rows: list[list[float]] = samples.reshape(_BLOCK, -1).tolist()
            self._block = block
        return self._rows[row]
