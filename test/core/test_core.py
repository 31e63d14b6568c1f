"""Graphs, buffers, plants, sources and random streams."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dsr_swarm import load, simulate
from dsr_swarm.core.bodies.plants import Plant, Plants
from dsr_swarm.core.buffer import DelayBuffer, StaggeredBuffer
from dsr_swarm.core.generators import GENERATORS, Shape, generate
from dsr_swarm.core.network import LOST, Network

SECOND = 10**9


def test_the_papers_pinned_laplacian():
    graph = load("first_order_dsr").swarm.graph
    assert graph.laplacian.toarray().tolist() == [
        [1, 0, 0, 0, 0, 0],
        [-1, 2, -1, 0, 0, 0],
        [-1, -1, 2, 0, 0, 0],
        [0, -1, 0, 1, 0, 0],
        [0, 0, -1, 0, 1, 0],
        [0, -1, -1, -1, -1, 4],
    ]
    assert graph.hops().tolist() == [1, 2, 2, 3, 3, 3]


@pytest.mark.parametrize("kind", GENERATORS)
@pytest.mark.parametrize("robots", [1, 2, 30])
@pytest.mark.parametrize("directed", [True, False])
def test_generated_graphs_reach_every_robot(kind, robots, directed):
    graph = generate(kind, Shape(robots), directed=directed)
    weights = graph.adjacency.toarray()
    assert np.isfinite(graph.hops()).all()
    assert graph.pins.tolist() == [1] + [0] * (robots - 1)
    assert not weights.diagonal().any()
    assert directed or (weights == weights.T).all()


@pytest.mark.parametrize(
    ("kind", "links", "hops"),
    [("line", 8, 9), ("ring", 9, 9), ("grid", 12, 5), ("tree", 8, 4), ("star", 8, 2)],
)
def test_generated_shapes(kind, links, hops):
    graph = generate(kind, Shape(9), directed=True)
    assert (len(graph.senders), graph.hops().max()) == (links, hops)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=40), st.integers(10, 95))
def test_both_buffers_interpolate_as_numpy_does_and_stay_bounded(gaps, span):
    shared, staggered = DelayBuffer(span, 10), StaggeredBuffer(span, 10)
    stamps = 10 * np.cumsum(gaps)
    for k, stamp in enumerate(stamps.tolist()):
        value, column = np.sin([[stamp]]), np.array([[stamp]])
        shared.push(stamp, value)
        staggered.push(column, value)
        expected = np.interp(stamp - span, stamps[: k + 1], np.sin(stamps[: k + 1]))
        assert shared.at(stamp - span).item() == pytest.approx(expected)
        assert staggered.at(column - span).item() == pytest.approx(expected)
        assert len(shared) <= span // 10 + 2


def test_a_flood_of_samples_does_not_grow_the_buffer():
    buffer = DelayBuffer(SECOND, SECOND // 10)
    for stamp in range(1000):
        buffer.push(stamp, np.zeros((1, 1)))
    assert len(buffer) == 24


@pytest.mark.parametrize(
    ("numerator", "denominator"),
    [((1, 2), (1, 3, 1)), ((3, 2, 5), (2, 1, 4, 1, 0)), ((0.5,), (2, 1)), ((1, 1), (1, -1, 0, 2))],
)
def test_the_effort_drives_the_transfer_function_along_the_chains_path(numerator, denominator):
    plants = Plants([Plant(numerator, denominator)], np.full((1, 1), 5.0), ["r1"], 0)
    times = np.arange(2000) / 1000
    outputs, efforts = [], []
    for tick, time in enumerate(times):
        outputs.append(plants.measure(tick)[0].item() - 5)
        plants.step(np.sin([[3 * time]]), SECOND // 1000)
        efforts.append(plants.effort.item())
    _, response, _ = signal.lsim((numerator, denominator), efforts, times, interp=False)
    assert response == pytest.approx(outputs, abs=3e-3)


def test_limit_and_noise_are_each_robots_own():
    changes = {"robots": {"r1": {"plant": {"max_input": 0.2}}, "r4": {"plant": {"noise": 0.01}}}}
    motion = simulate(load("starter", changes | {"duration": 40})).trajectory
    assert motion.inputs[:, 0].max() == 0.2
    assert motion.positions[-1500:, :3].std() < 1e-5
    assert motion.positions[-1500:, 3].std() == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize(
    ("source", "at_two"),
    [
        ({"kind": "step", "to": [1, 2, 3]}, [1, 2, 3]),
        ({"kind": "smooth", "to": 3, "duration": 4}, [1.5]),
        ({"kind": "ramp", "velocity": [0.5, -1]}, [1, -2]),
        ({"kind": "sine", "amplitude": [2, 2], "frequency": 0.125, "phase": [0, np.pi]}, [2, -2]),
        ({"kind": "waypoints", "points": [[1, 1], [3, 2]]}, [1.5]),
        ({"kind": "waypoints", "points": [[0, 4], [8, 0]], "interpolation": "linear"}, [3]),
    ],
)
def test_sources_and_their_derivatives(source, at_two):
    reference = load("starter", {"source": source}).swarm.source
    assert reference.sample(np.array([2.0]), 0)[0, 0] == pytest.approx(at_two)
    times = np.array([0.3, 1.7, 2.6, 9.0])
    slopes = (reference.sample(times + 1e-6, 3) - reference.sample(times - 1e-6, 3)) / 2e-6
    assert slopes == pytest.approx(reference.sample(times, 4)[1:], abs=1e-5)


def test_settling_at_the_last_moment_is_not_taken_on_trust():
    (warning,) = simulate(load("starter", {"duration": 7.4})).metrics.warnings
    assert "may not have settled" in warning


def test_a_links_fate_has_its_statistics_and_ignores_the_other_links():
    network = Network(SECOND, latency=100, jitter=50, loss=0.2, seed=4)
    alone, among = network.delays([("a", "b")]), network.delays([("b", "a"), ("a", "b")])
    delays = np.array([alone[tick].item() for tick in range(5000)])
    assert [among[tick][1] for tick in (4999, 0, 300)] == delays[[4999, 0, 300]].tolist()
    assert (delays == LOST).mean() == pytest.approx(0.2, abs=0.02)
    assert set(delays[delays != LOST]) == set(range(100, 150))
