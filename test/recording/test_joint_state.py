"""The serialized JointState, held against ROS's own serializer."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsr_swarm.core.network import Status
from dsr_swarm.recording.joint_state import Codec

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from probe import joint_state
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState


@pytest.mark.parametrize("status", Status)
@pytest.mark.parametrize("axes", [1, 2, 3])
@pytest.mark.parametrize(
    ("depth", "effort"), [(0, True), (1, False), (2, True), (3, True), (5, False)]
)
def test_ros_reads_what_we_write_and_we_read_what_it_writes(status, axes, depth, effort):
    codec = Codec(axes, depth, effort=effort)
    values = tuple(k + 0.5 for k in range((depth + effort) * axes))
    message = deserialize_message(codec.encode(7_000_000_009, status, values), JointState)
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == (7, 9)
    assert message.name[:axes] == list("xyz"[:axes])
    assert tuple(message.position[:axes]) == (values[:axes] if depth else ())
    assert tuple(message.velocity[:axes]) == (values[axes : 2 * axes] if depth > 1 else ())
    assert tuple(message.effort[:axes]) == (values[-axes:] if effort else ())
    assert codec.decode(serialize_message(message)) == (7_000_000_009, status, values)


def test_another_publishers_order_frame_and_extra_fields_are_read():
    message = joint_state(5, [2, 1], velocity=[0, 0], frame="map")
    message.name = ["y", "x"]
    assert Codec(2, 1).decode(serialize_message(message)) == (5, Status.ACTIVE, (1, 2))


@pytest.mark.parametrize(
    "fields",
    [([math.nan], [0]), ([0], [math.inf]), ([0], []), ([0, 0], [0, 0]), ([0], [0, 0]), ([], [])],
)
def test_nan_and_wrong_lengths_are_refused(fields):
    assert Codec(1, 2).decode(serialize_message(joint_state(5, *fields))) is None


@given(st.binary(max_size=80))
def test_other_bytes_are_refused(data):
    assert Codec(1, 1).decode(data) is None
