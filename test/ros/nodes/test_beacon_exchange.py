"""Avoidance across processes, over DDS."""

import json
import math
import signal
import time

import numpy as np
import pytest
from support import COMMAND, cli_json, sets

from dsr_swarm import load, simulate

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from dsr_swarm.ros.topics.clock import to_stamp


@pytest.mark.parametrize("layout", [[2], [3, "--fuse"]])
def test_nodes_swap_as_the_simulator_does(domain, tmp_path, layout):
    settings = {
        "network.jitter": 0.05,
        "obstacles": [{"kind": "circle", "centre": [0.8, 0], "radius": 0.1}],
        "faults": [{"robot": "r4", "at": 2, "until": 3}],
        "duration": 6,
    }
    simulated = simulate(load("swap", settings))
    options = *sets(settings), "--out", tmp_path, "--force", "--processes", *layout
    result = cli_json("run", "swap", *options)
    table = np.loadtxt(tmp_path / "trajectory.csv", delimiter=",", skiprows=1)
    positions = simulated.trajectory.positions
    assert table[:, 1::2] == pytest.approx(positions.reshape(len(positions), -1), abs=1e-9)
    assert 0.4 <= result["min_separation"] < 0.7
    assert result["min_clearance"] == pytest.approx(simulated.metrics.min_clearance, abs=1e-9)
    assert result["invalid_messages"] == 0


class Wheels:
    """A robot that holds its last twist."""

    def __init__(self, probe, name, x, yaw):
        self.probe, self.x, self.y, self.yaw = probe, x - 0.15 * math.cos(yaw), 0.0, yaw
        self.twists, self.time = probe.record(f"/{name}/cmd_vel", Twist, 10), time.monotonic()
        probe.repeat(f"/{name}/odom", self.drive, Odometry)

    @property
    def point(self):
        return self.x + 0.15 * math.cos(self.yaw), self.y + 0.15 * math.sin(self.yaw)

    def drive(self):
        twist, before, self.time = (self.twists or [Twist()])[-1], self.time, time.monotonic()
        way, turn = np.multiply([twist.linear.x, twist.angular.z], self.time - before)
        self.x += way * math.cos(self.yaw + turn / 2)
        self.y += way * math.sin(self.yaw + turn / 2)
        self.yaw += turn
        message = Odometry()
        message.header.stamp, pose = to_stamp(self.probe.now()), message.pose.pose
        pose.position.x, pose.position.y = float(self.x), float(self.y)
        pose.orientation.z, pose.orientation.w = math.sin(self.yaw / 2), math.cos(self.yaw / 2)
        return message


def test_real_robots_swap_on_the_wall_clock(start, probe, tmp_path):
    scenario = load("swap").to_dict() | {
        "graph": {"edges": [["source", "a"], ["a", "b"]]},
        "robots": {
            "a": {"start": [0, 0], "offset": [1.2, 0]},
            "b": {"start": [1.2, 0], "offset": [0, 0], "base": {"heading": math.pi}},
        },
        "duration": 100,
    }
    (tmp_path / "pair.json").write_text(json.dumps(scenario))
    a, b = Wheels(probe, "a", 0.0, 0.0), Wheels(probe, "b", 1.2, math.pi)
    command = *COMMAND, "run", tmp_path / "pair.json", "--simulator", "none", "--json"
    start(*command, "--only", "b", "--fuse")
    run, gaps = start(*command, "--processes", 1, "--only", "source,monitor,a"), []

    def arrived():
        gaps.append(math.dist(a.point, b.point))
        return max(math.dist(a.point, (1.2, 0)), math.dist(b.point, (0, 0))) < 0.05

    probe.until(arrived, "the swap")
    run.signal(signal.SIGINT)
    assert min(gaps) >= 0.4
    assert run.result(1)["stopped"] == []
