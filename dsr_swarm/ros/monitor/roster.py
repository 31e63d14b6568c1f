"""What the monitor knows of the other nodes, from their diagnostics."""

from contextlib import suppress
from dataclasses import asdict
from itertools import islice
from typing import Any

import numpy as np

from dsr_swarm.core.network import SOURCE
from dsr_swarm.core.placement import Sighting
from dsr_swarm.recording.health import reported_count, reported_links
from dsr_swarm.ros.topics.diagnostics import STOPPED, WAITING, Health
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.swarm import Swarm


class Roster:
    """The latest report of each node that a swarm should have. Names are within its namespace."""

    def __init__(self, swarm: Swarm, prefix: str) -> None:
        self._prefix, self._robots, self._axes = prefix, swarm.graph.names, swarm.source.axes
        tokens = [ros_name(name) for name in self._robots]
        self.agents = [f"{token}/agent" for token in tokens]
        self.bodies = [f"{token}/{'base' if swarm.bases else 'plant'}" for token in tokens]
        self.reports: dict[str, Health | None] = dict.fromkeys([SOURCE, *self.bodies, *self.agents])
        self._rows = {
            name: row for names in (self.agents, self.bodies) for row, name in enumerate(names)
        }
        self._rows[SOURCE] = -1
        self.running: tuple[int, int] | None = None
        """If a node is in a run: that run's start on its clock, and as it seems on ours."""
        self.stood: dict[int, str] = {}
        """The first reason that each robot has given for standing."""

    def take(self, name: str, health: Health, now: int) -> int | None:
        """Keep a report. Return its robot's row, −1 for the source, or None for a stranger."""
        own = name.removeprefix(self._prefix)
        row = self._rows.get(own) if name.startswith(self._prefix) else None
        if row is not None:
            self.reports[own] = health
            if health.warning.startswith(STOPPED):
                self.stood.setdefault(row, health.warning.removeprefix(STOPPED))
            if self.running is None and "elapsed" in health.values:
                with suppress(KeyError, ValueError):
                    origin, elapsed = (
                        int(str(health.values[key])) for key in ("origin", "elapsed")
                    )
                    self.running = origin, now - elapsed
        return row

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
        for health in filter(
            None, (self.reports[self.bodies[row]], self.reports[self.agents[row]])
        ):
            if health.error or health.warning.startswith(STOPPED):
                return health.error or health.warning.removeprefix(STOPPED)
        return ""

    def notes(self) -> list[str]:
        """Return what the nodes want the result to tell, up to a few."""
        notes = (
            f"{name}: {health.values['note']}"
            for name, health in self.reports.items()
            if health and "note" in health.values
        )
        return list(islice(notes, 3))

    def overruns(self) -> int:
        """Return how many ticks all nodes together have missed."""
        return sum(reported_count(self._values(name), "overruns") for name in self.reports)

    def real(self) -> bool:
        """Return whether any base drives a robot that is not simulated."""
        reports = (self.reports[name] for name in self.bodies if name.endswith("/base"))
        return any(health and "simulated" not in health.values for health in reports)

    def sightings(self) -> dict[int, Sighting]:
        """Return where the real robots say that they are."""
        seen = {}
        for row, values in enumerate(map(self._values, self.bodies)):
            with suppress(KeyError, ValueError):
                parts = [np.array(str(values[key]).split(), float) for key in Sighting._fields]
                whole = [len(part) for part in parts] == [4, self._axes]
                if whole and np.isfinite(np.hstack(parts)).all():
                    seen[row] = Sighting(*parts)
        return seen

    def agents_reached(self, ticks: int) -> bool:
        """Return whether every agent has reported after so many ticks."""
        return all(reported_count(self._values(name), "ticks") >= ticks for name in self.agents)

    def totals(self) -> dict[str, Any]:
        """Return the health of the links and the nodes' counters, as the result has them."""
        reports = [self._values(name) for name in self.reports]
        return {
            "overruns": self.overruns(),
            "invalid_messages": sum(reported_count(values, "invalid") for values in reports),
            "links": [
                {"from": sender, "to": robot, **asdict(link)}
                for robot, agent in zip(self._robots, self.agents, strict=True)
                for sender, link in reported_links(self._values(agent)).items()
            ],
        }

    def _values(self, name: str) -> dict[str, object]:
        return (self.reports[name] or Health()).values
