"""One topic for each of many robots, published only while somebody wants it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.mismatch import owner

LISTED = 64
"""Up to so many robots, all topics exist from the start. More would slow the start and DDS."""

_OURS = ("base", "sim_base", "monitor")
_TOOLS = ("_ros2cli", "rosbag2", "rviz", "rqt", "foxglove", "plotjuggler")
_HARMLESS = {"rosout", "parameter_events", "write_split", "clock", "halt"}
_HARMLESS |= {"goal", "goal_pose", "path", "shape", "initialpose", "clicked_point"}


class Outlets:
    """``wanted`` holds the rows to publish now, with their publishers. Rows in ``always`` are."""

    def __init__(
        self,
        node: SwarmNode,
        topics: Sequence[str],
        create: Callable[[int, str], Any],
        always: Iterable[int] = (),
    ) -> None:
        self._node, self._create, self._always = node, create, set(always)
        self._rows = {topic: row for row, topic in enumerate(topics)}
        eager = range(len(topics)) if len(topics) <= LISTED else sorted(self._always)
        self._publishers = {row: create(row, topics[row]) for row in eager}
        self.wanted = [(row, self._publishers[row]) for row in sorted(self._always)]
        node.look_around(self._refresh)

    def _refresh(self) -> None:
        if len(self._publishers) < len(self._rows):
            for topic in self._node.known_topics() & self._rows.keys():
                if (row := self._rows[topic]) not in self._publishers:
                    self._publishers[row] = self._create(row, topic)
        self.wanted = [
            (row, publisher)
            for row, publisher in self._publishers.items()
            if row in self._always or self._admits(row, publisher)
        ]

    def _admits(self, row: int, publisher: Any) -> bool:
        return bool(publisher.get_subscription_count())


class OdometryMirror(Outlets):
    """Shows simulated odometry under its public name, unless somebody else publishes there."""

    def _admits(self, row: int, publisher: Any) -> bool:
        return super()._admits(row, publisher) and (
            self._node.count_publishers(publisher.topic_name) <= 1
        )


class TwistMirror(Outlets):
    """Shows a simulated robot's twists under their public name, but never to a real robot.

    A twist goes out only while every subscriber has been known for two looks, and is an onlooker.
    One that has just been matched changes the count, which is read before each message.
    """

    def __init__(
        self, node: SwarmNode, topics: Sequence[str], kinds: Sequence[Any], odom: Sequence[str]
    ) -> None:
        self._odom, self._warned = odom, set[int]()
        self._seen: dict[int, set[bytes]] = {}
        super().__init__(
            node,
            topics,
            lambda row, topic: node.create_publisher(kinds[row], topic, qos.reliable(8)),
        )

    def send(self, encode: Callable[[int], bytes]) -> None:
        """Publish the twist of each row that is only watched."""
        for row, publisher in self.wanted:
            if publisher.get_subscription_count() == len(self._seen[row]):
                publisher.publish(encode(row))

    def _admits(self, row: int, publisher: Any) -> bool:
        node, topic = self._node, publisher.topic_name
        before = self._seen.pop(row, None)
        if not publisher.get_subscription_count():
            return False
        listeners = node.get_subscriptions_info_by_topic(topic)
        self._seen[row] = {bytes(end.endpoint_gid) for end in listeners}
        if self._seen[row] != before or any("UNKNOWN_" in end.node_name for end in listeners):
            return False
        itself = node.get_name(), node.get_namespace()
        drivers = [end for end in listeners if not self._onlooker(end, topic)] + [
            end
            for end in node.get_publishers_info_by_topic(self._odom[row])
            if (end.node_name, end.node_namespace) != itself and end.node_name not in _OURS
        ]
        if drivers and row not in self._warned:
            self._warned.add(row)
            node.get_logger().warning(
                f"{owner(drivers[0])} may be a real robot, so this simulation sends nothing on"
                f" {topic}; to drive it, use --simulator none"
            )
        return not drivers

    def _onlooker(self, end: Any, topic: str) -> bool:
        """Return whether a subscriber is a known tool, or only watches the swarm.

        A driver publishes something, or else takes the twist reliably and nothing else.
        """
        if end.node_name in _OURS or end.node_name.startswith(_TOOLS):
            return True
        who = end.node_name, end.node_namespace
        try:
            sends = self._node.get_publisher_names_and_types_by_node(*who)
            takes = self._node.get_subscriber_names_and_types_by_node(*who)
        except RuntimeError:  # it has just gone
            return False
        if any(name.rpartition("/")[2] not in _HARMLESS for name, _ in sends):
            return False
        others = {name.rpartition("/")[2] for name, _ in takes} - {topic.rpartition("/")[2]}
        casual = end.qos_profile.reliability == qos.best_effort(1).reliability
        return casual or bool(others - _HARMLESS)
