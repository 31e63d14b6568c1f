"""What all nodes of a swarm share: parameters, topics, time and diagnostics."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from sensor_msgs.msg import JointState

from dsr_swarm.core.errors import InputError, listing
from dsr_swarm.core.timing import nanoseconds
from dsr_swarm.ros.nodes.name_lock import claim
from dsr_swarm.ros.nodes.settings import RobotSettings, Settings, nested
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.clock import Timebase
from dsr_swarm.ros.topics.diagnostics import DIAGNOSTICS, WAITING, Health
from dsr_swarm.ros.topics.progress import PROGRESS, follow_progress, local_origin
from dsr_swarm.scenario.problems import FieldError, suggestion
from dsr_swarm.scenario.timing import build_network, count_ticks
from dsr_swarm.scenario.validation import validated

ITSELF = np.ones(1, dtype=bool)
"""Selects a node's one row."""

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")


class SwarmNode(Node):
    """A node that is configured once, from its parameters, by :meth:`set_up`."""

    SETTINGS: ClassVar[type[Settings]]

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.full_name: str = self.get_fully_qualified_name()
        self._claim = claim(self.full_name)
        self.invalid = self.overruns = 0
        self.origin: int | None = None
        """When the run started, on this node's clock."""
        self.result: dict[str, Any] | None = None
        """The figures of the run, which only the monitor has, and only at its end."""
        self._heard: list[str] = []
        self._said = ""
        self._last_tick: int | None = None
        self.time = Timebase(self)
        try:
            settings = self._read_settings()
            self._adopt(settings)
            self._diagnostics = self.create_publisher(DiagnosticArray, DIAGNOSTICS, qos.reliable(4))
            self.set_up(settings)
        except FieldError as error:
            raise InputError(f"{self.full_name}: parameter {error}") from None
        self.add_on_set_parameters_callback(_refuse_change)
        self._reports = self.time.every(1.0 if self.lockstep else 0.25, self._housekeep)

    def set_up(self, settings: Any) -> None:
        """Create the node's topics and timers."""
        raise NotImplementedError

    def health(self) -> Health:
        """Return what to say on ``/diagnostics``."""
        return Health()

    def close(self) -> None:
        """Send any last message before the process ends."""

    def topic(self, *parts: str) -> str:
        """Return the full name of a topic in the swarm's namespace."""
        return "/".join([self._swarm, *parts])

    def sender(self, topic: str, kind: Any = JointState) -> Any:
        """Return the publisher of a signal that is sent every tick."""
        profile = qos.latched(self.history) if self.lockstep else qos.reliable(8)
        return self.create_publisher(kind, topic, profile)

    def listen(
        self, topic: str, callback: Callable[[Any], None], kind: Any = JointState, depth: int = 8
    ) -> Any:
        """Subscribe to such a signal. A JointState comes as bytes."""
        profile = qos.latched(self.history) if self.lockstep else qos.best_effort(depth)
        subscription = self.create_subscription(
            kind, topic, callback, profile, raw=kind is JointState
        )
        self._heard.append(subscription.topic_name)
        return subscription

    def on_start(self, callback: Callable[[int], None], *, wait: bool) -> None:
        """Call back once with the start of the run: as the monitor gives it, or else now."""

        def start(origin: int | None) -> None:
            if self.origin is None and origin is not None and self.time.now():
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

        self.time.tick(self.period, phase, tick)

    def age(self, now: int, stamp: Any) -> Any:
        """Return how old a robot's own sample is, or zero if its clock is not ours."""
        age = now - stamp
        return age * ((age >= 0) & (age <= self.network.timeout))

    def tell_changes(self, kind: str, old: dict[int, str], new: dict[int, str]) -> dict[int, str]:
        """Report if the reasons why robots stand have changed, and return the new ones."""
        return new

    def awaited(self) -> list[str]:
        """Return the topics that this node needs and nobody publishes yet."""
        clock = ["/clock"] if not self.time.now() else []
        return clock + [topic for topic in self._heard if not self.count_publishers(topic)]

    def report(self) -> None:
        """Publish the node's health, and log an error when it first appears."""
        health = self.health()
        health.values = {"overruns": self.overruns, "invalid": self.invalid, **health.values}
        if not self.lockstep and self.origin is None and (awaited := self.awaited()):
            health.warning = WAITING + listing(awaited)
        if health.error and health.error != self._said:
            self.get_logger().error(health.error)
        self._said = health.error
        self._diagnostics.publish(health.message(self.full_name, self.time.now()))

    def _housekeep(self) -> None:
        if self.origin is not None:
            self._reports.timer_period_ns = nanoseconds(1.0)
        self.time.align()
        self.report()

    def _read_settings(self) -> Settings:
        parameters = self.get_parameters_by_prefix("")
        data = nested({name: parameter.value for name, parameter in parameters.items()})
        known = self.SETTINGS.model_fields
        for name in [name for name in data if name not in known]:
            del data[name]
            if name not in _ROS_OWN:  # not fatal: a parent launch file may set it for all nodes
                self.get_logger().warning(f"{name} is no parameter; {suggestion(name, known)}")
        return validated(self.SETTINGS.model_validate, data)

    def _adopt(self, settings: Settings) -> None:
        self.lockstep, self.history = settings.clock == "lockstep", settings.history
        self.period = nanoseconds(1 / settings.network.rate)
        self.network = build_network(settings.network, self.period)
        self.last_tick = settings.duration and count_ticks(settings.duration, self.period)
        self._swarm = self.get_namespace().rstrip("/")
        if isinstance(settings, RobotSettings):
            self._swarm, _, token = self._swarm.rpartition("/")
            if not token:
                raise InputError(
                    f"{self.full_name} needs its robot's namespace; add --ros-args -r __ns:=/r1"
                )
            self.robot = settings.robot or token


def _refuse_change(_: object) -> Any:
    return SetParametersResult(successful=False, reason="parameters are read once, at the start")
