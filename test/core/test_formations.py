"""Formations, and wheeled robots that keep them."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from dsr_swarm import load, simulate
from dsr_swarm.analysis.matcher import Matcher
from dsr_swarm.core.bodies.bases import Base, Chassis, Fleet
from dsr_swarm.core.formations import FORMATIONS, formation_offsets
from dsr_swarm.scenario.bundled import bundled_scenarios

SECOND = 10**9


@pytest.mark.parametrize("kind", FORMATIONS)
@pytest.mark.parametrize("robots", [2, 6, 11])
def test_the_closest_robots_are_one_spacing_apart(kind, robots):
    offsets = formation_offsets(kind, robots, 1.5, 3)
    assert pdist(offsets).min() == pytest.approx(1.5)
    assert not offsets[0].any()
    assert not offsets[:, 2].any()


def chassis(**options):
    base = Base(drive="differential", **options)
    return Chassis(Fleet([base], np.array([[base.lookahead, 0.0]])), [base], ["r1"], 0)


def test_wheels_drive_an_exact_arc_and_never_sideways():
    wheels = chassis()
    for _ in range(10):
        wheels.drive(np.array([[0.5, 0.3, 0.0, np.pi / 2]]), SECOND // 10)
    assert wheels.odometry(0)[0] == pytest.approx([1 / np.pi, 1 / np.pi, 0, np.pi / 2])


def test_wheels_lag_and_keep_their_limit():
    wheels = chassis(lag=0.05, max_speed=0.5)
    wheels.drive(np.array([[9.0, 0, 0, 0]]), SECOND // 20)
    assert wheels.twist[0, 0] == pytest.approx(0.5 * (1 - np.exp(-1)))
    assert wheels.odometry(0)[0, 0] == pytest.approx(0.5 * 0.05 * np.exp(-1))


@pytest.mark.parametrize("seed", range(3))
def test_a_wedge_of_wheeled_robots_is_five_times_tighter_than_under_consensus(seed):
    headings = np.random.default_rng(seed).uniform(-np.pi, np.pi, 6).tolist()
    robots = {f"r{k + 1}": {"base": {"heading": heading}} for k, heading in enumerate(headings)}
    move = {"source": {"kind": "step", "to": [5, 0]}, "law.alpha": 0.15, "robots": robots}
    scenario = load("wedge", move | {"network.rate": 25})
    run, consensus = simulate(scenario), simulate(Matcher(scenario).entry("consensus").scenario)
    assert consensus.metrics.settling_time == pytest.approx(run.metrics.settling_time, rel=0.02)
    assert run.metrics.peak_deviation <= consensus.metrics.peak_deviation / 5
    assert run.metrics.min_separation >= 0.6
    speeds = np.linalg.norm(np.diff(run.trajectory.positions, axis=0), axis=2) * 25
    assert speeds.max() <= np.hypot(0.8, 0.15 * 3.0)  # the steered point, at both limits


@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_scenario_settles_without_a_warning(name):
    metrics = simulate(load(name)).metrics
    assert metrics.settling_time is not None
    assert metrics.warnings == ()


def test_the_platoon_collides_under_consensus_as_its_file_says():
    (warning,) = simulate(load("platoon", {"law.kind": "consensus"})).metrics.warnings
    assert "below the safe distance" in warning
