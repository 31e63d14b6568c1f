"""What a running swarm looks like from outside."""

import math
from functools import partial

import pytest
import yaml
from support import COMMAND, ROOT, sets

from dsr_swarm import load

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from geometry_msgs.msg import PoseStamped
from probe import joint_state
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from dsr_swarm.ros.topics import qos

LONG = ("--set", "duration=3600")


def test_no_agent_hears_anything_but_its_neighbours(start, probe):
    start(*COMMAND, "run", "first_order_dsr", "--namespace", "fleet/a", "--processes", 2, *LONG)
    errors = probe.record("/fleet/a/metrics/formation_error", Float64)
    probe.until(lambda: errors and errors[-1].data > 0, "the swarm to move")
    edges = load("first_order_dsr").to_dict()["graph"]["edges"]

    def topics(find, robot):
        if ("agent", f"/fleet/a/{robot}") not in probe.node.get_node_names_and_namespaces():
            return set()
        names = {name for name, _ in find("agent", f"/fleet/a/{robot}")}
        return names - {"/rosout", "/parameter_events"}

    subscribed = partial(topics, probe.node.get_subscriber_names_and_types_by_node)
    published = partial(topics, probe.node.get_publisher_names_and_types_by_node)
    allowed = {robot: {f"/fleet/a/{robot}/state"} for _, robot, _ in edges}
    for sender, robot, _ in edges:
        allowed[robot].add("/fleet/a/" + ("reference" if sender == "source" else f"{sender}/state"))
    sent = {robot: {f"/fleet/a/{robot}/command", "/diagnostics"} for robot in allowed}
    probe.until(
        lambda: all(subscribed(r) >= allowed[r] and published(r) >= sent[r] for r in allowed),
        "the whole graph to be discovered",
    )
    probe.more(errors)
    assert {robot: subscribed(robot) for robot in allowed} == allowed
    assert {robot: published(robot) for robot in allowed} == sent


def test_bad_messages_are_dropped_and_counted(start, probe):
    start(*COMMAND, "run", "starter", "--processes", 1, *LONG)
    reports, errors = probe.diagnostics(), probe.record("/metrics/tracking_error", Float64)
    publisher = probe.node.create_publisher(type(joint_state(0)), "/r1/state", qos.latched(2))
    publisher.publish(joint_state(10**9, [math.nan]))
    publisher.publish(joint_state(10**9, [1.0, 2.0]))
    probe.until(lambda: reports.get("/r2/agent", {}).get("invalid") == "2", "two dropped messages")
    assert "invalid=2" in reports["/r2/agent"]["link r1"]
    assert probe.until(lambda: reports.get("/r4/agent"))["invalid"] == "0"
    probe.until(lambda: errors and errors[-1].data < 1e-6, "the swarm to arrive all the same")


def test_goals_steer_the_swarm_and_markers_show_it(start, probe):
    changes = sets({"law.alpha": 4, "source.to": [0, 0, 2], "formation.kind": "line"})
    start(*COMMAND, "run", "starter", "--clock", "realtime", "--processes", 1, *LONG, *changes)
    drawings = probe.record("/markers", MarkerArray, 1)

    def drawn(name):
        markers = [marker for marker in drawings[-1].markers if marker.ns == name]
        return [(p.x, p.y, p.z) for marker in markers for p in marker.points]

    def reaches(topic, goal, place):
        message = PoseStamped()
        point = message.pose.position
        point.x, point.y, point.z = goal
        timer = probe.repeat(topic, lambda: message, PoseStamped)
        probe.until(lambda: math.dist(drawn("robots")[3], place) < 0.01, f"r4 to reach {place}")
        timer.cancel()

    probe.until(lambda: drawings and drawn("robots")[0][2] > 1.99, "the climb")
    reaches("/goal_pose", (1.0, 2.0, 0.0), (-2, 2, 2))  # RViz's tool keeps the height
    reaches("/goal", (0.0, 1.0, 1.0), (-3, 1, 1))
    assert drawn("goal") == [(0, 1, 1)]
    assert len(drawn("links")) == 8
    assert drawn("trails")

    view = yaml.safe_load((ROOT / "config" / "swarm.rviz").read_text())["Visualization Manager"]
    assert {m.header.frame_id for m in drawings[-1].markers} == {
        view["Global Options"]["Fixed Frame"]
    }
    assert view["Displays"][1]["Topic"]["Value"] == "markers"
    assert view["Tools"][1]["Topic"]["Value"] == "goal_pose"


def test_monitor_warns_below_the_safe_distance(start, probe):
    line = {"kind": "line", "safe_distance": 0.8}
    backwards = sets({"law.kind": "consensus", "source.to": [-1, 0], "formation": line})
    run = start(*COMMAND, "run", "starter", "--processes", 1, "--json", *backwards)
    result = run.result()
    assert result["min_separation"] < 0.8
    assert "below the safe distance of 0.8 m" in result["warnings"][0]
