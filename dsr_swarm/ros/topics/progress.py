"""The monitor's ``progress`` topic, which starts the run and paces it in lockstep.

It is a ``sensor_msgs/TimeReference``: ``source`` is ``waiting`` or ``running``, ``time_ref`` is the
monitor's time at which the run starts, and the stamp is how far the run has got on that clock.
"""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import TimeReference

from dsr_swarm.core.timing import SAME_CLOCK
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.clock import from_stamp, to_stamp

PROGRESS = "progress"
RESULT = "result"


def progress_message(origin: int | None, now: int) -> Any:
    """Return the message for a run that starts at ``origin``, or that has no start yet."""
    message = TimeReference(source="waiting" if origin is None else "running")
    message.header.stamp, message.time_ref = to_stamp(now), to_stamp(origin or 0)
    return message


def elapsed(message: Any) -> int | None:
    """Return the time of the run, negative just before the start, or None while waiting."""
    if message.source != "running":
        return None
    return from_stamp(message.header.stamp) - from_stamp(message.time_ref)


def local_origin(message: Any, now: int, period: int) -> int | None:
    """Return the start of the run on the receiver's clock, at a whole number of periods."""
    if elapsed(message) is None:
        return None
    skew = now - from_stamp(message.header.stamp)
    origin = from_stamp(message.time_ref) + (skew if abs(skew) > SAME_CLOCK else 0)
    return origin - origin % period


def follow_progress(node: Node, topic: str, callback: Callable[[Any], None]) -> None:
    """Subscribe to the topic."""
    node.create_subscription(TimeReference, topic, callback, qos.reliable(1))
