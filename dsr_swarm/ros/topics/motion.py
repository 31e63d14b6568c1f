"""Odometry and twists as bytes, and as the rows that the bases of the core take."""

import math
import struct
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry

from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.cdr import LITTLE_ENDIAN, Reader, Writer

_BODY_FRAME = "base_link"
_STAMP, _TWIST, _POSE = struct.Struct("<iI"), struct.Struct("<3d16xd"), struct.Struct("<7d")
_COVARIANCE = bytes(36 * 8)


def twist_type(base: Base) -> Any:
    """Return the type of ``cmd_vel``."""
    return TwistStamped if base.stamped else Twist


def odom_type(base: Base) -> Any:
    """Return the type of ``odom``."""
    return PoseStamped if base.odom_type == "pose" else Odometry


class Motion:
    """Writes and reads one base's messages. Rows are (forward, left, up, turn) and (x, y, z, yaw).

    ``world`` names the frame of twists that are not in the body's.
    """

    def __init__(self, base: Base, world: str = "map") -> None:
        self._stamped, self._bare = base.stamped, base.odom_type == "pose"
        self._twist_frame = _frames(world if base.twist_frame == "world" else _BODY_FRAME)
        self._odom_frames = _frames("odom") if self._bare else _frames("odom", _BODY_FRAME)
        self._seen = b"\xff" * 4
        """The frames in the last odometry, which need not be parsed again."""

    def twist(self, row: Sequence[float], stamp: int) -> bytes:
        """Return a ``Twist`` or a ``TwistStamped``."""
        head = _head(stamp, self._twist_frame) if self._stamped else LITTLE_ENDIAN
        return head + _TWIST.pack(*row)

    def odometry(self, pose: Sequence[float], twist: Sequence[float], stamp: int) -> bytes:
        """Return an ``Odometry`` or a ``PoseStamped``."""
        turn = 0.0, 0.0, math.sin(pose[3] / 2), math.cos(pose[3] / 2)
        data = _head(stamp, self._odom_frames) + _POSE.pack(*pose[:3], *turn)
        return data if self._bare else data + _COVARIANCE + _TWIST.pack(*twist) + _COVARIANCE

    def read_twist(self, data: bytes) -> tuple[float, ...] | None:
        """Return the row of a twist, or None if it is malformed or not finite."""
        try:
            reader = Reader(data)
            if self._stamped:
                reader.header()
                reader.enter()
            reader.enter()
            linear = reader.take("d", 3)
            reader.enter()
            row = (*linear, reader.take("d", 3)[2])
        except ValueError:
            return None
        return row if math.isfinite(sum(row)) else None

    def read_pose(self, data: bytes) -> tuple[int, tuple[float, ...]] | None:
        """Return the stamp and the row, or None if it is not finite or has no orientation."""
        at = 12 + len(self._seen)
        at += -(at - 4) % 8
        if data.startswith(LITTLE_ENDIAN[:2]) and data.startswith(self._seen, 12):
            if len(data) < at + _POSE.size:
                return None
            sec, nanosec = _STAMP.unpack_from(data, 4)
            stamp, values = sec * SECOND + nanosec, _POSE.unpack_from(data, at)
        else:
            try:
                stamp, values = self._parse(data)
            except ValueError:
                return None
        x, y, z, qx, qy, qz, qw = values
        sin, cos = 2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz
        if not (0 < math.hypot(sin, cos) < math.inf and math.isfinite(x + y + z)):
            return None
        return stamp, (x, y, z, math.atan2(sin, cos))

    def _parse(self, data: bytes) -> tuple[int, tuple[float, ...]]:
        reader = Reader(data)
        stamp, _ = reader.header()
        if not self._bare:
            reader.text()
            reader.enter()
        if data.startswith(LITTLE_ENDIAN[:2]):
            self._seen = data[12 : reader.at]
        reader.enter()
        reader.enter()
        position = reader.take("d", 3)
        reader.enter()
        return stamp, position + reader.take("d", 4)


def _frames(first: str, *more: str) -> bytes:
    writer = Writer()
    writer.header(0, first)
    for name in more:
        writer.text(name)
    return writer.aligned()[12:]


def _head(stamp: int, frames: bytes) -> bytes:
    return LITTLE_ENDIAN + _STAMP.pack(*divmod(stamp, SECOND)) + frames
