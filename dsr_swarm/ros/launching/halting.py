"""Telling a swarm to halt or to go on, and hearing who has."""

import time

from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from rclpy.node import Node
from std_msgs.msg import Bool

from dsr_swarm.ros.launching.visitor import visiting
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.names import HALT

_REPEAT_SECONDS, _LOOK_SECONDS = 0.1, 0.01

_QUIET_SECONDS = 1.5
"""How long after the last robot was found the list counts as complete."""

_ANNOUNCE_SECONDS = 3.2
"""A process whose first word was lost is found only when it next announces itself, 3 s later."""


def send_halt(namespace: str, *, halted: bool, patience: float) -> dict[str, bool]:
    """Repeat the message until all robots confirm. Return each known one, and whether it has."""
    with visiting("halt", namespace) as (node, spin):
        publisher = node.create_publisher(Bool, HALT, qos.reliable(8))
        robots: dict[str, bool] = {}

        def hear(array: DiagnosticArray) -> None:
            for status in array.status:
                robot, kind = _split(status.name, namespace)
                if status.hardware_id != "dsr_swarm":
                    continue
                if kind in ("base", "plant"):
                    robots[robot] = KeyValue(key="halted", value=str(int(halted))) in status.values
                elif kind == "agent":
                    robots.setdefault(robot, False)

        node.create_subscription(DiagnosticArray, "/diagnostics", hear, qos.reliable(4096))
        began = changed = sent = time.monotonic()
        counts = None
        while (now := time.monotonic()) - began < patience:
            before, counts = counts, (publisher.get_subscription_count(), len(robots))
            changed = changed if counts == before else now
            done = bool(robots) and all(robots.values())
            if done and now > max(changed + _QUIET_SECONDS, began + _ANNOUNCE_SECONDS):
                break
            needed = not done or now - changed < _QUIET_SECONDS / 2
            if counts != before or (needed and now - sent > _REPEAT_SECONDS):
                publisher.publish(Bool(data=halted))
                sent = now
                robots |= dict.fromkeys(_in_graph(node, namespace) - robots.keys(), False)
            spin(_LOOK_SECONDS)
    return dict(sorted(robots.items()))


def _in_graph(node: Node, namespace: str) -> set[str]:
    """Return the robots whose topics are there, which shows those too whose nodes have died."""
    ends = {
        _split(topic, namespace)
        for topic, kinds in node.get_topic_names_and_types()
        if "sensor_msgs/msg/JointState" in kinds
    }
    return {
        robot
        for robot, last in ends
        if last == "state"
        and any(
            end.node_name in ("agent", "monitor")
            for end in node.get_subscriptions_info_by_topic(f"{namespace}/{robot}/state")
        )
    }


def _split(name: str, namespace: str) -> tuple[str, str]:
    """Return the robot and the last part of ``NAMESPACE/ROBOT/LAST``, or two empty texts."""
    head, *parts = name.rsplit("/", 2)
    return (parts[0], parts[1]) if head == namespace and len(parts) == 2 else ("", "")
