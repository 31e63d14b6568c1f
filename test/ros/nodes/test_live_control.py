"""Halts, restarts and rehearsals, and a fused swarm from outside, all over DDS."""

import math
import os
import signal

import pytest
from support import COMMAND, sets

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from probe import goal
from std_msgs.msg import Bool

RUN = (*COMMAND, "run", "starter", "--clock", "realtime", "--json")
QUICK = {"law.alpha": 3, "network.rate": 25, "duration": 3600}
RAMP = {**QUICK, "base.drive": "holonomic", "source": {"kind": "ramp", "velocity": [0.3, 0]}}


def crash(run):
    for pid in [*run.hosts().values(), run.process.pid]:
        os.kill(pid, signal.SIGKILL)


@pytest.mark.parametrize("fuse", [[], ["--fuse"]], ids=["nodes", "fused"])
def test_halt_stops_every_robot_and_the_route_waits(start, probe, fuse):
    run = start(*RUN, *sets(RAMP), "--processes", 1, *fuse)
    twists, reference = probe.record("/r4/cmd_vel", Twist), probe.record("/reference")
    reports, halt = probe.diagnostics(), probe.node.create_publisher(Bool, "/halt", 1)
    probe.until(lambda: twists and twists[-1].linear.x > 0.2, "r4 to move")

    def confirmed(value):
        halt.publish(Bool(data=value))
        said = [reports.get(f"/r{k}/base", {}).get("halted") for k in range(1, 5)]
        return said == [str(int(value))] * 4

    probe.until(lambda: confirmed(True), "every base to confirm")
    place, seen = probe.more(reference).position[0], len(twists)
    assert probe.more(reference, 15).position[0] == place
    assert {twist.linear.x for twist in twists[seen:]} == {0}
    probe.until(lambda: confirmed(False), "the release")
    probe.until(lambda: twists[-1].linear.x > 0.2, "r4 to go on")
    places = [message.position[0] for message in reference]
    assert min(p for p in places if p > place) < place + 0.1
    run.signal(signal.SIGINT)
    assert any("was halted for" in warning for warning in run.result(1)["warnings"])


def test_source_and_monitor_rejoin_with_the_live_goal_after_a_crash(start, probe):
    scenario = sets({**QUICK, "source.to": 0})
    central = start(*RUN, *scenario, "--only", "source,monitor")
    start(*RUN, *scenario, "--only", "r1,r2,r3,r4", "--fuse")
    r4, reference = probe.record("/r4/state"), probe.record("/reference")
    timer = probe.repeat("/goal", lambda: goal(2.0), PoseStamped)
    probe.until(lambda: r4 and abs(r4[-1].position[0] - 2) < 0.01, "r4 to reach the goal")
    timer.cancel()
    crash(central)
    probe.until(lambda: r4[-1].header.frame_id == "stopped", "the swarm to miss the source")
    del reference[:]

    again = start(*RUN, *scenario, "--only", "source,monitor")
    probe.until(lambda: r4[-1].header.frame_id == "", "the swarm to hear it again")
    probe.repeat("/goal", lambda: goal(9.0, "r1/base_link"), PoseStamped)
    probe.until(lambda: "a robot's own" in again.stderr, "the refusal")
    assert probe.more(reference)
    assert {message.position[0] for message in reference} == {2}
    again.signal(signal.SIGINT)
    warnings = "\n".join(again.result(1)["warnings"])
    assert "the monitor joined the run at" in warnings
    assert "the goal (9) was refused" in warnings


def test_a_rehearsal_shows_its_twists_to_onlookers_and_never_to_a_driver(start, probe, domain):
    from probe import Probe

    run = start(*RUN, *sets(RAMP), "--processes", 1)
    watched, poses = probe.record("/r1/cmd_vel", Twist), probe.record("/r2/odom", Odometry)
    probe.until(lambda: watched and watched[-1].linear.x > 0.2, "the twists of r1")
    probe.until(lambda: poses and poses[-1].pose.pose.position.x > 0.1, "the odometry of r2")
    driver = Probe(domain, "driver")
    try:
        driven = [driver.record(f"/{robot}/cmd_vel", Twist, 10) for robot in ("r2", "r3")]
        driver.repeat("/r2/odom", Odometry, Odometry)
        driver.until(lambda: run.stderr.count("/driver may be a real robot") >= 2, "the warnings")
        assert driven == [[], []]
    finally:
        driver.close()
    assert probe.more(watched).linear.x > 0


def test_any_robot_of_a_large_fused_swarm_appears_for_whoever_subscribes(start, probe):
    tree = {"graph.generator": {"kind": "tree", "robots": 200, "directed": True}}
    run = start(*RUN, *sets(QUICK | tree), "--fuse")
    states, commands = probe.record("/r177/state"), probe.record("/r9/command")
    reports = probe.diagnostics()
    probe.until(lambda: states and math.isclose(states[-1].position[0], 1, abs_tol=0.01), "r177")
    assert abs(probe.more(commands).effort[0]) < 0.1
    probe.until(lambda: "up=1" in reports.get("/r200/agent", {}).get("link r100", ""), "a report")
    assert "/r176/state" not in dict(probe.node.get_topic_names_and_types())
    run.signal(signal.SIGINT)
    assert len(run.result(1)["links"]) == 200


def test_a_run_that_misses_ticks_says_so_and_names_the_cure(start, probe):
    run = start(*RUN, *sets(QUICK), "--processes", 2)
    states = probe.record("/r4/state")
    probe.until(lambda: states, "the start")
    os.kill(held := run.hosts()["robots-1"], signal.SIGSTOP)
    probe.more(states, 20)
    os.kill(held, signal.SIGCONT)
    probe.until(lambda: "pass --fuse" in run.stderr, "the warning")
    assert run.process.poll() is None
