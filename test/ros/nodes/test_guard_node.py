"""The guard over DDS: what it says and where, its release, and a base that joins late."""

import json
import re
import signal

import pytest
from background import node_command
from support import COMMAND, sets

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from geometry_msgs.msg import PoseStamped, Twist
from probe import joint_state
from sensor_msgs.msg import TimeReference
from std_msgs.msg import Bool, String

from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.clock import to_stamp

CAPTURED = {"base.odom_type": "pose", "base.twist_frame": "world"}


class Captured:
    """A robot under motion capture that faces +y, takes world twists, and may be jammed."""

    def __init__(self, probe, name="r1", x=0.0):
        self.probe, self.x, self.jammed, self._time = probe, x, False, probe.now()
        self.twists = probe.record(f"/{name}/cmd_vel", Twist, 10)
        probe.repeat(f"/{name}/odom", self._pose, PoseStamped)

    def speed(self):
        return self.twists[-1].linear.x if self.twists else 0.0

    def _pose(self):
        before, self._time = self._time, self.probe.now()
        self.x += self.speed() * (self._time - before) / 1e9 * (not self.jammed)
        message = PoseStamped()
        message.header.stamp, message.pose.position.x = to_stamp(self._time), self.x
        message.pose.orientation.z = message.pose.orientation.w = 0.5**0.5
        return message


@pytest.mark.parametrize("options", [[], ["--fuse"]])
def test_a_jam_is_told_everywhere_and_a_release_lifts_it(start, probe, options):
    robot, reports = Captured(probe), probe.diagnostics()
    halt = probe.node.create_publisher(Bool, "/halt", 8)
    changes = {
        "graph.edges": [["source", "r1"]],
        "source": {"kind": "step", "to": [50, 0]},
        "base.max_speed": 0.4,
        "network.timeout": 2,
        "network.rate": 20,
        "duration": 600,
    }
    arguments = "run", "starter", "--simulator", "none", "--processes", 1, "--json", *options
    run = start(*COMMAND, *arguments, *sets(changes | CAPTURED))

    def held():
        return "check for a jam" in reports.get("/r1/base", {}).get("message", "")

    for release in (True, False):
        goal, robot.jammed = robot.x + 0.1, False
        probe.until(lambda goal=goal: robot.x > goal, "the robot to move")
        assert robot.twists[-1].linear.y == pytest.approx(0)
        robot.jammed = True
        probe.until(lambda: held() and robot.speed() == 0, "the guard")
        if release:
            halt.publish(Bool(data=False))
            probe.until(lambda: not held(), "the release")
    probe.until(lambda: "r1 has stopped" in run.stderr, "the monitor")
    run.signal(signal.SIGINT)
    run.process.wait(60)
    result = json.loads(run.stdout)
    assert re.search(r"\]: r1 stopped: .*check for a jam", run.stderr)
    assert "halt --release" in result["stop_reasons"]["r1"]


def test_a_base_that_joins_late_refuses_a_pose_that_cannot_be_right(start, probe):
    origin = to_stamp(probe.now() - 5 * 10**9)
    memory = probe.node.create_publisher(String, "/memory", qos.latched(1))
    memory.publish(String(data=json.dumps({"gone reset": [1, True], "gone fine": [1, True]})))

    def progress():
        message = TimeReference(source="running", time_ref=origin)
        message.header.stamp = to_stamp(probe.now())
        return message

    probe.repeat("/progress", progress, TimeReference)
    places, reports = {"far": 4000.0, "reset": 0.0, "fine": 1.0}, probe.diagnostics()
    robots = {name: Captured(probe, name, x) for name, x in places.items()}
    keys = {key.replace(".", "__"): value for key, value in CAPTURED.items()}
    for name in places:
        probe.repeat(f"/{name}/command", lambda: joint_state(probe.now(), effort=[0.2, 0]))
        keys |= {"start": [0.0, 0.0], "duration": 60.0, "wait_for_start": True}
        start(*node_command("base", f"/{name}", **keys))
    for name, says in (("far", "reads 4,000 m from its start"), ("reset", "driver was restarted")):
        probe.until(lambda n=name, s=says: s in reports.get(f"/{n}/base", {}).get("message", ""))
    probe.until(lambda: robots["fine"].x > 1.1, "the robot that may join")
    assert (robots["far"].x, robots["reset"].x) == (4000, 0)
