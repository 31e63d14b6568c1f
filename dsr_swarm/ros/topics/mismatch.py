"""Finding why a robot would stand still in silence, or shake: the wrong type, QoS or company."""

from collections.abc import Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from dsr_swarm.core.errors import listing

NAMELESS = "a node"
"""DDS finds an endpoint before it learns whose it is."""

_TWIST_REMEDIES = {
    "geometry_msgs/msg/Twist": "set base.stamped to false",
    "geometry_msgs/msg/TwistStamped": "set base.stamped to true",
}
_POSE_REMEDIES = {
    "geometry_msgs/msg/PoseStamped": "set base.odom_type to pose",
    "nav_msgs/msg/Odometry": "set base.odom_type to odometry",
}


def mismatch(node: Node, ours: Any, *, publishing: bool, topic: str = "") -> str:
    """Describe what our publisher or subscription cannot work with, on its topic or on another."""
    topic = topic or ours.topic_name
    kind = f"{ours.msg_type.__module__.partition('.')[0]}/msg/{ours.msg_type.__name__}"
    mine, others = node.get_publishers_info_by_topic, node.get_subscriptions_info_by_topic
    if not publishing:
        mine, others = others, mine
    # Our own entry in the graph has the middleware's defaults filled in, as the others have.
    itself = node.get_fully_qualified_name()
    profiles = [end.qos_profile for end in mine(ours.topic_name) if owner(end) == itself]
    verb, remedies = ("expects", _TWIST_REMEDIES) if publishing else ("sends", _POSE_REMEDIES)
    ends = others(topic) if profiles else []
    for other in ends:
        if other.topic_type != kind:
            remedy = remedies.get(other.topic_type, "name another topic in the base section")
            return f"{topic}: {owner(other)} {verb} {other.topic_type}, not {kind}; {remedy}"
        pair = profiles[0], other.qos_profile
        verdict, reason = qos_check_compatible(*(pair if publishing else pair[::-1]))
        if verdict == QoSCompatibility.ERROR:
            cause = reason.replace("ERROR:", "").strip("; ")
            return (
                f"{topic}: the QoS of {owner(other)} does not match ours: {cause}; change its QoS"
            )
    # One name twice may be a driver that was restarted, which DDS forgets only after a while.
    senders = sorted({*map(owner, ends)} - {NAMELESS})
    return several_poses(topic, senders) if not publishing and len(senders) > 1 else ""


def several_poses(topic: str, senders: Sequence[str]) -> str:
    """Say that more than one node publishes a robot's pose."""
    crashed = " (one that has crashed is forgotten within a minute)" * (len(set(senders)) == 1)
    return (
        f"{topic} has {len(senders)} publishers, {listing(sorted(senders))}; stop all but"
        f" one{crashed}, or set base.odom_topic to a topic that has only one"
    )


def owner(end: Any) -> str:
    """Return the full name of the node that a publisher or subscription belongs to."""
    if "UNKNOWN_" in end.node_name:
        return NAMELESS
    return f"{end.node_namespace.rstrip('/')}/{end.node_name}"
