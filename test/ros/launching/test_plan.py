"""The plan that `run` and the launch file read, and the monitor's timeline. Neither needs ROS."""

import numpy as np
import pytest

from dsr_swarm import InputError, RunError, load
from dsr_swarm.core.network import Status
from dsr_swarm.ros.launching.arguments import ARGUMENTS, read_arguments
from dsr_swarm.ros.launching.options import Options
from dsr_swarm.ros.launching.plan import make_plan
from dsr_swarm.ros.monitor.timeline import Track
from dsr_swarm.ros.process.environment import discovery_variables

SECOND = 10**9


def layout(tmp_path, name="starter", changes=None, **options):
    plan = make_plan(load(name, changes), Options(**options), tmp_path, output="json")
    return {process.name: [node.name for node in process.nodes] for process in plan.processes}


def test_a_few_robots_get_a_process_each_and_many_are_packed(tmp_path):
    assert layout(tmp_path)["robot-r2"] == ["r2/agent", "r2/plant"]
    assert list(layout(tmp_path, processes=1)) == ["swarm"]
    many = layout(tmp_path, changes={"graph.generator": {"kind": "tree", "robots": 200}})
    assert len(many) <= 9
    assert sum(map(len, many.values())) == 402


def test_on_the_wall_clock_bodies_outlive_their_agents(tmp_path):
    processes = layout(tmp_path, "wedge", clock="realtime", only=["r1,r2/agent"])
    assert processes == {
        "robot-r1": ["r1/agent"],
        "bodies": ["r1/base", "r1/sim_base"],
        "robot-r2": ["r2/agent"],
    }


def test_fused_robots_share_a_node_and_parts_of_robots_keep_their_own(tmp_path):
    assert layout(tmp_path, fuse=True) == {
        "central": ["source", "monitor"],
        "fused_r1": ["fused_r1"],
    }
    assert list(layout(tmp_path, fuse=True, processes=2)) == ["central", "fused_r1", "fused_r3"]
    assert layout(tmp_path, fuse=True, processes=1, only=["r2,r3,r3/agent,r4/plant,source"]) == {
        "swarm": ["source", "fused_r2", "r4/plant"]
    }
    with pytest.raises(InputError, match="'r9' is no robot"):
        layout(tmp_path, fuse=True, only=["r1,r9"])


def test_real_robots_get_a_base_and_nothing_simulated(tmp_path):
    assert layout(tmp_path, simulator="none", only=["r3"], processes=1) == {
        "swarm": ["r3/agent", "r3/base"]
    }


def test_the_wall_clock_is_judged_with_a_tick_more_latency(tmp_path):
    grid = {"graph.generator": {"kind": "grid", "robots": 25}, "law.beta": 100}
    changes = grid | {"network.latency": 0.01}
    assert layout(tmp_path, "first_order_dsr", changes)
    with pytest.raises(RunError, match="the wall clock adds"):
        layout(tmp_path, "first_order_dsr", changes, clock="realtime")


def test_an_agent_gets_its_own_row_only(tmp_path):
    plan = make_plan(load("starter"), Options(only=["r4/agent"]), tmp_path, output="json")
    parameters = plan.processes[0].nodes[0].parameters
    assert (parameters["neighbours"], parameters["weights"]) == (["r2", "r3"], [1.0, 0.5])
    assert "r1" not in str(parameters)


def test_a_run_stays_on_this_host_whatever_the_environment_says(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    variables = discovery_variables("localhost")
    assert variables["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert (variables["ROS_LOCALHOST_ONLY"], variables["ROS_STATIC_PEERS"]) == ("1", "")
    assert discovery_variables("subnet")["ROS_LOCALHOST_ONLY"] == "0"
    assert discovery_variables("environment") == {}


def test_launch_arguments():
    defaults = {name: default for name, (default, _, _) in ARGUMENTS.items()}
    assert read_arguments(defaults).options == Options()
    given = {
        "ros_namespace": "/fleet",
        "namespace": "a",
        "rviz": "True",
        "set": "'source.to=[1, 2]'",
    }
    request = read_arguments(defaults | given)
    assert (request.options.namespace, request.options.clock) == ("/fleet/a", "realtime")
    assert request.scenario.swarm.source.axes == 2
    with pytest.raises(InputError, match="patience"):
        read_arguments(defaults | {"patience": "-1"})


def test_the_monitor_places_samples_from_a_clock_that_is_off_or_jumps():
    track = Track([0.0])
    assert track.place(10 * SECOND, 10 * SECOND + 5) == 10 * SECOND
    assert track.place(2 * SECOND, 11 * SECOND) == 11 * SECOND
    assert track.place(2 * SECOND + 100, 11 * SECOND + 150) == 11 * SECOND + 100


def test_the_monitor_interpolates_states_and_lets_commands_expire():
    states, commands = Track([0.0]), Track([0.0])
    for track in (states, commands):
        assert track.add(10, Status.ACTIVE, [1.0])
        assert track.add(30, Status.ACTIVE, [3.0])
        assert not track.add(20, Status.ACTIVE, [9.0])
    times = np.array([10, 20, 30, 90])
    assert states.interpolated(times).ravel().tolist() == [1, 2, 3, 3]
    assert commands.held(times, 50).ravel().tolist() == [1, 1, 3, 0]
