"""What all nodes of a swarm share: parameters, topics, time and diagnostics."""

import time
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool

from dsr_swarm.core.errors import InputError, listing
from dsr_swarm.core.timing import nanoseconds
from dsr_swarm.ros.nodes.housemates import Gatherer, Housemates
from dsr_swarm.ros.nodes.name_lock import claim
from dsr_swarm.ros.nodes.settings import RobotSettings, Settings, nested
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.clock import Timebase
from dsr_swarm.ros.topics.diagnostics import DIAGNOSTICS, STOPPED, WAITING, Health, encode_reports
from dsr_swarm.ros.topics.names import HALT
from dsr_swarm.ros.topics.progress import PROGRESS, follow_progress, local_origin
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.problems import FieldError, suggestion
from dsr_swarm.scenario.timing import build_network, count_ticks
from dsr_swarm.scenario.validation import validated

ITSELF = np.ones(1, dtype=bool)
"""Selects a node's one row."""

_EAGER_SECONDS = 0.25
"""The time between reports until the run is under way; then it is a second."""

_RECALL_SECONDS = 5.0
"""How long a node that joins a running swarm waits to hear the run's memory."""

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")


class SwarmNode(Node):
    """A node that is configured once, from its parameters, by :meth:`set_up`."""

    SETTINGS: ClassVar[type[Settings]]

    def __init__(self, name: str, housemates: Housemates, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.full_name: str = self.get_fully_qualified_name()
        self._claim = claim(self.full_name)
        self._housemates, self.memory = housemates, housemates.memory
        self.invalid = self.overruns = 0
        self.halted = self.closing = False
        self.drives = False
        """Whether it sends twists to a robot that holds the last one."""
        self.origin: int | None = None
        """When the run started, on this node's clock."""
        self.result: dict[str, Any] | None = None
        """The figures of the run, which only the monitor has, and only at its end."""
        self.heard: list[str] = []
        self._said: dict[str, str] = {}
        self._looks: list[Callable[[], None]] = []
        self._halts: list[Callable[[bool], None]] = []
        self._topics: set[str] | None = None
        self._last_tick: int | None = None
        self.time = Timebase(self)
        try:
            settings = self._read_settings()
            self._adopt(settings)
            self._diagnostics = self.create_publisher(
                DiagnosticArray, DIAGNOSTICS, qos.reliable(64)
            )
            self.set_up(settings)
        except FieldError as error:
            raise InputError(f"{self.full_name}: parameter {error}") from None
        self.add_on_set_parameters_callback(_refuse_change)
        self._reports = self.time.every(_EAGER_SECONDS, self._housekeep)

    def set_up(self, settings: Any) -> None:
        """Create the node's topics and timers."""
        raise NotImplementedError

    def health(self) -> Health:
        """Return what to say on ``/diagnostics``."""
        return Health()

    def close(self) -> None:
        """Send any last message before the process ends. It may be called several times."""

    def topic(self, *parts: str) -> str:
        """Return the full name of a topic in the swarm's namespace."""
        return "/".join([self._swarm, *parts])

    def own_topic(self, topic: str) -> str:
        """Return the full name of one of this node's topics, after any remapping."""
        name: str = self.resolve_topic_name(topic)
        return name

    def robot_topic(self, robot: str, topic: str) -> str:
        """Return the full name of a robot's topic."""
        if topic.startswith("/") or robot == self.robot:
            return self.own_topic(topic)
        return self.topic(ros_name(robot), topic)

    def sender(self, topic: str, kind: Any = JointState) -> Any:
        """Return the publisher of a signal that is sent every tick."""
        profile = qos.latched(self.history) if self.lockstep else qos.reliable(8)
        return self.create_publisher(kind, topic, profile)

    def listen(
        self, topic: str, callback: Callable[[Any], None], kind: Any = JointState, depth: int = 8
    ) -> Any:
        """Subscribe to such a signal. Its messages come as bytes."""
        profile = qos.latched(self.history) if self.lockstep else qos.best_effort(depth)
        subscription = self.create_subscription(kind, topic, callback, profile, raw=True)
        self.heard.append(subscription.topic_name)
        return subscription

    def on_halt(self, callback: Callable[[bool], None]) -> None:
        """Call back with each message on ``halt``, and then confirm it on ``/diagnostics``."""
        if not self._halts:
            self.create_subscription(
                Bool, self.topic(HALT), lambda message: self._halt(message.data), qos.reliable(8)
            )
        self._halts.append(callback)

    def look_around(self, callback: Callable[[], None]) -> None:
        """Call back before each routine report, to see who has come or gone."""
        self._looks.append(callback)

    def known_topics(self) -> set[str]:
        """Return every topic that has a publisher or a subscriber, as of this look around."""
        if self._topics is None:
            self._topics = {name for name, _ in self.get_topic_names_and_types()}
        return self._topics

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
            if self.memory.get(HALT) and not self.halted:
                self._halt(True)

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

    def awaited(self) -> list[str]:
        """Return the topics that this node needs and nobody publishes yet."""
        return self.missing(self.heard)

    def missing(self, topics: list[str]) -> list[str]:
        """Return those of some topics that nobody publishes, and ``/clock`` if it is silent."""
        clock = ["/clock"] if not self.time.now() else []
        return clock + [topic for topic in topics if not self.count_publishers(topic)]

    def under_way(self) -> bool:
        """Return whether the run has begun for this node."""
        return self.lockstep or self.origin is not None

    def counters(self) -> dict[str, object]:
        """Return the values that every report has. ``elapsed`` lets a new monitor join the run."""
        values: dict[str, object] = {"overruns": self.overruns, "invalid": self.invalid}
        if self.gatherer is not None:
            values["shared"] = 1
        if self.memory.origin is not None and self.origin is not None:
            values |= {
                "origin": self.memory.origin,
                "elapsed": self.time.now() - self.memory.origin,
            }
        return values

    def reports(self, rows: Iterable[int] | None) -> list[tuple[str, Health]]:
        """Return the named reports on some of the node's robots, or on all."""
        health = self.health()
        health.values = {**self.counters(), **health.values}
        if not self.lockstep and self.origin is None and (awaited := self.awaited()):
            health.warning = WAITING + listing(awaited)
        return [(self.full_name, health)]

    def report(self, rows: Iterable[int] | None = None) -> None:
        """Publish the node's health, and log an error when it first appears."""
        reports = self.reports(rows)
        for name, health in reports:
            if health.error and health.error != self._said.get(name):
                self.get_logger().error(health.error)
            self._said[name] = health.error
        self._diagnostics.publish(encode_reports(reports, self.time.now()))

    def routine_report(self) -> None:
        """Report because it is time to."""
        self.report()

    def tell_changes(self, old: dict[int, str], new: dict[int, str], names: Any = None) -> None:
        """Report at once on the rows that have stopped or moved on. With ``names``, log why."""
        if old.keys() != new.keys():
            self.report(sorted(old.keys() ^ new.keys()))
            for row in sorted(new.keys() - old.keys())[:8] if names and not self.halted else ():
                self.get_logger().warning(f"{names[row]} {STOPPED}{new[row]}")

    def _halt(self, halted: bool) -> None:
        if halted != self.halted:
            self.get_logger().info("halted" if halted else "released")
        self.halted = halted
        for callback in self._halts:
            callback(halted)
        self.memory.put(HALT, halted)
        self.report()

    def _housekeep(self) -> None:
        if self.under_way():
            self._reports.timer_period_ns = nanoseconds(1.0)
        self.time.align()
        self._topics = None
        for look in self._looks:
            look()
        self.routine_report()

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
        self.robot = self.token = ""
        self.gatherer: Gatherer | None = None
        self._swarm = self.get_namespace().rstrip("/")
        if isinstance(settings, RobotSettings):
            self._swarm, _, token = self._swarm.rpartition("/")
            if not token:
                raise InputError(
                    f"{self.full_name} needs its robot's namespace; add --ros-args -r __ns:=/r1"
                )
            self.robot = settings.robot or token
            gatherer, self.token = self._housemates.gatherer, token
            self.gatherer = gatherer if gatherer and token in gatherer.rows else None


def _refuse_change(_: object) -> Any:
    return SetParametersResult(successful=False, reason="parameters are read once, at the start")
