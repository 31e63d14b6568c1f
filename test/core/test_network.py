"""Measured delays, a limited range, single links, and what one robot has for itself."""

import numpy as np
import pytest

from dsr_swarm import InputError, build, simulate
from dsr_swarm.core.network import LOST

LINE = [("source", "a"), ("a", "b"), ("b", "c")]
MS = 10**6


def line(**sections):
    usual = {"law": {"kind": "dsr_local", "alpha": 2}, "network": {"rate": 50}, "duration": 5}
    return build(LINE, **usual | sections)


def test_each_link_replays_the_trace_in_order_from_its_own_place():
    trace = list(range(1, 101))
    network = line(network={"trace": {"delays": [ms / 1000 for ms in trace]}}).swarm.network
    delays = network.delays([("a", "b"), ("b", "c")])
    played = np.array([delays[tick] for tick in range(100)]).T // MS
    assert played[0, 0] != played[1, 0]
    for link in played:
        assert link.tolist() == np.roll(trace, 1 - link[0]).tolist()
    assert network.delays([("b", "c")])[7] == delays[7][1]
    assert network.timeout == 600 * MS


def test_a_link_takes_what_it_leaves_out_from_the_network():
    own = [{"link": ["a", "b"], "latency": 0.2}, {"link": ["b", "c"], "loss": 1}]
    network = line(network={"latency": 0.01, "links": own}).swarm.network
    assert network.delays([("a", "b"), ("b", "c")])[0].tolist() == [200 * MS, LOST]
    metrics = simulate(line(network={"rate": 50, "links": own})).metrics
    assert metrics.stop_reasons == {"c": "hears nobody"}


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        ([{"link": ["a", "c"]}], "c hears b, but not a"),
        ([{"link": ["source", "a"]}], "name two robots"),
        ([{"link": ["a", "b"]}] * 2, "repeats a link"),
    ],
)
def test_a_wrong_link_is_named(links, cause):
    with pytest.raises(InputError, match=cause):
        line(network={"links": links})


def test_a_link_is_down_while_its_robots_are_out_of_range():
    robots = {"b": {"offset": [-1], "plant": {"max_input": 0.1}}, "c": {"offset": [-2]}}
    out_and_back = {"kind": "waypoints", "points": [[2, 3], [4, 3], [6, 0]]}
    run = simulate(
        line(network={"rate": 50, "range": 2}, robots=robots, source=out_and_back, duration=12)
    )
    positions, inputs = run.trajectory.positions[..., 0], run.trajectory.inputs[..., 0]
    far = positions[:, 0] - positions[:, 1] > 2
    assert 100 < far.sum() < 400
    assert not inputs[far, 1].any()
    assert positions[-1] == pytest.approx([0, -1, -2], abs=1e-3)


def test_a_robot_runs_the_law_with_its_own_gains():
    law = {"kind": "consensus", "alpha": 1}
    run = simulate(line(law=law, robots={"a": {"law": {"alpha": 3}}, "c": {"law": {"alpha": 0.5}}}))
    z, u = run.trajectory.positions[..., 0], run.trajectory.inputs[..., 0]
    ahead = np.column_stack([np.ones(len(z)), z[:, :2]])
    assert u == pytest.approx((ahead - z) * [3, 1, 0.5])


def test_a_disturbance_is_added_to_the_input():
    pushed = {"b": {"disturbance": {"kind": "step", "to": 0.1}}}
    run = simulate(line(law={"kind": "consensus", "alpha": 2}, robots=pushed, duration=12))
    assert run.trajectory.positions[-1, :, 0] == pytest.approx([1, 1.05, 1.05], abs=1e-6)
    assert run.trajectory.inputs[-1, :, 0] == pytest.approx([0, -0.1, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("own", "cause"),
    [
        ({"disturbance": {"kind": "step", "to": [1, 2]}}, "robots.b.disturbance: has 2 axes"),
        ({"law": {"alpha": 80}}, "robots.b.law: dsr_local needs alpha below the rate"),
        ({"law": {"kind": "dsr"}}, "robots.b.law.kind"),
    ],
)
def test_a_robot_s_own_mistake_is_named(own, cause):
    with pytest.raises(InputError, match=cause):
        line(robots={"b": own})
