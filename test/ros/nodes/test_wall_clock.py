"""Nodes on the wall clock and on /clock. These wait for events; how well they do is a benchmark."""

import os
import re
import signal

import pytest
from background import node_command
from support import COMMAND, LOCAL, cli, cli_json, sets

from dsr_swarm import load
from dsr_swarm.recording.read import read_record

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")

from probe import joint_state
from rosgraph_msgs.msg import Clock

from dsr_swarm.ros.topics.clock import to_stamp

SECOND = 10**9
QUICK = {**LOCAL, "law.alpha": 2, "network.rate": 50}
SWARM = (*COMMAND, "run", "first_order_dsr", "--clock", "realtime", "--json")
FOLLOWER = {"law__kind": "dsr_local", "law__alpha": 2, "network__rate": 50, "neighbours": ["r1"]}


def at(states, place):
    return bool(states) and abs(states[-1].position[0] - place) < 0.02


def test_a_killed_agent_stops_its_robot_and_rejoins_when_restarted(start, probe):
    route = {"kind": "waypoints", "points": [[4, 0], [5, 1]]}
    scenario = sets({**QUICK, "source": route, "duration": 3600})
    run = start(*SWARM, *scenario)
    r2, r4, r6 = (probe.record(f"/{robot}/state") for robot in ("r2", "r4", "r6"))
    reports = probe.diagnostics()
    probe.until(lambda: r2, "the start")
    os.kill(run.hosts()["robot-r2"], signal.SIGKILL)

    probe.until(lambda: at(r6, 1), "r6 to settle by way of r3")
    assert r2[-1].header.frame_id == r4[-1].header.frame_id == "stopped"
    assert r2[-1].position == probe.more(r2).position
    assert not at(r2, 1)
    probe.until(lambda: reports["/monitor"]["message"] == "stopped: r2, r4", "the monitor's word")
    assert reports["/r4/agent"]["message"] == "stopped: hears nobody"

    again = start(*SWARM, *scenario, "--only", "r2/agent")
    probe.until(lambda: at(r2, 1) and at(r4, 1), "r2 and r4 to rejoin")
    probe.until(lambda: reports["/monitor"]["message"] == "ok", "the monitor to count them again")
    run.signal(signal.SIGINT)
    assert run.result(1)["stopped"] == []
    assert "r2/agent was killed by signal 9; the swarm carries on" in run.stderr
    assert again.result(1)["status"] == "interrupted"


def test_planned_faults_and_loss_and_a_robot_that_never_starts(domain):
    faults = [{"robot": "r4", "at": 0.5}, {"link": ["r2", "r3"], "at": 0.2}]
    network = {"rate": 50, "latency": 0.02, "jitter": 0.02, "loss": 0.2}
    scenario = sets({**QUICK, "law.alpha": 4, "network": network, "faults": faults, "duration": 5})
    present = "source,monitor,r1,r2,r3,r4,r6"
    result = cli_json(*SWARM[3:-1], *scenario, "--only", present, "--patience", 2, "--processes", 1)
    assert result["stopped"] == ["r4", "r5"]
    assert result["settling_time"] is not None
    assert result["warnings"] == ["started without r5/plant, r5/agent"]
    links = {(link["from"], link["to"]): link for link in result["links"]}
    assert links["r1", "r2"]["missed"] > 0
    assert links["r1", "r2"]["up"]
    assert not links["r2", "r3"]["up"]
    assert not links["r4", "r6"]["up"]


def test_agent_follows_a_neighbour_whose_clock_is_off_and_stops_at_shutdown(start, probe):
    start(*node_command("plant", "/r2", network__rate=50))
    agent = start(*node_command("agent", "/r2", **FOLLOWER))
    skew, goal = [-7 * SECOND], [1.0]
    probe.repeat("/r1/state", lambda: joint_state(probe.now() + skew[0], goal))
    states, commands = probe.record("/r2/state"), probe.record("/r2/command", qos=10)
    probe.until(lambda: at(states, 1), "r2 to follow")
    skew[0], goal[0] = -60 * SECOND, 2.0
    probe.until(lambda: at(states, 2), "r2 to follow after the neighbour's clock jumped back")

    goal[0] = 50.0
    probe.until(lambda: commands[-1].effort[0] > 1, "r2 to be on the move")
    agent.signal(signal.SIGTERM)
    probe.until(lambda: commands[-1].header.frame_id == "stopped", "the last command")
    assert list(commands[-1].effort) == [0]
    agent.finish()


def test_an_agent_that_predicts_says_that_a_neighbour_s_clock_is_off(start, probe):
    start(*node_command("plant", "/r2", network__rate=50))
    start(*node_command("agent", "/r2", **FOLLOWER, law__predict=0.2))
    probe.repeat("/r1/state", lambda: joint_state(probe.now() - 2 * SECOND, [1.0]))
    reports = probe.diagnostics()
    note = probe.until(lambda: reports.get("/r2/agent", {}).get("note"), "the note")
    assert re.match(r"the stamps of r1 are 2\.\d s off", note)


def test_a_large_swarm_reaches_the_monitor_and_the_bag_through_shares(domain, tmp_path):
    tree = {"graph.generator": {"kind": "tree", "robots": 16, "directed": True}}
    scenario = sets({**QUICK, **tree, "law.alpha": 3, "network.rate": 20, "duration": 3})
    result = cli_json(*SWARM[3:-1], *scenario, "--processes", 1, "--out", tmp_path)
    assert (result["stopped"], result["invalid_messages"]) == ([], 0)
    assert result["settling_time"] is not None
    bagged = read_record(tmp_path / "rosbag", scenario=load(tmp_path / "scenario.yaml"))
    assert bagged.metrics.deviation == pytest.approx(result["deviation"], rel=0.05)


def test_plant_stops_when_its_commands_go_stale(start, probe):
    start(*node_command("plant", "/r1", network__rate=50, plant__order=2))
    states = probe.record("/r1/state")
    commands = probe.repeat("/r1/command", lambda: joint_state(probe.now(), effort=[1]))
    probe.until(lambda: states and states[-1].velocity[0] > 0.2, "the plant to speed up")
    commands.cancel()
    probe.until(lambda: states[-1].header.frame_id == "stopped", "the plant to stop")
    assert list(states[-1].velocity) == [0]
    assert states[-1].position == probe.more(states).position


def test_nodes_bear_a_simulated_clock_that_stalls_and_jumps_back(start, probe):
    start(*node_command("plant", "/r2", network__rate=50, use_sim_time=True))
    start(*node_command("agent", "/r2", use_sim_time=True, **FOLLOWER))
    time, pace, goal = [100 * SECOND], [SECOND // 50], [1.0]

    def clock():
        time[0] += pace[0]
        return Clock(clock=to_stamp(time[0]))

    probe.repeat("/clock", clock, Clock)
    probe.repeat("/r1/state", lambda: joint_state(time[0], goal))
    states, clocks = probe.record("/r2/state"), probe.record("/clock", Clock)
    probe.until(lambda: at(states, 1), "r2 to follow")
    assert 100 <= states[-1].header.stamp.sec <= time[0] / SECOND

    pace[0] = 0
    probe.more(clocks, 25)
    heard = len(states)
    probe.more(clocks, 25)
    assert len(states) == heard

    time[0], pace[0], goal[0] = SECOND, SECOND // 50, 2.0
    probe.until(lambda: at(states, 2), "r2 to follow after the jump")


@pytest.mark.parametrize("fuse", [[], ["--fuse"]], ids=["nodes", "fused"])
def test_a_whole_run_follows_a_simulated_clock(start, probe, fuse):
    time = [0]

    def clock():
        time[0] += SECOND // 50
        return Clock(clock=to_stamp(time[0]))

    probe.repeat("/clock", clock, Clock)
    scenario = sets({"law.alpha": 4, "network.rate": 25, "duration": 2})
    run = start(
        *COMMAND, "run", "starter", *scenario, "--use-sim-time", "--json", "--processes", 1, *fuse
    )
    probe.until(lambda: run.process.poll() is not None, "the end")
    assert run.result()["settling_time"] is not None


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (node_command("agent", "/r1"), "parameter law: is missing"),
        (node_command("agent", "/", **FOLLOWER), "__ns:=/r1"),
        (node_command("agent", "/r2", **FOLLOWER, weights=[1, 2]), "weights: needs one number"),
        (node_command("plant", "/r1", plant__oder=2), "did you mean 'order'"),
        (node_command("source", source="{kind: stpe}"), "did you mean 'step'"),
        (node_command("monitor", scenario="nowhere.yaml"), "nowhere.yaml"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[3],
)
def test_a_node_names_a_bad_parameter(start, command, cause):
    assert cause in start(*command).finish(2).stderr


def test_nodes_started_one_by_one_from_the_parameter_file(start, tmp_path):
    graph = {"graph.edges": [["source", "010"], ["010", "no"]], "duration": 2, "law.tau": 1e-5}
    cli("params", "starter", *sets(graph), "--clock", "lockstep", "--out", tmp_path / "nodes")
    file = ("--params-file", tmp_path / "nodes" / "params.yaml")
    names = [(kind, robot) for kind in ("agent", "plant") for robot in ("/id_010", "/no")]
    nodes = [start(*node_command(*name), *file) for name in [*names, ("source",), ("monitor",)]]
    peak = cli_json("simulate", "starter", *sets(graph))["peak_deviation"]
    assert f"peak formation error  {peak:.4g} m" in nodes[-1].finish().stdout
    for node in nodes:
        node.finish()
