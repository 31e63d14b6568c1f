"""What all nodes of a swarm share: the start of the run, its ticks, and ``halt``."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from std_msgs.msg import Bool

from dsr_swarm.core.errors import InputError
from dsr_swarm.ros.nodes.housemates import Housemates
from dsr_swarm.ros.nodes.reporting_node import ReportingNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.names import HALT
from dsr_swarm.ros.topics.progress import PROGRESS, follow_progress, local_origin
from dsr_swarm.scenario.problems import FieldError

ITSELF = np.ones(1, dtype=bool)
"""Selects a node's one row."""

_RECALL_SECONDS = 5.0
"""How long a node that joins a running swarm waits to hear the run's memory."""


class SwarmNode(ReportingNode):
    """A node that is made by :meth:`set_up`, and keeps the run's time."""

    def __init__(self, name: str, housemates: Housemates, **options: Any) -> None:
        self.closing = False
        self.drives = False
        """Whether it sends twists to a robot that holds the last one."""
        self.result: dict[str, Any] | None = None
        """The figures of the run, which only the monitor has, and only at its end."""
        self._halts: list[Callable[[bool], None]] = []
        self._last_tick: int | None = None
        try:
            super().__init__(name, housemates, **options)
            self.set_up(self.settings)
        except FieldError as error:
            raise InputError(f"{self.full_name}: parameter {error}") from None

    def set_up(self, settings: Any) -> None:
        """Create the node's topics and timers."""
        raise NotImplementedError

    def close(self) -> None:
        """Send any last message before the process ends. It may be called several times."""

    def interrupted(self) -> bool:
        """Return whether the process has been told to end. Callbacks go on for a moment."""
        return self._housemates.stopping()

    def on_halt(self, callback: Callable[[bool], None]) -> None:
        """Call back with each message on ``halt``, and then confirm it on ``/diagnostics``.

        A halt that only another process has heard arrives through the memory. A release does not.
        """
        if not self._halts:
            self.memory.watch(HALT, self._recall_halt)
            self.create_subscription(
                Bool, self.topic(HALT), lambda message: self._halt(message.data), qos.reliable(8)
            )
        self._halts.append(callback)

    def on_start(self, callback: Callable[[int], None], *, wait: bool) -> None:
        """Call back once with the start of the run: as the monitor gives it, or else now.

        A node that joins a run under way first waits for the run's memory.
        """
        first: list[float] = []

        def start(origin: int | None) -> None:
            if self.origin is not None or origin is None or not self.time.now():
                return
            first.append(time.monotonic())
            late = wait and origin < self.time.now()
            if late and not self.memory.known and first[-1] - first[0] < _RECALL_SECONDS:
                return
            self.origin = origin
            callback(origin)

        if wait:
            follow_progress(
                self,
                self.topic(PROGRESS),
                lambda message: start(local_origin(message, self.time.now(), self.period)),
            )
            return

        def poll() -> None:
            start((self.time.now() // self.period + 1) * self.period)
            if self.origin is not None:
                timer.cancel()

        timer = self.time.every(0.05, poll)

    def on_tick(self, callback: Callable[[int], None], *, phase: int = 0) -> None:
        """Call back with the time at every tick of the wall clock, counting any that it misses."""

        def tick() -> None:
            now = self.time.now()
            index = (now - phase + self.period // 8) // self.period
            if self._last_tick is not None and self.origin is not None:
                self.overruns += max(index - self._last_tick - 1, 0)
            self._last_tick = index
            callback(now)

        key, beats = (self.period, phase, self.time.simulated), self._housemates.beats
        if key not in beats:

            def beat() -> None:
                for each in beats[key]:
                    each()

            beats[key] = []
            self.time.tick(self.period, phase, beat)
        beats[key].append(tick)

    def age(self, now: int, stamp: Any) -> Any:
        """Return how old a robot's own sample is, or zero if its clock is not ours."""
        age = now - stamp
        return age * ((age >= 0) & (age <= self.network.timeout))

    def _recall_halt(self, halted: bool) -> None:
        if halted and not self.halted:
            self._halt(True)

    def _halt(self, halted: bool) -> None:
        if halted != self.halted:
            self.get_logger().info("halted" if halted else "released")
        self.halted = halted
        for callback in self._halts:
            callback(halted)
        self.memory.put(HALT, halted)
        self.report()
