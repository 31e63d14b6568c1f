"""The base node over DDS, with the test in the place of the robot and of the agent."""

import math
import re
import signal

import pytest
from background import node_command
from support import COMMAND, sets

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from probe import goal, joint_state
from rclpy.qos import qos_profile_sensor_data

from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.clock import to_stamp


class Robot:
    """Publishes whatever odometry and command the test sets, and records what the base makes."""

    def __init__(
        self,
        start,
        probe,
        name="r1",
        odom_qos=10,
        twist=Twist,
        topics=("odom", "cmd_vel"),
        **parameters,
    ):
        self.probe, self.pose, self.command, self.speed = probe, [0, 0, 0, 0], [0, 0], 0.0
        parameters |= {"start": parameters.pop("spawn", [0.0, 0.0]), "network__rate": 50}
        parameters.setdefault("base__guard", False)  # these poses leap, and follow no twist
        self.base = start(*node_command("base", f"/{name}", **parameters))
        self.odometry = probe.repeat(f"/{name}/{topics[0]}", self._odometry, Odometry, odom_qos)
        self.commands = probe.repeat(
            f"/{name}/command", lambda: joint_state(probe.now(), effort=self.command)
        )
        self.states = probe.record(f"/{name}/state")
        self.twists = probe.record(f"/{name}/{topics[1]}", twist, 10)

    def _odometry(self):
        message = Odometry()
        message.header.stamp = to_stamp(self.probe.now())
        place, turn = message.pose.pose.position, message.pose.pose.orientation
        place.x, place.y, place.z, yaw = map(float, self.pose)
        turn.z, turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
        message.twist.twist.linear.x = self.speed
        return message

    def sends(self, *expected):
        """Wait for a twist of forward, left, up and yaw rate."""

        def latest():
            twist = getattr(self.twists[-1], "twist", self.twists[-1])
            return twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z

        wanted = pytest.approx(expected, abs=1e-3)
        return self.probe.until(lambda: self.twists and latest() == wanted, f"the twist {expected}")

    def is_at(self, *expected):
        wanted = pytest.approx(expected, abs=1e-3)
        return self.probe.until(
            lambda: self.states and tuple(self.states[-1].position) == wanted,
            f"a state at {expected}",
        )


def test_heading_90_degrees_with_a_goal_along_x(start, probe):
    puck = Robot(start, probe)
    wheels = Robot(start, probe, "r2", base__drive="differential", base__lookahead=0.2)
    for robot in (puck, wheels):
        robot.pose, robot.command = [1, 2, 0, math.pi / 2], [0.3, 0]
    assert puck.sends(0, -0.3, 0, 0)
    assert wheels.sends(0, 0, 0, -1.5)
    assert wheels.is_at(1, 2.2)
    wheels.command = [0.8, 0.2]  # turning at 4 rad/s is twice the limit, so both parts are halved
    assert wheels.sends(0.1, 0, 0, -2)


def test_yaw_crossing_pi(start, probe):
    robot = Robot(start, probe, base__drive="differential", base__lookahead=0.2)
    robot.command = [-0.5, 0]
    for yaw in (math.pi - 0.01, -math.pi + 0.01):
        robot.pose[3] = yaw
        assert robot.is_at(-0.2, 0.2 * math.sin(yaw))
        assert robot.sends(0.5, 0, 0, 2.5 * math.sin(yaw))


def test_odometry_that_starts_at_zero_at_different_spawns(start, probe):
    own = {"base__odometry": "start"}
    north = Robot(start, probe, "r1", **own, spawn=[2.0, 3.0], base__heading=math.pi / 2)
    west = Robot(start, probe, "r2", **own, spawn=[-1.0, 0.0], base__heading=math.pi)
    assert north.is_at(2, 3)
    assert west.is_at(-1, 0)
    for robot in (north, west):
        robot.pose, robot.command = [1, 0, 0, 0], [0, 0.5]
    assert north.is_at(2, 4)
    assert west.is_at(-2, 0)
    assert north.sends(0.5, 0, 0, 0)
    assert west.sends(0, -0.5, 0, 0)


def test_best_effort_odometry_stamped_twists_other_topics_and_three_axes(start, probe):
    names = {"base__odom_topic": "ekf/pose", "base__cmd_vel_topic": "drive", "base__stamped": True}
    robot = Robot(
        start, probe, "r1", qos_profile_sensor_data, TwistStamped, ("ekf/pose", "drive"),
        spawn=[0.0, 0.0, 0.0], **names,
    )  # fmt: skip
    robot.pose, robot.command = [1, 2, 3, 0], [3, 0, 4]
    assert robot.is_at(1, 2, 3)
    assert robot.sends(0.6, 0, 0.8, 0)
    assert robot.twists[-1].header.stamp.sec > 0


def test_a_twist_spike_at_start_moves_nothing_and_an_acceleration_becomes_a_velocity(start, probe):
    robot = Robot(start, probe, order=2, base__max_speed=0.5)
    robot.pose, robot.speed = [2, 3, 0, 0], 600.0
    assert robot.is_at(2, 3)
    probe.more(robot.twists)
    assert {tuple(state.velocity) for state in robot.states} == {(0, 0)}
    assert {twist.linear.x for twist in robot.twists} == {0}
    robot.command = [1, 0]
    assert robot.sends(0.5, 0, 0, 0)
    assert any(0 < twist.linear.x < 0.4 for twist in robot.twists)


@pytest.mark.parametrize("what", ["odometry", "commands", "shutdown"])
def test_the_robot_is_stopped(start, probe, what):
    robot = Robot(start, probe)
    robot.command = [0.3, 0]
    assert robot.sends(0.3, 0, 0, 0)
    if what == "shutdown":
        robot.base.signal(signal.SIGINT)
    else:
        getattr(robot, what).cancel()
    assert robot.sends(0, 0, 0, 0)
    if what == "shutdown":
        robot.base.finish()
        return
    probe.until(lambda: what in robot.base.stderr, "the reason")
    getattr(robot, what).reset()
    assert robot.sends(0.3, 0, 0, 0)


def test_the_wrong_cmd_vel_type_ends_the_run_with_the_remedy(start, probe):
    probe.record("/r1/cmd_vel", TwistStamped, 10)
    alone = sets({"graph.edges": [["source", "r1"]]})
    run = start(*COMMAND, "run", "starter", *alone, "--simulator", "none", "--json")
    error = run.result(1)["error"]
    assert re.search("/r1/cmd_vel: (/probe|a node) expects geometry_msgs/msg/TwistStamped", error)
    assert "set base.stamped to true" in error


def test_a_qos_mismatch_is_named(start, probe):
    probe.record("/r1/cmd_vel", Twist, qos.latched(1))
    start(*node_command("base", "/r1"))
    reports = probe.diagnostics()
    probe.until(lambda: "QoS of /probe" in reports.get("/r1/base", {}).get("message", ""))
    assert "transient local" in reports["/r1/base"]["message"]


def test_simulated_bases_arrive_on_the_wall_clock_within_their_limits(start, probe):
    changes = {"source": {"kind": "step", "to": [0, 0]}, "law.alpha": 2, "duration": 3600}
    start(*COMMAND, "run", "wedge", "--clock", "realtime", "--processes", 1, *sets(changes))
    twists, states = probe.record("/r4/cmd_vel", Twist), probe.record("/r4/state")
    probe.more(twists)  # a rehearsal vets an onlooker first, so move only once it is let in
    probe.repeat("/goal", lambda: goal(1.0), PoseStamped)
    place = (1 - math.sqrt(3), 1)
    probe.until(lambda: states and math.dist(states[-1].position, place) < 0.02, "r4 to arrive")
    assert 0.3 < max(abs(twist.linear.x) for twist in twists) <= 0.8 + 1e-12
    assert max(abs(twist.angular.z) for twist in twists) <= 3 + 1e-12
    assert {twist.linear.y for twist in twists} == {0}
