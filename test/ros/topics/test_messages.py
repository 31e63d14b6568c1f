"""The messages that nodes pack themselves, against ROS's serializer; and the run's memory."""

import math
import struct

import numpy as np
import pytest

from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.recording.joint_state import Codec
from dsr_swarm.ros.nodes.route_clock import RouteClock
from dsr_swarm.ros.topics.diagnostics import Health, decode_reports, encode_reports
from dsr_swarm.ros.topics.memory import Memory
from dsr_swarm.ros.topics.shares import Share

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Float64MultiArray

from dsr_swarm.ros.topics.motion import Motion, odom_type, twist_type

STAMP = 5 * 10**9 + 7


@pytest.mark.parametrize("stamped", [False, True])
def test_twists(stamped):
    base = Base(stamped=stamped)
    message = deserialize_message(Motion(base).twist([1, 2, 3, 4], STAMP), twist_type(base))
    twist = getattr(message, "twist", message)
    assert (twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z) == (1, 2, 3, 4)
    assert Motion(base).read_twist(serialize_message(message)) == (1, 2, 3, 4)
    twist.linear.y = math.nan
    assert Motion(base).read_twist(serialize_message(message)) is None


@pytest.mark.parametrize("kind", ["odometry", "pose"])
def test_poses_in_frames_of_any_length(kind):
    base = Base(odom_type=kind)
    motion = Motion(base)
    message = deserialize_message(motion.odometry([1, 2, 3, 0.5], [0] * 4, STAMP), odom_type(base))
    for frame in ("odom", "odom", "", "tb1/odom", "odo", "odom_combined"):
        message.header.frame_id = frame
        stamp, pose = motion.read_pose(serialize_message(message))
        assert (stamp, pose) == (STAMP, pytest.approx((1, 2, 3, 0.5)))
    assert motion.read_pose(serialize_message(message)[:50]) is None
    turn = getattr(message.pose, "pose", message.pose).orientation
    turn.z = turn.w = 0.0
    assert motion.read_pose(serialize_message(message)) is None


@pytest.mark.parametrize(("header", "order"), [(6, ">"), (7, "<")])
def test_xcdr2_is_read_in_its_own_byte_order_and_alignment(header, order):
    head = bytes([0, header, 0, 0]) + struct.pack(f"{order}iII4s", 5, 7, 1, b"")
    state = head + struct.pack(f"{order}III4sIdII", 12, 1, 2, b"x", 1, 2.5, 0, 0)
    assert Codec(1, 1).decode(state) == (STAMP, 0, (2.5,))
    pose = bytes([0, header, 0, 0]) + struct.pack(
        f"{order}iII8s7d", 5, 7, 5, b"odom", *[1] * 3, 0, 0, 0, 1
    )
    assert Motion(Base(odom_type="pose")).read_pose(pose) == (STAMP, (1, 1, 1, 0))
    assert Codec(1, 1).decode(b"\x00\x03" + state[2:]) is None


def test_reports():
    reports = [("/é/base", Health("slow", values={"a": "1"})), ("/b", Health(error="bad"))]
    message = deserialize_message(encode_reports(reports, STAMP), DiagnosticArray)
    assert [(s.name, s.level, s.message) for s in message.status] == [
        ("/é/base", b"\x01", "slow"),
        ("/b", b"\x02", "bad"),
    ]
    assert list(decode_reports(serialize_message(message))) == reports


def test_shares():
    table = np.arange(12.0).reshape(2, 6)
    message = deserialize_message(Share(STAMP, table).encode(), Float64MultiArray)
    assert [dim.size for dim in message.layout.dim] == [2, 6]
    share = Share.decode(serialize_message(message))
    assert (share.stamp, share.table.tolist()) == (STAMP, table.tolist())
    assert Share.decode(serialize_message(Float64MultiArray(data=[1.0]))) is None


def test_a_restarted_source_takes_up_the_route_where_a_halt_left_it():
    first, witness, second = Memory(), Memory(), Memory()
    first.begin()
    clock = RouteClock(first, 10**8)
    ticks = [clock.at(tick, halted=10 <= tick < 15 or tick >= 18) for tick in range(8, 20)]
    assert ticks == [8, 9, 10, 10, 10, 10, 10, 10, 11, 12, 13, 13]
    witness.merge(first.take_news())
    second.merge("[not a memory")
    assert not second.known
    second.merge(witness.take_news())
    assert [RouteClock(second, 10**8).at(tick, halted=tick < 40) for tick in (39, 40, 41)] == [
        13,
        13,
        14,
    ]
    assert second.notes() == ["the swarm was halted for 2.7 s of the run"]
