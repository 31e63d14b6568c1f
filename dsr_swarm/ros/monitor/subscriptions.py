"""The monitor's subscriptions: every message goes to the timeline, the roster and the bag."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import serialize_message

from dsr_swarm.core.arrays import Array
from dsr_swarm.recording import schemas
from dsr_swarm.recording.joint_state import TYPE, Codec
from dsr_swarm.ros.monitor.roster import Roster
from dsr_swarm.ros.monitor.timeline import Timeline, Track
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.diagnostics import DIAGNOSTICS
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.swarm import Swarm

_DEPTH = 256
"""On the wall clock, how many messages of a topic may queue while the monitor is busy."""


class Hearing:
    """Hears a whole swarm. In lockstep it calls ``on_tick`` with each tick that is complete."""

    def __init__(
        self, node: SwarmNode, swarm: Swarm, bag: Path | None, on_tick: Callable[[int], None]
    ) -> None:
        self._node, self._on_tick = node, on_tick
        self.timeline, self.roster = Timeline(swarm), Roster(swarm, node.topic(""))
        self._axes, self._period = swarm.source.axes, swarm.period
        self._end = swarm.ticks * swarm.period
        self._counts = Counter[int]()
        self._efforts: list[tuple[float, ...]] = []
        self._topics: dict[str, str] = {}

        order, timeline = swarm.law.order, self.timeline
        states = {effort: Codec(self._axes, order, effort=effort) for effort in (False, True)}
        commands = Codec(self._axes, 0, effort=True)
        for row, name in enumerate(map(ros_name, swarm.graph.names)):
            effort = not swarm.plants[row].is_chain
            self._listen(node.topic(name, "state"), states[effort], timeline.states[row], effort)
            self._listen(node.topic(name, "command"), commands, timeline.commands[row], False)
        self._listen(
            node.topic("reference"), Codec(self._axes, order + 1), timeline.reference, False
        )
        depth = 4 * len(self.roster.reports) + 16
        node.create_subscription(DiagnosticArray, DIAGNOSTICS, self._diagnose, qos.reliable(depth))

        self.bag = None
        if bag is not None:
            from dsr_swarm.recording.bag import BagWriter

            kinds = {**self._topics, DIAGNOSTICS: schemas.DIAGNOSTICS}
            self.bag = BagWriter(bag, kinds)

    def take_efforts(self) -> Array:
        """Return the physical inputs that plants have reported since the last call."""
        efforts, self._efforts = self._efforts, []
        return np.array(efforts)

    def _listen(self, topic: str, codec: Codec, track: Track, effort: bool) -> None:
        self._topics[topic] = TYPE
        self._node.listen(topic, partial(self._take, topic, codec, track, effort), depth=_DEPTH)

    def _take(self, topic: str, codec: Codec, track: Track, effort: bool, data: bytes) -> None:
        node, signal = self._node, codec.decode(data)
        if signal is None or (node.lockstep and not self._due(track, signal.stamp)):
            node.invalid += 1
            return
        if node.origin is None:
            return
        stamp = signal.stamp if node.lockstep else track.place(signal.stamp, node.time.now())
        time = stamp - node.origin
        if not track.add(time, signal.status, signal.values[: self._axes]):
            return
        if time < self._end + self._period:
            if effort:
                self._efforts.append(tuple(signal.values[-self._axes :]))
            if self.bag is not None:
                self.bag.write(topic, stamp, data)
        if node.lockstep:
            self._counts[time] += 1
            if self._counts[time] == len(self.timeline.tracks):
                del self._counts[time]
                self._on_tick(time // self._period)

    def _due(self, track: Track, stamp: int) -> bool:
        return stamp == (track.newest + self._period if track.newest >= 0 else 0)

    def _diagnose(self, message: DiagnosticArray) -> None:
        node = self._node
        ours = [status for status in message.status if self.roster.take(status)]
        if ours and self.bag is not None and node.origin is not None:
            time = self.timeline.done * self._period if node.lockstep else node.time.now()
            self.bag.write(DIAGNOSTICS, time, serialize_message(message))
