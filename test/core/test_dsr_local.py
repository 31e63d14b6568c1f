"""The law that a network cannot destabilise: its figures and its guarantee."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import LOCAL, edge_lists

from dsr_swarm import build, load, simulate
from dsr_swarm.core.chain import advance
from dsr_swarm.core.laws import LAWS, Gains

LINE = {"graph.generator": {"kind": "line", "robots": 100, "directed": True}}
RADIO = {"network": {"rate": 100, "latency": 0.05, "jitter": 0.02, "loss": 0.2}}


@pytest.mark.parametrize(
    ("name", "changes", "deviation", "peak"),
    [
        ("first_order_dsr", {}, 0.03, 0.54),
        ("second_order_dsr", {}, 0.03, 1.43),
        ("complex_dsr", {"law.alpha": 1.195, "duration": 10}, 0.03, 1.43),
        ("first_order_dsr", LINE, 13, 0.54),
        ("first_order_dsr", RADIO, 0.5, 0.54),
    ],
)
def test_cohesion(name, changes, deviation, peak):
    metrics = simulate(load(name, LOCAL | changes)).metrics
    assert metrics.deviation <= deviation
    assert metrics.max_input <= peak


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_a_listener_recovers_the_goal_across_any_gap(order):
    law = LAWS["dsr_local"](Gains(alpha=2.0), order, 10**7)
    controller, listener = law.controller(), law.listener()
    controller.weigh(np.ones((1, 1)))
    state = list(np.random.default_rng(order).normal(size=(order, 1, 1)))
    listener.hear(0, state)
    for tick in range(1, 200):
        command = controller.command(0, state, np.array([[2.0**order * 0.7]]))
        state = advance(state, command, 10**7)
        if tick in (1, 2, 9, 199):
            assert listener.hear(tick * 10**7, state).item() / 2**order == pytest.approx(0.7)


@st.composite
def rough_swarms(draw):
    edges = draw(edge_lists(most=6))
    names = sorted({receiver for _, receiver, _ in edges})
    spans = st.tuples(st.floats(0, 3), st.floats(0.05, 3))
    cuts = draw(st.lists(st.tuples(st.sampled_from(edges), spans), max_size=5))
    starts = {name: draw(st.floats(-2, 3)) for name in names}
    return starts, build(
        edges,
        plant={"order": draw(st.sampled_from([1, 1, 1, 2, 3]))},
        law={
            "kind": "dsr_local",
            "alpha": draw(st.floats(1, 9)),
            "tau": draw(st.floats(0.01, 0.2)),
        },
        network={
            "rate": 10,
            "latency": draw(st.floats(0, 0.4)),
            "jitter": draw(st.floats(0, 0.4)),
            "loss": draw(st.floats(0, 0.6)),
            "seed": draw(st.integers(0, 99)),
        },
        robots={name: {"start": start} for name, start in starts.items()},
        faults=[{"link": edge[:2], "at": at, "until": at + span} for edge, (at, span) in cuts],
        duration=200,
    )


@given(rough_swarms())
def test_it_stays_in_range_and_converges_on_any_network(swarm):
    starts, scenario = swarm
    positions = simulate(scenario).trajectory.positions
    low, high = min(1, *starts.values()), max(1, *starts.values())
    assert low - 1e-9 <= positions.min() <= positions.max() <= high + 1e-9
    assert np.abs(positions[-1] - 1).max() <= 0.02 * (high - low) + 1e-9


def test_it_converges_when_links_go_for_good_but_the_source_stays_reachable():
    faults = [{"link": ["r1", "r2"], "at": 0.5}, {"robot": "r5", "at": 1.0}]
    metrics = simulate(load("first_order_dsr", LOCAL | RADIO | {"faults": faults})).metrics
    assert metrics.stopped == ("r5",)
    assert metrics.settling_time < 9


def test_a_robot_that_hears_nobody_stops_and_holds_nobody_back():
    run = simulate(load("first_order_dsr", LOCAL | {"faults": [{"robot": "r2", "at": 1.0}]}))
    assert run.metrics.stopped == ("r2", "r4")
    final = dict(zip(run.scenario.robots, run.trajectory.positions[-1, :, 0], strict=True))
    assert final["r2"] == pytest.approx(1 - np.exp(-0.53), abs=0.01)
    assert final["r4"] < 0.6
    assert final["r6"] == pytest.approx(1, abs=0.001)


def test_the_seed_fixes_the_network():
    def deviation(seed):
        changes = LOCAL | RADIO | {"network.seed": seed, "duration": 9}
        return simulate(load("first_order_dsr", changes)).metrics.deviation

    assert deviation(1) == deviation(1) != deviation(2)
