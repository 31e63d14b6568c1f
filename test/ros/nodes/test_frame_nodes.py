"""Formations with frames as nodes: against the simulator, steered live, and restarted."""

import math
import os
import signal
from dataclasses import fields
from itertools import pairwise

import numpy as np
import pytest
from support import COMMAND, cli_json, sets

from dsr_swarm import Trajectory, load, read, simulate
from dsr_swarm.recording.read import read_record

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

LEASHED = {
    "formation.leash": 0.4,
    "formation.patience": 1.5,
    "faults": [{"robot": "r3", "at": 2, "until": 5}, {"robot": "r1", "at": 20, "until": 21}],
}
LIVE = {
    "graph": {"edges": [["source", "r1"], ["r1", "r2"], ["r2", "r3"]]},
    "base": None,
    "formation": {"kind": "line", "spacing": 0.2},
    "law.alpha": 3,
    "network": {"rate": 20},
    "duration": 3600,
}
RUN = (*COMMAND, "run", "reshape", "--clock", "realtime", "--json")


def pose(x, y, heading, frame=""):
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    turn = message.pose.orientation
    turn.z, turn.w = math.sin(heading / 2), math.cos(heading / 2)
    return message


def rows(message):
    return dict(zip(message.name, message.position, strict=True))


@pytest.mark.parametrize("options", [[1], [2, "--fuse"]], ids=["nodes", "fused"])
def test_nodes_equal_the_simulator(domain, tmp_path, options):
    scenario = load("reshape", LEASHED)
    simulated = simulate(scenario)
    result = cli_json("run", "reshape", *sets(LEASHED), "--out", tmp_path, "--processes", *options)
    recorded = read(tmp_path).trajectory
    bagged = Trajectory.join(list(read_record(tmp_path / "rosbag", scenario=scenario).blocks()))
    for field in fields(Trajectory):
        for motion in (recorded, bagged):
            gap = getattr(motion, field.name) - getattr(simulated.trajectory, field.name)
            assert np.abs(gap).max() <= 1e-9, field.name
    assert result["arrival_time"] == simulated.metrics.arrival_time
    assert result["peak_deviation"] == pytest.approx(simulated.metrics.peak_deviation, abs=1e-9)
    assert result["warnings"] == list(simulated.metrics.warnings)
    assert result["invalid_messages"] == 0
    topics = (tmp_path / "rosbag" / "metadata.yaml").read_text()
    assert '"/r4/frame"' in topics


def test_a_running_swarm_is_steered_by_goal_path_and_shape(start, probe):
    world = {
        "frame": "world",
        "plant.order": 2,
        "arena": {"min": [-3, -3], "max": [3, 3]},
        "obstacles": [{"kind": "circle", "centre": [-2, -2], "radius": 0.3}],
        "formation.shapes.abreast.offsets": [[0, 0], [-0.1, 0.3], [-0.2, 0.6]],
        "source": {"kind": "route", "speed": 2},
    }
    run = start(*RUN, *sets(LIVE | world), "--processes", 1)
    r3, route = probe.record("/r3/state"), probe.record("/route")
    drawn = probe.record("/markers", MarkerArray, 1)
    topics = {"goal_pose": PoseStamped, "path": Path, "shape": String}
    senders = {name: probe.node.create_publisher(kind, name, 4) for name, kind in topics.items()}
    probe.until(lambda: r3 and all(s.get_subscription_count() for s in senders.values()), "nodes")

    def say(topic, message, answer):
        senders[topic].publish(message)
        probe.until(lambda: answer in run.stderr, answer)

    say("goal_pose", pose(2.9, 0, math.pi), "(2.9, 0) was refused: it would put a robot")
    say("path", Path(poses=[pose(1, 0, 0, "r1/base_link")]), "is a robot's own")
    say("path", Path(), "a path was refused: it has no poses")
    say("shape", String(data="abrest"), "did you mean 'abreast'")
    say("goal_pose", pose(-1, 1, -0.5), "following the goal (-1, 1)")
    probe.until(lambda: route and rows(route[-1])["x"] < -0.05, "the move to begin")
    assert rows(route[-1])["last/heading"] == pytest.approx(-0.5)
    path = Path(poses=[pose(k / 20, 1, math.pi / 2, "world") for k in range(21)])
    say("path", path, "following the path to (1, 1)")
    say("shape", String(data="abreast"), "following the shape abreast")
    probe.until(lambda: math.dist(r3[-1].position, (0.4, 0.8)) < 0.01, "r3 to arrive")
    probe.until(lambda: not rows(route[-1])["remaining"], "the route to end")

    steps = [math.dist(a.position[:2], b.position[:2]) for a, b in pairwise(route)]
    assert np.median(np.abs(np.diff(steps))) < 0.005
    markers = {marker.ns: marker for marker in probe.more(drawn, 8).markers}
    assert {marker.header.frame_id for marker in markers.values()} == {"world"}
    assert markers["places"].points[2].x == pytest.approx(0.4, abs=0.01)
    assert markers["heading"].points[1].y == pytest.approx(1.75, abs=0.01)
    assert (markers["obstacles"].scale.x, len(markers["arena"].points)) == (0.6, 5)


def test_restarted_nodes_take_up_the_frame_while_the_leash_waits(start, probe):
    source = {"kind": "route", "speed": 0.5, "points": [{"to": [100, 0]}]}
    run = *RUN, *sets(LIVE | {"source": source, "formation.leash": 0.4}), "--processes", 1, "--only"
    start(*run, "monitor,r1,r2/plant,r3")
    central, agent = start(*run, "source"), start(*run, "r2/agent")
    states, commands = probe.record("/r2/state"), probe.record("/r2/command")
    route = probe.record("/route")

    def restarted(process, name, condition):
        for pid in [*process.hosts().values(), process.process.pid]:
            os.kill(pid, signal.SIGKILL)
        probe.until(condition, f"{name} to be missed")
        return start(*run, name)

    probe.until(lambda: states and states[-1].position[0] > 0.2, "r2 to move")
    restarted(agent, "r2/agent", lambda: rows(route[-1])["pace"] < 0.01)
    assert "the route waits for r2, which has stopped or is silent" in central.stderr
    probe.until(lambda: rows(route[-1])["pace"] > 0.5, "the route to go on")
    restarted(central, "source", lambda: states[-1].header.frame_id == "stopped")
    reached = states[-1].position[0]
    probe.until(lambda: states[-1].position[0] > reached + 0.3, "r2 to go on")

    speeds = np.array([message.effort[0] for message in commands])
    assert -0.3 < speeds.min() < speeds.max() < 1.3
    assert speeds[1:][speeds[:-1] == 0].max() < 0.2
    assert np.diff([rows(message)["x"] for message in route]).min() > -1e-9
