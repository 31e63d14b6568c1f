"""The other side of ``fused.py``: robots played over DDS, or the bare node that it is set against.

played.py robots N RATE    holonomic robots in a line, which hold their last twist
played.py bare N RATE      one node that only reads their odometry and writes twists, as bytes
"""

import struct
import sys
import time
from functools import partial
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.task import Future

from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.ros.process.executor import spin
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.clock import Timebase
from dsr_swarm.ros.topics.motion import Motion


def robots(node: Any, names: list[str], period: int) -> None:
    """Integrate each twist from when it arrives, and publish all odometry at each tick."""
    motion, count = Motion(Base()), len(names)
    places, speeds, since = (-np.arange(count, dtype=float)).tolist(), [0.0] * count, [0] * count
    publishers = [node.create_publisher(Odometry, f"{n}/odom", qos.best_effort(1)) for n in names]

    def take(row: int, data: bytes) -> None:
        now = time.time_ns()
        places[row] += speeds[row] * (now - since[row]) / 1e9
        speeds[row], since[row] = struct.unpack_from("<d", data, 4)[0], now

    def tick() -> None:
        for row, publisher in enumerate(publishers):
            now = time.time_ns()
            place = places[row] + speeds[row] * (now - since[row]) / 1e9
            publisher.publish(motion.odometry([place, 0, 0, 0], [speeds[row], 0, 0, 0], now))

    for row, name in enumerate(names):
        topic, profile = f"{name}/cmd_vel", qos.best_effort(1)
        node.create_subscription(Twist, topic, partial(take, row), profile, raw=True)
    Timebase(node).tick(period, period // 2, tick)


def bare(node: Any, names: list[str], period: int) -> None:
    """Use the fused node's topics and QoS, and do nothing else."""
    publishers = [node.create_publisher(Twist, f"{n}/cmd_vel", qos.reliable(8)) for n in names]
    zero = Motion(Base()).twist([0.0] * 4, 0)
    for name in names:
        node.create_subscription(Odometry, f"{name}/odom", len, qos.best_effort(8), raw=True)

    def tick() -> None:
        for publisher in publishers:
            publisher.publish(zero)

    Timebase(node).tick(period, 0, tick)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    role, count, rate = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    node = rclpy.create_node(role, start_parameter_services=False, enable_rosout=False)
    {"robots": robots, "bare": bare}[role](node, [f"r{k + 1}" for k in range(count)], 10**9 // rate)
    spin([node], Future())
