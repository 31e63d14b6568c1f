"""Who else publishes or listens on the topics of real robots."""

import time
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from rclpy.node import Node

from dsr_swarm.analysis.departure import DOUBT, FAULT, NOTE, Objection
from dsr_swarm.core.errors import listing
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.mismatch import NAMELESS, owner, several_poses
from dsr_swarm.ros.topics.motion import Motion, twist_type
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.swarm import Swarm

_LOOK_SECONDS, _DOUBT_SECONDS = 1.0, 3.0
"""How long DDS gets to find an endpoint, and at most to learn whose it is and what it sends."""


class Wiring:
    """Looks at the graph from a node. With ``driven``, each ``cmd_vel`` has its base already."""

    def __init__(self, node: Node, swarm: Swarm, namespace: str, *, driven: bool) -> None:
        self._node, self._names, self._ours = node, swarm.graph.names, int(driven)
        self._bases = swarm.bases or ()
        homes = [f"{namespace}/{ros_name(name)}" for name in self._names]
        pairs = list(zip(homes, self._bases, strict=False))
        self.odom = [_resolved(home, base.odom_topic) for home, base in pairs]
        self.cmd_vel = [_resolved(home, base.cmd_vel_topic) for home, base in pairs]
        self._since = 0.0
        self._taps: dict[int, Any] = {}
        self._moved: set[int] = set()

    def settled(self, rows: Iterable[int]) -> bool:
        """Return whether the graph is known, and any other sender of twists was listened to."""
        names, self._since = set(), self._since or time.monotonic()
        for row in rows:
            senders = self._senders(self.cmd_vel[row])
            names |= {*senders, *self._senders(self.odom[row])}
            if len(senders) > self._ours and row not in self._taps:
                kind, hear = twist_type(self._bases[row]), partial(self._hear, row)
                tap = self._node.create_subscription(
                    kind, self.cmd_vel[row], hear, qos.best_effort(1), raw=True
                )
                self._taps[row], self._since = tap, time.monotonic()
        unsure = NAMELESS in names or self._taps.keys() - self._moved
        wait = _DOUBT_SECONDS if unsure else _LOOK_SECONDS
        return time.monotonic() - self._since > wait

    def listeners(self, row: int) -> list[str]:
        """Return the other nodes that take a robot's twists."""
        ends = self._node.get_subscriptions_info_by_topic(self.cmd_vel[row])
        return sorted({*map(owner, ends)} - {self._node.get_fully_qualified_name()})

    def objections(self, rows: Iterable[int]) -> list[Objection]:
        """Return what is wrong with the topics of some robots, and stop listening."""
        while self._taps:
            self._node.destroy_subscription(self._taps.popitem()[1])
        shared = [
            *self._shared("odom_topic", self.odom),
            *self._shared("cmd_vel_topic", self.cmd_vel),
        ]
        return shared or [found for row in rows for found in self._company(row)]

    def _shared(self, key: str, topics: list[str]) -> Iterator[Objection]:
        users: dict[str, list[int]] = {}
        for row, topic in enumerate(topics):
            users.setdefault(topic, []).append(row)
        for topic, rows in users.items():
            if len(rows) > 1:
                text = (
                    f"{listing([self._names[row] for row in rows])} share the topic {topic}; give"
                    f" each its own base.{key}, or leave out the leading slash"
                )
                yield Objection(FAULT, text, tuple(rows))

    def _company(self, row: int) -> Iterator[Objection]:
        name, odom, cmd_vel = self._names[row], self.odom[row], self.cmd_vel[row]
        if len(senders := self._senders(odom)) > 1:
            yield Objection(FAULT, several_poses(odom, senders), (row,))
        if len(senders := self._senders(cmd_vel)) > self._ours:
            moved = row in self._moved
            text = (
                f"another node {'drives' if moved else 'may drive'} {name}: {cmd_vel} is published"
                f" by {listing(senders)}; stop the other, or set base.cmd_vel_topic to an input of"
                " a multiplexer"
            )
            yield Objection(FAULT if moved else DOUBT, text, (row,))
        if len(listeners := self.listeners(row)) > 1:
            text = f"{listing(listeners)} all listen to {cmd_vel}; only one may be a robot"
            yield Objection(NOTE, text, (row,))

    def _senders(self, topic: str) -> list[str]:
        return sorted(map(owner, self._node.get_publishers_info_by_topic(topic)))

    def _hear(self, row: int, data: bytes) -> None:
        twist = Motion(self._bases[row]).read_twist(data)
        if twist is None or any(twist):
            self._moved.add(row)


def _resolved(home: str, topic: str) -> str:
    return topic if topic.startswith("/") else f"{home}/{topic}"
