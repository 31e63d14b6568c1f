"""The check before anything moves, with the test in the place of the robots."""

import json

import pytest
from support import COMMAND

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import TimeReference

from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.clock import to_stamp


def scenario(tmp_path, robots, **own):
    """Write a line of robots, r1 at the origin and each further one a metre to the left."""
    names = [f"r{k + 1}" for k in range(robots)]
    sections = {
        "graph": {"edges": [["source", name] for name in names]},
        "base": {"max_speed": 0.5},
        "formation": {"safe_distance": 0.5},
        "robots": {name: {"offset": [0, k], **own.get(name, {})} for k, name in enumerate(names)},
        "law": {"kind": "dsr_local", "alpha": 1},
        "source": {"kind": "step", "to": [0, 0]},
        "network": {"rate": 20, "timeout": 1},
        "duration": 10,
    }
    (tmp_path / "line.json").write_text(json.dumps(sections))
    return tmp_path / "line.json"


def play(probe, name, x, y, *, kind=Odometry, twist=Twist, twist_qos=10, late=0):
    """Stand still at a place, and return the twists that arrive."""

    def pose():
        message = kind()
        message.header.stamp = to_stamp(probe.now() - late * 10**9)
        place = getattr(message.pose, "pose", message.pose).position
        place.x, place.y = float(x), float(y)
        return message

    probe.repeat(f"/{name}/odom", pose, kind)
    return probe.record(f"/{name}/cmd_vel", twist, twist_qos) if twist else None


def ended(probe, command):
    probe.until(lambda: command.process.poll() is not None, "the command's end")
    return command


def test_sound_robots_get_a_row_each_and_no_twist(start, probe, tmp_path):
    twists = play(probe, "r1", 0.3, 0), play(probe, "r2", 0, 1, kind=PoseStamped, late=100)
    file = scenario(tmp_path, 2, r2={"base": {"odom_type": "pose"}})
    done = ended(probe, start(*COMMAND, "preflight", file)).finish()
    first, second = (" ".join(line.split()) for line in done.stdout.splitlines()[2:])
    assert first.startswith("r1 /r1/odom (Odometry) /r1/cmd_vel (Twist)")
    assert first.endswith("0.30, 0.00 0.00, 0.00 0.30 m ok")
    assert "(PoseStamped)" in second
    assert "Hz 100." in second
    assert "behind this computer's clock" in done.stderr
    assert twists == ([], [])


def test_each_fault_is_laid_at_its_robots_door(start, probe, tmp_path):
    flaws = {
        "r2": {"twist": TwistStamped},
        "r3": {"kind": PoseStamped},
        "r4": {"twist_qos": qos.latched(1)},
        "r5": {"twist": None},
    }
    for k in range(9):
        play(probe, f"r{k + 1}", 4000 * (k == 8), k, **flaws.get(f"r{k + 1}", {}))
    probe.node.create_publisher(Odometry, "/r6/odom", 1)
    probe.node.create_publisher(Twist, "/r7/cmd_vel", 1)
    moving = Twist()
    moving.linear.x = 0.1
    probe.repeat("/r8/cmd_vel", lambda: moving, Twist)
    run = start(*COMMAND, "preflight", scenario(tmp_path, 10), "--json", "--patience", 1)
    result = ended(probe, run).result(1)
    faults = {robot["robot"]: " ".join(robot["faults"]) for robot in result["robots"]}
    assert (result["ready"], faults.pop("r1")) == (False, "")
    expected = [
        "set base.stamped to true",
        "set base.odom_type to pose",
        "the QoS of /probe",
        "nothing listens to /r5/cmd_vel",
        "/r6/odom has 2 publishers, /probe, /probe",
        "another node may drive r7",
        "another node drives r8",
        "4,000 m from its start",
        "no message on /r10/odom",
    ]
    assert [
        want for want, got in zip(expected, faults.values(), strict=True) if want not in got
    ] == []


def test_force_does_not_start_robots_that_share_a_topic(start, probe, tmp_path):
    twists = play(probe, "r1", 0, 0), play(probe, "r2", 0, 1)
    file = scenario(tmp_path, 2, r2={"base": {"cmd_vel_topic": "/r1/cmd_vel"}})
    run = start(*COMMAND, "run", file, "--simulator=none", "--processes=1", "--force", "--json")
    assert "r1, r2 share the topic /r1/cmd_vel" in ended(probe, run).result(1)["error"]
    assert all(twist == Twist() for twist in twists[0])


def test_swapped_robots_in_another_share_need_force(start, probe, tmp_path):
    twists = play(probe, "r1", 0, 1), play(probe, "r2", 0, 0)
    progress = probe.record("/progress", TimeReference)
    run = (*COMMAND, "run", scenario(tmp_path, 2), "--simulator=none", "--processes=1", "--json")
    shares = start(*run, "--only=source,monitor"), start(*run, "--only=r1,r2")
    for share in shares:
        error = ended(probe, share).result(1)["error"]
        assert "r1 and r2 come within 0.0" in error
        assert "--force" in error
    assert "running" not in {message.source for message in progress}
    assert all(twist == Twist() for twist in twists[0] + twists[1])

    forced = start(*run, "--force")
    probe.until(lambda: any(twist.linear.y < 0 for twist in twists[0]), "r1 to set off")
    assert "below the safe distance" in forced.stderr
    assert "r1 1.00 m, r2 1.00 m" in forced.stderr
