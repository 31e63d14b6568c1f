"""Time on the wall clock or on ``/clock``."""

import time
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from dsr_swarm.core.timing import SECOND


def to_stamp(nanoseconds: int) -> Any:
    """Return a time as a message field."""
    sec, nanosec = divmod(nanoseconds, SECOND)
    return Time(sec=sec, nanosec=nanosec)


def from_stamp(stamp: Any) -> int:
    """Return a message field in nanoseconds."""
    return int(stamp.sec * SECOND + stamp.nanosec)


class Timebase:
    """A node's ROS time, made continuous: when the clock is set back, this carries on."""

    def __init__(self, node: Node) -> None:
        self._node, self._steady = node, Clock(clock_type=ClockType.STEADY_TIME)
        self.simulated = bool(node.get_parameter("use_sim_time").value)
        self._shift = 0 if self.simulated else time.time_ns() - time.monotonic_ns()
        self._last = 0
        self._ticking: list[tuple[Any, int, int]] = []

    def now(self) -> int:
        """Return the time in nanoseconds. Simulated time is zero until ``/clock`` is heard."""
        if not self.simulated:
            return time.monotonic_ns() + self._shift
        reading: int = self._node.get_clock().now().nanoseconds
        self._shift = max(self._shift, self._last - reading)
        self._last = reading + self._shift
        return self._last

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """Start a timer that keeps firing even if simulated time stands still."""
        return self._node.create_timer(seconds, callback, clock=self._steady)

    def tick(self, period: int, phase: int, callback: Callable[[], None]) -> None:
        """Start a timer that fires ``phase`` after each multiple of ``period``.

        With clocks that agree, all plants then sample together and all agents act half a tick
        later, which keeps the lag of a hop at one and a half ticks.
        """
        clock = self._node.get_clock() if self.simulated else self._steady
        timer = self._node.create_timer(period / SECOND, callback, clock=clock)
        self._ticking.append((timer, period, phase))
        self.align()

    def align(self) -> None:
        """Put any tick timer that has drifted back in phase."""
        for timer, period, phase in self._ticking:
            wait = timer.time_until_next_call() or 0
            gap = (phase - self.now()) % period
            if period // 16 < (wait - gap) % period < period - period // 16:
                timer.timer_period_ns = gap or period
                timer.reset()
                timer.timer_period_ns = period
