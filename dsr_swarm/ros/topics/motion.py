"""Odometry and twists as messages, and as the rows that the bases of the core take."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry

from dsr_swarm.core.arrays import Array
from dsr_swarm.ros.topics.clock import to_stamp

_BODY_FRAME = "base_link"


def twist_type(*, stamped: bool) -> Any:
    """Return the type of ``cmd_vel``."""
    return TwistStamped if stamped else Twist


def twist_message(twist: Array, stamp: int | None) -> Any:
    """Return a ``Twist``, or with a stamp a ``TwistStamped``."""
    message = Twist() if stamp is None else TwistStamped()
    if stamp is not None:
        message.header.stamp, message.header.frame_id = to_stamp(stamp), _BODY_FRAME
    _fill(message if stamp is None else message.twist, twist)
    return message


def twist_of(message: Any) -> "Array | None":
    """Return the row of either kind of twist, or None if it is not finite."""
    twist = getattr(message, "twist", message)
    return _finite([twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z])


def odometry_message(pose: Array, twist: Array, stamp: int) -> Any:
    """Return an ``Odometry``."""
    message = Odometry(child_frame_id=_BODY_FRAME)
    message.header.stamp, message.header.frame_id = to_stamp(stamp), "odom"
    position, orientation = message.pose.pose.position, message.pose.pose.orientation
    position.x, position.y, position.z, yaw = pose[0].tolist()
    orientation.z, orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    _fill(message.twist.twist, twist)
    return message


def pose_of(message: Any) -> "Array | None":
    """Return the row of an ``Odometry``, or None if it is not finite or has no orientation."""
    position, q = message.pose.pose.position, message.pose.pose.orientation
    sin, cos = 2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z
    yaw = math.atan2(sin, cos) if 0 < math.hypot(sin, cos) < math.inf else math.nan
    return _finite([position.x, position.y, position.z, yaw])


def _fill(message: Any, twist: Array) -> None:
    message.linear.x, message.linear.y, message.linear.z, message.angular.z = twist[0].tolist()


def _finite(row: list[float]) -> "Array | None":
    return np.array([row]) if all(map(math.isfinite, row)) else None
