"""What the monitor knows of the other nodes, from their diagnostics."""

from dataclasses import asdict
from typing import Any

from dsr_swarm.core.network import SOURCE
from dsr_swarm.recording.health import reported_count, reported_links
from dsr_swarm.ros.topics.diagnostics import WAITING, Health
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.swarm import Swarm


class Roster:
    """The latest report of each node that a swarm should have. Names are within its namespace."""

    def __init__(self, swarm: Swarm, prefix: str) -> None:
        self._prefix, self._robots = prefix, swarm.graph.names
        tokens = [ros_name(name) for name in self._robots]
        self.agents = [f"{token}/agent" for token in tokens]
        self.bodies = [f"{token}/{'base' if swarm.bases else 'plant'}" for token in tokens]
        self.reports: dict[str, Health | None] = dict.fromkeys([SOURCE, *self.bodies, *self.agents])

    def take(self, status: Any) -> bool:
        """Keep a ``DiagnosticStatus`` and return True, if it is from one of the nodes."""
        name = status.name.removeprefix(self._prefix)
        ours = status.name.startswith(self._prefix) and name in self.reports
        if ours:
            self.reports[name] = Health.of(status)
        return ours

    def absent(self) -> list[str]:
        """Return the nodes that have never reported."""
        return [name for name, health in self.reports.items() if health is None]

    def unready(self) -> list[str]:
        """Return the absent nodes or, with none, those that wait for something, and for what."""
        return self.absent() or [
            f"{name} ({health.warning})"
            for name, health in self.reports.items()
            if health and health.warning.startswith(WAITING)
        ]

    def errors(self) -> list[str]:
        """Return what nodes need the user to mend."""
        return [f"{name}: {h.error}" for name, h in self.reports.items() if h and h.error]

    def reason(self, row: int) -> str:
        """Return why a robot stands still, as far as its nodes say."""
        reports = self.reports[self.bodies[row]], self.reports[self.agents[row]]
        reasons = (health.warning for health in reports if health)
        return next((r.partition(": ")[2] for r in reasons if r.startswith("stopped: ")), "")

    def agents_reached(self, ticks: int) -> bool:
        """Return whether every agent has reported after so many ticks."""
        return all(reported_count(self._values(name), "ticks") >= ticks for name in self.agents)

    def totals(self) -> dict[str, Any]:
        """Return the health of the links and the nodes' counters, as the result has them."""
        reports = [self._values(name) for name in self.reports]
        return {
            "overruns": sum(reported_count(values, "overruns") for values in reports),
            "invalid_messages": sum(reported_count(values, "invalid") for values in reports),
            "links": [
                {"from": sender, "to": robot, **asdict(link)}
                for robot, agent in zip(self._robots, self.agents, strict=True)
                for sender, link in reported_links(self._values(agent)).items()
            ],
        }

    def _values(self, name: str) -> dict[str, object]:
        return (self.reports[name] or Health()).values
