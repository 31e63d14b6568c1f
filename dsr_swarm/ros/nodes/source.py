"""The ``source`` node: publishes the reference that pinned agents hear."""

from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.network import Status
from dsr_swarm.core.sources import Source, Step
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.joint_state import Codec
from dsr_swarm.ros.nodes.commands import Commands
from dsr_swarm.ros.nodes.frame_source import FrameSource
from dsr_swarm.ros.nodes.goals import GOAL, Goals
from dsr_swarm.ros.nodes.route_clock import RouteClock
from dsr_swarm.ros.nodes.settings import WINDOW, SourceSettings, source_from_text
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics.diagnostics import Health
from dsr_swarm.ros.topics.progress import PROGRESS, elapsed, follow_progress
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.scenario import load

_BLOCK = 256
_GRACE = 5 * SECOND
"""On the wall clock the source outlasts the run by this much; then the swarm hears nobody."""


class Reference(SwarmNode):
    """In lockstep it stays a window ahead of the monitor, which paces the whole swarm."""

    SETTINGS = SourceSettings

    def set_up(self, settings: SourceSettings) -> None:
        swarm = (
            load(settings.scenario).swarm.steerable(not self.lockstep)
            if settings.scenario
            else None
        )
        self._play(swarm.source if swarm else source_from_text(settings.source, "source").build())
        self._route_clock, self._played = RouteClock(self.memory, self.period), 0
        self.on_halt(lambda _: None)
        self._order, self._next, self._until = settings.order, 0, -1
        self._codec = Codec(self._source.axes, self._order + 1)
        self._publisher = self.sender("reference")
        self._frames = self._commands = None
        if swarm and swarm.formation:
            self._frames = FrameSource(self, swarm, swarm.formation, self._advance)
            if not self.lockstep:
                self._commands = Commands(self, settings, swarm.formation, self._frames)
        elif not self.lockstep:
            self._goals = Goals(self, settings, self._source.axes, self._present)
            self.memory.watch(GOAL, lambda goal: self._play(Step(np.array(goal))))
        if self.lockstep:
            follow_progress(self, self.topic(PROGRESS), self._keep_ahead)
        else:
            self.on_start(self._start, wait=settings.wait_for_start)

    def health(self) -> Health:
        return Health(self._frames.waiting if self._frames else "")

    def awaited(self) -> list[str]:
        return self.missing([])  # it does not wait for the leash of a robot that is late

    def _start(self, origin: int) -> None:
        if self._frames and self._commands:
            self._frames.resume(max(self.time.now() - origin, 0))
            self._commands.resume()
        self.on_tick(self._tick)

    def _play(self, source: Source) -> None:
        self._source = source
        self._block: int | None = None

    def _present(self) -> Array:
        return np.array(self._values(self._played)[: self._source.axes])

    def _keep_ahead(self, message: Any) -> None:
        until = (elapsed(message) or 0) // self.period + WINDOW
        self._until = min(until, self.last_tick or limits.TICKS)
        self._advance()

    def _advance(self) -> None:
        while self._next <= self._until and (not self._frames or self._frames.ready(self._next)):
            self._publish(self._next, 0)

    def _tick(self, now: int) -> None:
        origin = self.origin or 0
        tick = (now - origin + self.period // 8) // self.period
        over = self.last_tick is not None and (tick - self.last_tick) * self.period > _GRACE
        if tick >= self._next and not over:
            self._publish(tick, origin)

    def _publish(self, tick: int, origin: int) -> None:
        stamp, self._next = origin + tick * self.period, tick + 1
        self._played = self._route_clock.at(tick, self.halted)
        if self._frames:
            values = self._frames.play(tick).ravel().tolist()
        else:
            values, axes = self._values(self._played), self._source.axes
            if self.halted:
                values = values[:axes] + [0.0] * (len(values) - axes)
        self._publisher.publish(self._codec.encode(stamp, Status.ACTIVE, values))
        if self._frames:
            self._frames.publish(stamp)

    def _values(self, tick: int) -> list[float]:
        block, row = divmod(tick, _BLOCK)
        if block != self._block:
            times = (block * _BLOCK + np.arange(_BLOCK)) * self.period / SECOND
            samples = self._source.sample(times, self._order).swapaxes(0, 1)
            self._rows: list[list[float]] = samples.reshape(_BLOCK, -1).tolist()
            self._block = block
        return self._rows[row]
