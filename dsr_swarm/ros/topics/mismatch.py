"""Finding why a robot would stand still in silence: the wrong message type or QoS."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

_REMEDIES = {
    "geometry_msgs/msg/Twist": "set base.stamped to false",
    "geometry_msgs/msg/TwistStamped": "set base.stamped to true",
}


def mismatch(node: Node, ours: Any, *, publishing: bool) -> str:
    """Describe an endpoint that our publisher or subscription cannot talk to, if there is one."""
    topic = ours.topic_name
    kind = f"{ours.msg_type.__module__.partition('.')[0]}/msg/{ours.msg_type.__name__}"
    mine, others = node.get_publishers_info_by_topic, node.get_subscriptions_info_by_topic
    if not publishing:
        mine, others = others, mine
    # Our own entry in the graph has the middleware's defaults filled in, as the others have.
    itself = node.get_name(), node.get_namespace()
    profiles = [
        end.qos_profile for end in mine(topic) if (end.node_name, end.node_namespace) == itself
    ]
    verb = "expects" if publishing else "sends"
    for other in others(topic) if profiles else ():
        who = f"{other.node_namespace.rstrip('/')}/{other.node_name}"
        if "UNKNOWN_" in other.node_name:  # DDS finds an endpoint before it learns whose it is
            who = "a node"
        if other.topic_type != kind:
            remedy = _REMEDIES.get(other.topic_type) if publishing else None
            return (
                f"{topic}: {who} {verb} {other.topic_type}, not {kind};"
                f" {remedy or 'name another topic in the base section'}"
            )
        pair = profiles[0], other.qos_profile
        verdict, reason = qos_check_compatible(*(pair if publishing else pair[::-1]))
        if verdict == QoSCompatibility.ERROR:
            cause = reason.replace("ERROR:", "").strip("; ")
            return f"{topic}: the QoS of {who} does not match ours: {cause}; change its QoS"
    return ""
