"""The ``fused`` node: the agents and bodies of many robots, stepped together."""

from collections.abc import Iterable

import numpy as np
from std_msgs.msg import Float64MultiArray

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.errors import listing
from dsr_swarm.core.network import Status
from dsr_swarm.core.tick.crew import Sample
from dsr_swarm.core.tick.hear.links import Hearing
from dsr_swarm.core.tick.pilot import Pilot
from dsr_swarm.recording.joint_state import Codec
from dsr_swarm.ros.nodes.agents import Agents
from dsr_swarm.ros.nodes.base_rows import BaseRows, Fitting
from dsr_swarm.ros.nodes.body import Bodies
from dsr_swarm.ros.nodes.outlets import Outlets
from dsr_swarm.ros.nodes.plant import PlantRows
from dsr_swarm.ros.nodes.settings import FusedSettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos, shares
from dsr_swarm.ros.topics.diagnostics import WAITING, Health
from dsr_swarm.scenario.crews import crew_of, mishaps_of
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.scenario import Scenario, load
from dsr_swarm.scenario.topology import row_of

_REPORTED = 16
"""How many robots report at once, so that no tick waits long for them."""


class Fused(SwarmNode):
    """Links among its robots are arrays. Their topics are published for whoever subscribes."""

    SETTINGS = FusedSettings

    def set_up(self, settings: FusedSettings) -> None:
        scenario = load(settings.scenario)
        swarm, graph = scenario.swarm.steerable(not self.lockstep), scenario.swarm.graph
        rows = self._rows = np.array([row_of(graph, name, ("robots",)) for name in settings.robots])
        crew = crew_of(swarm, rows)
        self._prefixes = [self.topic(ros_name(name)) for name in crew.names]
        pilot = Pilot(crew, Hearing(), swarm.avoid)
        mine = np.isin(np.arange(len(graph)), rows)
        exported = np.flatnonzero(np.isin(rows, graph.senders[~mine[graph.receivers]])).tolist()
        self._agents = Agents(self, crew, pilot, self._issue, exported)
        self._awaited = list(self.heard)
        self._bodies = self._make_bodies(scenario, rows, settings.simulator)
        axes, order = swarm.source.axes, swarm.law.order
        self._codecs = {effort: Codec(axes, order, effort=effort) for effort in (False, True)}
        self._efforts = [not swarm.plants[row].is_chain for row in rows.tolist()]
        self._command_codec, self._state_width = Codec(axes, 0, effort=True), order * axes
        self._table = np.zeros((len(rows), shares.VALUES + (order + 2) * axes))
        self._table[:, shares.ROW], self._table[:, shares.AGE] = rows, -1
        self._stamps = np.zeros(len(rows), dtype=np.int64)

        self._states = self._outlets("state", () if swarm.formation else exported)
        self._commands = self._outlets("command", ())
        profile = qos.latched(self.history) if self.lockstep else qos.reliable(self.history)
        self._shares = self.create_publisher(Float64MultiArray, shares.SHARES, profile)
        self._next = 0
        self.time.every(max(min(_REPORTED / len(rows), 1.0), 0.016), self._report_some)
        if self.lockstep:
            self._bodies.start(0)
        else:
            self.on_start(self._start, wait=settings.wait_for_start)

    def reports(self, rows: Iterable[int] | None) -> list[tuple[str, Health]]:
        reports, bodies = [], self._bodies
        waiting = not self.lockstep and self.origin is None
        awaited = self.awaited() if waiting else []
        for row in range(len(self._rows)) if rows is None else rows:
            agent, body = self._agents.health(row), bodies.health(row)
            if waiting and (missing := awaited + bodies.awaited(row)):
                body.warning = WAITING + listing(missing)
            for kind, health in (("agent", agent), (bodies.KIND, body)):
                invalid = self.invalid * (not row and kind == "agent")
                health.values = {
                    **self.counters(),
                    "invalid": invalid,
                    "fused": 1,
                    "shared": 1,
                    **health.values,
                }
                reports.append((f"{self._prefixes[row]}/{kind}", health))
        return reports

    def routine_report(self) -> None:
        """Leave the reports to their own timer, except while the run waits for them."""
        if not self.under_way() and len(self._rows) <= 1024:
            self.report()

    def under_way(self) -> bool:
        return self._agents.tick > self.history if self.lockstep else self.origin is not None

    def awaited(self) -> list[str]:
        return self.missing(self._awaited)

    def close(self) -> None:
        self._bodies.stand()

    def _make_bodies(self, scenario: Scenario, rows: Ints, simulator: str) -> Bodies:
        swarm, listed = scenario.swarm, rows.tolist()
        names = self._agents.crew.names
        shared = self, names, mishaps_of(swarm, names), self._sense
        if swarm.bases is None:
            return PlantRows(*shared, [swarm.plants[row] for row in listed], swarm.starts[rows])
        fit = Fitting(
            [swarm.bases[row] for row in listed],
            swarm.starts[rows],
            swarm.law.order,
            swarm.arena,
            scenario.spec.frame or "map",
            simulated=simulator != "none",
            inside=simulator == "headless",
            batched=True,
        )
        return BaseRows(*shared, fit)

    def _outlets(self, name: str, always: Iterable[int]) -> Outlets:
        topics = [f"{prefix}/{name}" for prefix in self._prefixes]
        return Outlets(self, topics, lambda _, topic: self.sender(topic), always)

    def _report_some(self) -> None:
        rows = range(self._next, min(self._next + _REPORTED, len(self._rows)))
        self._next = rows.stop % len(self._rows)
        self.report(rows)

    def _start(self, origin: int) -> None:
        self._bodies.start(origin)
        self.on_tick(self._tick)

    def _tick(self, now: int) -> None:
        origin = self.origin or 0
        if now >= origin - self.period // 8:
            now = max(now, origin)
            self._bodies.tick(now)
            self._agents.act(now - origin, now)

    def _sense(self, sample: Sample) -> None:
        table, width = self._table, self._state_width
        news = np.broadcast_to(sample.fresh, len(table))
        if sample.silent is not None and not self.lockstep:
            news = news & ~sample.silent
        table[:, shares.STATE_STATUS] = False if sample.stopped is None else sample.stopped
        if sample.silent is not None:
            table[sample.silent, shares.STATE_STATUS] = Status.SILENT
        values = table[:, shares.VALUES :]
        values[:, :width] = np.hstack(list(sample.state))
        if (effort := self._bodies.effort) is not None:
            values[:, width : width + effort.shape[1]] = effort
        self._stamps[news] = np.broadcast_to(sample.stamp, len(table))[news]
        table[news, shares.AGE] = 0
        for row, publisher in self._states.wanted:
            if news[row]:
                codec, status = self._codecs[self._efforts[row]], table[row, shares.STATE_STATUS]
                state = values[row, : codec.size].tolist()
                publisher.publish(codec.encode(int(self._stamps[row]), Status(int(status)), state))
        if self.lockstep:
            stamp = int(self._stamps[0])
            self._agents.sense(stamp, sample._replace(stamp=stamp))
        else:
            now = self.time.now()
            aged = sample._replace(age=self.age(now, sample.stamp))
            self._agents.sense(now - (self.origin or 0), aged)

    def _issue(self, stamp: int, command: Array, stopped: "Mask | None") -> None:
        table = self._table
        table[:, -command.shape[1] :] = command
        table[:, shares.COMMAND_STATUS] = False if stopped is None else stopped
        news = table[:, shares.AGE] >= 0
        table[news, shares.AGE] = self.age(stamp, self._stamps[news])
        share = shares.Share(stamp, table).encode()
        table[:, shares.AGE] = -1
        for row, publisher in self._commands.wanted:
            status = Status(int(table[row, shares.COMMAND_STATUS]))
            publisher.publish(self._command_codec.encode(stamp, status, command[row].tolist()))
        self._bodies.obey(stamp, command, stopped)
        self._shares.publish(share)
