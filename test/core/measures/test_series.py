"""Each tick's numbers, by every path that a swarm's size chooses."""

import numpy as np
import pytest

from dsr_swarm import load, simulate
from dsr_swarm.core.measures.series import reduce_ticks
from dsr_swarm.simulation.simulate import evaluate


@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize("robots", [3, 100, 5000, 23_456])
def test_the_series_are_what_their_definitions_say(robots, axes):
    random = np.random.default_rng(0)
    z, source = random.normal(size=(5, robots, axes)), random.normal(size=(5, axes))
    times, goal = np.arange(5.0), np.ones(axes)
    apart = np.linalg.norm(z - z.mean(axis=1, keepdims=True), axis=2)
    expected = [
        times,
        np.linalg.norm(z - goal, axis=2).max(axis=1),
        apart.max(axis=1),
        apart.sum(axis=1),
        (apart**2).mean(axis=1),
        ((z - source[:, None]) ** 2).sum(axis=2).mean(axis=1),
    ]
    assert reduce_ticks(times, z, source, goal) == pytest.approx(np.array(expected), rel=1e-12)


@pytest.mark.parametrize("law", ["consensus", "dsr", "dsr_local"])
def test_a_large_swarm_moves_as_a_small_one_and_is_measured_as_it_is_recorded(law):
    def line(robots):
        graph = {"kind": "line", "robots": robots, "directed": True}
        settings = {"graph.generator": graph, "law.kind": law, "source.to": -1, "duration": 0.5}
        return load("first_order_dsr", settings)

    small, large = simulate(line(5)), simulate(line(12_000))
    assert large.trajectory.positions[:, :5] == pytest.approx(small.trajectory.positions, abs=1e-12)
    assert evaluate(line(12_000)) == large.metrics
