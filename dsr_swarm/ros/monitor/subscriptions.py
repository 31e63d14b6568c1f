"""The monitor's subscriptions: every message goes to the timeline, the roster and the bag."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.network import Status
from dsr_swarm.recording import schemas
from dsr_swarm.recording.frames import FRAME, LEASH, ROUTE, route_names
from dsr_swarm.recording.joint_state import TYPE, Codec, stamp_of
from dsr_swarm.ros.monitor.roster import Roster
from dsr_swarm.ros.monitor.timeline import ShareTrack, Timeline, Track
from dsr_swarm.ros.nodes.outlets import LISTED
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos, shares
from dsr_swarm.ros.topics.diagnostics import DIAGNOSTICS, decode_reports
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.swarm import Swarm

_DEPTH = 256
"""On the wall clock, how many messages of a topic may queue while the monitor is busy."""

_SHARES = 32
"""How many fused nodes the queue of ``shares`` has room for."""


def _frame_topics(node: SwarmNode, swarm: Swarm, *, fuse: bool) -> list[str]:
    """Return the topics of a formation with frames that are only recorded."""
    if swarm.formation is None:
        return []
    kinds = [FRAME] if swarm.formation.leash is None else [FRAME, LEASH]
    robots = [] if fuse and len(swarm.graph) > LISTED else map(ros_name, swarm.graph.names)
    theirs = (node.topic(robot, kind) for robot in robots for kind in kinds)
    return [node.topic("reference"), node.topic(FRAME), *theirs]


class Hearing:
    """Hears a whole swarm. In lockstep it calls ``on_tick`` with each tick that is complete.

    With ``fuse`` it expects shares, and subscribes to a robot's own topics only once that robot
    reports from nodes of its own.
    """

    def __init__(
        self,
        node: SwarmNode,
        swarm: Swarm,
        bag: Path | None,
        on_tick: Callable[[int], None],
        *,
        fuse: bool,
    ) -> None:
        self._node, self._on_tick = node, on_tick
        self.timeline, self.roster = Timeline(swarm), Roster(swarm, node.topic(""))
        self._axes, self._period = swarm.source.axes, swarm.period
        self._end = swarm.ticks * swarm.period
        self._counts = Counter[int]()
        self._efforts: list[Array] = []
        order = swarm.law.order
        self._states = {effort: Codec(self._axes, order, effort=effort) for effort in (False, True)}
        self._commands = Codec(self._axes, 0, effort=True)
        self._with_effort = np.array([not plant.is_chain for plant in swarm.plants])
        self._topics = [
            (node.topic(name, "state"), node.topic(name, "command"))
            for name in map(ros_name, swarm.graph.names)
        ]
        self._own: dict[int, list[Any]] = {}
        """The subscriptions to robots' own topics."""
        self._bagged = np.full((len(self._topics), 2), -1)
        for row in () if fuse else range(len(self._topics)):
            self._listen_to_robot(row)
        reference = node.topic("reference")
        further = _frame_topics(node, swarm, fuse=fuse)
        if swarm.formation is None:
            self._listen(reference, Codec(self._axes, order + 1), self.timeline.reference, False)
        else:
            codec = Codec(route_names(swarm.formation.columns), 1)
            self._listen(node.topic(ROUTE), codec, self.timeline.reference, False, codec.size)
            for topic in further if bag is not None else ():
                profile = qos.latched(node.history) if node.lockstep else qos.best_effort(_DEPTH)
                node.create_subscription(
                    JointState, topic, partial(self._keep, topic), profile, raw=True
                )
        profile = (qos.latched if node.lockstep else qos.reliable)(_SHARES * node.history)
        node.create_subscription(Float64MultiArray, shares.SHARES, self._share, profile, raw=True)
        profile = qos.reliable(min(4 * len(self.roster.reports) + 16, 4096))
        node.create_subscription(DiagnosticArray, DIAGNOSTICS, self._diagnose, profile, raw=True)

        self.bag = None
        if bag is not None:
            from dsr_swarm.recording.bag import BagWriter

            signals = [*(topic for pair in self._topics for topic in pair), reference]
            signals += [*further, node.topic(ROUTE)] if further else []
            kinds = {**dict.fromkeys(signals, TYPE), DIAGNOSTICS: schemas.DIAGNOSTICS}
            self.bag = BagWriter(bag, kinds)

    def take_efforts(self) -> Array:
        """Return the physical inputs that plants have reported since the last call."""
        efforts, self._efforts = self._efforts, []
        return np.vstack(efforts) if efforts else np.empty(0)

    def _listen_to_robot(self, row: int) -> None:
        effort, tracks = bool(self._with_effort[row]), self.timeline.open_robot(row)
        self._own[row] = [
            self._listen(self._topics[row][0], self._states[effort], tracks[0], effort),
            self._listen(self._topics[row][1], self._commands, tracks[1], False),
        ]

    def _listen(self, topic: str, codec: Codec, track: Track, effort: bool, width: int = 0) -> Any:
        take = partial(self._take, topic, codec, track, effort, width or self._axes)
        return self._node.listen(topic, take, depth=_DEPTH)

    def _take(
        self, topic: str, codec: Codec, track: Track, effort: bool, width: int, data: bytes
    ) -> None:
        node, signal = self._node, codec.decode(data)
        if signal is None or (node.lockstep and not self._due(track, signal.stamp)):
            node.invalid += 1
            return
        if node.origin is None:
            return
        stamp = signal.stamp if node.lockstep else track.place(signal.stamp, node.time.now())
        time = stamp - node.origin
        if not track.add(time, signal.status, signal.values[:width]):
            return
        if time < self._end + self._period:
            if effort:
                self._efforts.append(np.array(signal.values[-self._axes :]))
            if self.bag is not None:
                self.bag.write(topic, stamp, data)
        if node.lockstep:
            self._count(time, 1)

    def _keep(self, topic: str, data: bytes) -> None:
        """Put a message into the bag that nothing else needs."""
        node = self._node
        if self.bag is not None and node.origin is not None:
            stamp = stamp_of(data) if node.lockstep else node.time.now()
            if stamp - node.origin < self._end + self._period:
                self.bag.write(topic, stamp, data)

    def _share(self, data: bytes) -> None:
        node, share, axes = self._node, shares.Share.decode(data), self._axes
        if share is None or share.table.shape[1] != shares.VALUES + self._states[True].size + axes:
            node.invalid += 1
            return
        table, values = share.table, share.table[:, shares.VALUES :]
        rows, ages = table[:, [shares.ROW, shares.AGE]].T.astype(np.int64, order="C")
        track = self.timeline.shares.get(rows.tobytes()) or self._open_share(rows)
        if track is None or node.origin is None:
            return
        stamp = share.stamp if node.lockstep else track.commands.place(share.stamp, node.time.now())
        time, active = stamp - node.origin, table[:, shares.STATE_STATUS] == Status.ACTIVE
        if not track.add(time, ages, active, values[:, :axes], values[:, -axes:]):
            return
        if time < self._end + self._period:
            if (own := self._with_effort[rows]).any():
                self._efforts.append(values[own, -2 * axes : -axes])
            if self.bag is not None:
                self._record(self.bag.write, stamp, time, table)
        if node.lockstep:
            self._count(time, 2 * len(rows))

    def _open_share(self, rows: Ints) -> ShareTrack | None:
        if not (len(rows) and rows.min() >= 0 and rows.max() < len(self._topics)):
            self._node.invalid += 1
            return None
        for row in self._own.keys() & set(rows.tolist()):
            self._bagged[row] = [track.newest for track in self.timeline.robots[row]]
            for subscription in self._own.pop(row):
                self._node.destroy_subscription(subscription)
        return self.timeline.open_share(rows)

    def _record(self, write: Callable[..., None], stamp: int, time: int, table: Array) -> None:
        """Write a share as the messages that its robots' own nodes would have sent."""
        bagged = self._bagged[table[:, shares.ROW].astype(np.int64)].tolist()
        for (row, age, state, command, *values), done in zip(table.tolist(), bagged, strict=True):
            topics, codec = self._topics[int(row)], self._states[self._with_effort[int(row)]]
            if age >= 0 and time - age > done[0]:
                taken = stamp - int(age)
                write(topics[0], taken, codec.encode(taken, state, values[: codec.size]))
            if time > done[1]:
                data = self._commands.encode(stamp, command, values[-self._axes :])
                write(topics[1], stamp, data)

    def _count(self, time: int, messages: int) -> None:
        self._counts[time] += messages
        if self._counts[time] > 2 * len(self._topics):
            del self._counts[time]
            self._on_tick(time // self._period)

    def _due(self, track: Track, stamp: int) -> bool:
        return stamp == (track.newest + self._period if track.newest >= 0 else 0)

    def _diagnose(self, data: bytes) -> None:
        node, ours = self._node, False
        if node.interrupted():  # robots that outlive their neighbours now are not at fault
            return
        for name, health in decode_reports(data):
            row = self.roster.take(name, health, node.time.now())
            ours |= row is not None
            if (
                row is not None
                and row >= 0
                and row not in self._own
                and "shared" not in health.values
            ):
                self._listen_to_robot(row)
        if ours and self.bag is not None and node.origin is not None:
            time = self.timeline.done * self._period if node.lockstep else node.time.now()
            self.bag.write(DIAGNOSTICS, time, data)
