"""A node's routine of looking around and reporting on ``/diagnostics``."""

from collections.abc import Callable, Iterable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from dsr_swarm.core.errors import listing
from dsr_swarm.core.timing import nanoseconds
from dsr_swarm.ros.nodes.configured_node import ConfiguredNode
from dsr_swarm.ros.nodes.housemates import Housemates
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.diagnostics import DIAGNOSTICS, STOPPED, WAITING, Health, encode_reports

_EAGER_SECONDS = 0.25
"""The time between reports until the run is under way; then it is a second."""


class ReportingNode(ConfiguredNode):
    """A node that says what it waits for, and why its robots stand."""

    def __init__(self, name: str, housemates: Housemates, **options: Any) -> None:
        super().__init__(name, housemates, **options)
        self.invalid = self.overruns = 0
        self.halted = False
        self.origin: int | None = None
        """When the run started, on this node's clock."""
        self._said: dict[str, str] = {}
        self._looks: list[Callable[[], None]] = []
        self._topics: set[str] | None = None
        self._diagnostics = self.create_publisher(DiagnosticArray, DIAGNOSTICS, qos.reliable(64))
        self._reports = self.time.every(_EAGER_SECONDS, self._housekeep)

    def health(self) -> Health:
        """Return what to say on ``/diagnostics``."""
        return Health()

    def look_around(self, callback: Callable[[], None]) -> None:
        """Call back before each routine report, to see who has come or gone."""
        self._looks.append(callback)

    def known_topics(self) -> set[str]:
        """Return every topic that has a publisher or a subscriber, as of this look around."""
        if self._topics is None:
            self._topics = {name for name, _ in self.get_topic_names_and_types()}
        return self._topics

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
            if names and not (self.halted or self._over()):
                for row in sorted(new.keys() - old.keys())[:8]:
                    self.get_logger().warning(f"{names[row]} {STOPPED}{new[row]}")

    def _over(self) -> bool:
        """Return whether the run's time is up. Writing the result may then hold up a process."""
        if self.lockstep or self.origin is None or self.last_tick is None:
            return False
        return self.time.now() - self.origin > self.last_tick * self.period

    def _housekeep(self) -> None:
        if self.under_way():
            self._reports.timer_period_ns = nanoseconds(1.0)
        self.time.align()
        self._topics = None
        for look in self._looks:
            look()
        self.routine_report()
