"""The nodes in lockstep, against the paper and against the simulator."""

import json
from operator import itemgetter

import numpy as np
import pytest
from background import node_command, wait_for
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from support import COMMAND, REFERENCE, cli_json

from dsr_swarm import load, simulate

FIGURES = ("deviation", "settling_time", "max_input", "peak_deviation", "min_separation")

ROUGH = {
    "graph": {
        "edges": [
            ["source", "1"],
            ["1", "010"],
            ["1", "no", 0.5],
            ["010", "no"],
            ["no", "010"],
            ["010", "robot-1"],
            ["source", "robot-1", 0.25],
            ["no", "last"],
        ]
    },
    "plant": {"order": 2, "noise": 1e-5},
    "law": {"kind": "dsr", "alpha": 2.0, "beta": 2, "tau": 0.075, "omega": 1.0},
    "source": {"kind": "smooth", "to": [1.0, -0.5], "duration": 2},
    "formation": {"kind": "wedge"},
    "network": {
        "rate": 50,
        "latency": 0.03,
        "jitter": 0.05,
        "loss": 0.2,
        "seed": 3,
        "timeout": 0.2,
    },
    "duration": 8,
    "robots": {
        "010": {"plant": {"numerator": [2, 3], "denominator": [1, 2, 3, 1]}},
        "no": {"plant": {"max_input": 0.8}, "start": [-1.0, -0.4]},
    },
    "faults": [
        {"robot": "no", "at": 0.5, "until": 1.5},
        {"link": ["1", "010"], "at": 1.0, "until": 2.0},
        {"link": ["source", "robot-1"], "at": 0.3, "until": 0.9},
    ],
}
"""Mixed plants, odd names, noise, limits, a bad network and every kind of fault."""

VARIANTS = {
    "dsr": {},
    "dsr_local": {"law": {"kind": "dsr_local", "alpha": 2.0, "tau": 0.05}},
    "predicted, on a trace, with range, gains and a push": {
        "law": {"kind": "dsr_local", "alpha": 2.0, "predict": 0.2},
        "network": {
            "rate": 50,
            "trace": {"delays": [0.01, 0.09, 0.0, 0.03, 0.05]},
            "range": 1.8,
            "links": [{"link": ["1", "no"], "latency": 0.1, "loss": 0.3}],
        },
        "robots": {
            "010": {"law": {"alpha": 3.0}, "disturbance": {"kind": "step", "to": [0.1, 0]}},
            "no": {"plant": {"max_input": 0.3}},
        },
    },
    "order 4, steady latency": {
        "plant": {"order": 4},
        "law": {"kind": "dsr_local", "alpha": 3.0},
        "network": {"rate": 50, "latency": 0.05},
        "robots": {},
        "faults": [],
    },
    "wheels, failing for good": {
        "plant": {"order": 2},
        "base": {"drive": "differential", "lag": 0.05, "noise": 1e-4, "odometry": "start"},
        "law": {"kind": "consensus", "alpha": 2.0},
        "robots": {"no": {"base": {"heading": 3.0, "stamped": True}}},
        "faults": [{"robot": "no", "at": 1.0}],
    },
}


def run_recorded(folder, scenario, processes, *more):
    result = cli_json("run", scenario, "--processes", processes, "--out", folder, "--force", *more)
    return result, np.loadtxt(folder / "trajectory.csv", delimiter=",", skiprows=1)


def test_demo_runs_in_separate_processes_beside_consensus(start):
    run = start(*COMMAND, "run", "first_order_dsr", "--beside", "first_order_consensus", "--json")
    wait_for(lambda: len(run.hosts()) == 7, "a process for each robot and a central one")
    result = run.result()
    assert result["deviation"] <= 0.065
    assert 7.3 <= result["settling_time"] <= 7.5
    assert result["beside"]["deviation"] == pytest.approx(3.73, abs=0.005)
    assert {link["received"] for link in result["links"]} == {3001}


@pytest.mark.parametrize(
    "name", ["second_order_consensus", "second_order_dsr", "complex_consensus", "complex_dsr"]
)
def test_second_order_nodes_match_the_reference(domain, name):
    expected = REFERENCE["responses"][name]
    enough = f"duration={1.25 * expected['expect']['settling_time']:.0f}"
    result = cli_json("run", name, "--processes", 1, "--set", enough)
    for figure in ("deviation", "settling_time"):
        assert result[figure] == pytest.approx(expected["expect"][figure], rel=0.05)


@pytest.mark.parametrize("variant", VARIANTS)
def test_nodes_equal_the_simulator(domain, tmp_path, variant):
    scenario = tmp_path / "rough.json"
    scenario.write_text(json.dumps(ROUGH | VARIANTS[variant]))
    simulated = simulate(load(scenario))
    apart = run_recorded(tmp_path / "apart", scenario, 2)
    fused = run_recorded(
        tmp_path / "fused", scenario, 1 + list(VARIANTS).index(variant) % 2, "--fuse"
    )
    for result, table in (apart, fused):
        assert_equal_to(simulated, result, table)
    by_ends = itemgetter("from", "to")
    assert sorted(fused[0]["links"], key=by_ends) == sorted(apart[0]["links"], key=by_ends)


def test_fused_and_unfused_shares_work_together(start, tmp_path):
    scenario, out = tmp_path / "rough.json", tmp_path / "run"
    scenario.write_text(json.dumps(ROUGH))
    run = *COMMAND, "run", scenario, "--force", "--json", "--processes", 1, "--only"
    start(*run, "010,no,last/agent", "--fuse")
    result = start(*run, "source,monitor,1,robot-1,last/plant", "--out", out).result()
    table = np.loadtxt(out / "trajectory.csv", delimiter=",", skiprows=1)
    assert_equal_to(simulate(load(scenario)), result, table)
    assert result["invalid_messages"] == 0


def assert_equal_to(simulated, result, table):
    motion = simulated.trajectory
    assert table[:, 1::2] == pytest.approx(motion.positions.reshape(len(motion), -1), abs=1e-9)
    assert table[:, 2::2] == pytest.approx(motion.inputs.reshape(len(motion), -1), abs=1e-9)
    expected = simulated.metrics.to_dict()
    assert result["stop_reasons"] == expected["stop_reasons"]
    assert result["stopped"] == expected["stopped"]
    for figure in (*FIGURES, "max_effort"):
        assert result.get(figure) == pytest.approx(expected.get(figure), abs=1e-9)


def test_an_agent_counts_nothing_past_the_last_tick(start, probe):
    from probe import JointState, joint_state

    from dsr_swarm.ros.topics.qos import latched

    law = {"law__kind": "consensus", "law__alpha": 1, "neighbours": ["r1"]}
    start(*node_command("agent", "/r2", clock="lockstep", network__rate=50, duration=0.1, **law))
    reports = probe.diagnostics()
    for topic in ("/r1/state", "/r2/state"):
        publisher = probe.node.create_publisher(JointState, topic, latched(16))
        for tick in range(10):
            publisher.publish(joint_state(tick * 20_000_000, [0]))
        publisher.publish(JointState())  # once this is counted, all before it has been heard
    probe.until(lambda: reports.get("/r2/agent", {}).get("invalid") == "2", "the last messages")
    assert reports["/r2/agent"]["ticks"] == "6"
    assert "received=6 " in reports["/r2/agent"]["link r1"]


def test_runs_and_process_counts_agree_and_the_bag_equals_the_table(domain, tmp_path):
    scenario = tmp_path / "rough.json"
    scenario.write_text(json.dumps(ROUGH))
    layouts = [1], [5], [3, "--fuse"]
    runs = [run_recorded(tmp_path / f"run{k}", scenario, *more) for k, more in enumerate(layouts)]
    first, table = runs[0]
    for result, other in runs[1:]:
        assert other == pytest.approx(table, abs=1e-9)
        assert sorted(map(str, result["links"])) == sorted(map(str, first["links"]))
        assert [result[key] for key in FIGURES] == pytest.approx([first[key] for key in FIGURES])

    header = (tmp_path / "run1" / "trajectory.csv").read_text().partition("\n")[0].split(",")
    (bag,) = (tmp_path / "run1" / "rosbag").glob("*.mcap")
    with bag.open("rb") as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        states = [m[3].position for m in reader.iter_decoded_messages(topics=["/id_010/state"])]
    assert states == runs[1][1][:, [header.index("010/x"), header.index("010/y")]].tolist()

    def messages(run):
        (bag,) = (tmp_path / run / "rosbag").glob("*.mcap")
        with bag.open("rb") as file:
            logged = make_reader(file).iter_messages()
            return sorted((c.topic, m.data) for _, c, m in logged if c.topic != "/diagnostics")

    assert messages("run2") == messages("run1")
