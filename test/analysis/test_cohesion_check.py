"""``check`` on cohesion: each figure and each piece of advice is held against the simulator."""

import json
import re

import numpy as np
import pytest

from dsr_swarm import RunError, build, check, load, simulate
from dsr_swarm.analysis.check import require_stable
from dsr_swarm.analysis.delays import delays, mean_delay
from dsr_swarm.analysis.growth import growth
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.slowest import slowest_mode
from dsr_swarm.scenario.settings import parse_settings
from dsr_swarm.simulation.simulate import evaluate

LOCAL = {"kind": "dsr_local", "alpha": 1}
ASTRAY = {"robots": {"r2": {"disturbance": {"kind": "waypoints", "points": [[1, 1], [2, 0]]}}}}


def line(count, directed=False, law=LOCAL, rate=20, duration=10, network=None, **sections):
    graph = {"generator": {"kind": "line", "robots": count, "directed": directed}}
    network = {"rate": rate, **(network or {})}
    return build(graph, law=law, network=network, duration=duration, **sections)


def said(verdict, words):
    (warning,) = (warning for warning in verdict.warnings if words in warning)
    return warning


def follow(scenario, warning):
    """Apply the first setting that a warning names."""
    return scenario.replace(parse_settings([re.search(r"[\w.]+=[\w.]+", warning)[0]]))


@pytest.mark.parametrize(
    ("law", "network", "sections", "tolerance"),
    [
        (LOCAL, {}, {}, 0.02),
        (LOCAL, {"latency": 0.2}, {}, 0.02),
        (LOCAL, {"latency": 0.1, "jitter": 0.2, "loss": 0.3}, {}, 0.15),
        (LOCAL, {"trace": {"delays": [0.1, 0.1, 0.12, 0.2, 0.15]}}, {}, 0.15),
        (LOCAL, {}, {"formation": {"coupling": "frames", "stiffness": 0.2}, **ASTRAY}, 0.02),
        ({"kind": "consensus", "alpha": 3}, {"latency": 0.1}, {}, 0.02),
        ({"kind": "consensus", "alpha": 3}, {}, {"plant": {"order": 2}}, 0.05),
        ({"kind": "dsr", "alpha": 1, "beta": 2, "tau": 0.2, "omega": 0.5}, {}, {}, 0.02),
    ],
)
def test_the_slowest_mode_is_the_one_that_simulate_shows(law, network, sections, tolerance):
    scenario = line(6, law=law, rate=20, network=network, **sections)
    mode = slowest_mode(scenario.swarm, Layout.of(scenario.swarm))
    motion = simulate(scenario.replace({"duration": 14 * mode.value})).trajectory
    errors = np.maximum.accumulate(np.abs(motion.positions - 1).max(axis=(1, 2))[::-1])[::-1]
    tail = slice(len(errors) // 4, -len(errors) // 6)
    assert mode.sharp
    seen = -1 / np.polyfit(motion.time[tail], np.log(errors[tail]), 1)[0]
    assert mode.value == pytest.approx(seen, rel=tolerance)


@pytest.mark.parametrize("law", [{"predict": 0.3}, {"predict": 0.3, "lag": 0.2, "tau": 0.1}])
def test_the_growth_is_that_of_a_simulated_wave(law):
    edges = [("source", "a"), ("a", "b"), ("b", "c"), ("c", "b"), ("c", "d", 2), ("a", "d")]
    edges += [("d", "e")]
    network = {"rate": 50, "latency": 0.1}
    scenario = build(edges, law=LOCAL | law, network=network, duration=12)
    grown = growth(scenario.swarm, Layout.of(scenario.swarm))
    sine = {"kind": "sine", "amplitude": 1, "frequency": grown.hertz, "phase": 1}
    waves = np.ptp(simulate(scenario.replace({"source": sine})).trajectory.inputs[400:], axis=0)
    assert scenario.robots[waves.argmax()] == grown.robot
    assert waves.max() / waves[0, 0] == pytest.approx(grown.gain, rel=0.03)
    assert grown.gain > 1.3


def test_a_short_predictor_on_a_deep_graph_is_a_warning():
    deep = line(12, True, {**LOCAL, "predict": 0.1}, duration=6)
    assert "lengthen law.predict" in said(check(deep), "hop to hop")
    assert check(deep.replace({"law.predict": 0.6})).growth < 3
    assert "graph.outward" in said(check(line(3, law={**LOCAL, "predict": 1})), "does nothing")


def test_noise_is_named_and_not_the_speed_limit_that_it_meets():
    base = {"noise": 0.01, "max_speed": 0.8, "lag": 0.05}
    source = {"kind": "smooth", "to": 2, "duration": 6}
    noisy = line(4, True, rate=50, duration=7, base=base, source=source)
    verdict = check(noisy)
    assert verdict.causes == {"noise": "law.tau"}
    cured = follow(noisy, said(verdict, "sensor noise spoils"))
    assert evaluate(cured).peak_deviation < evaluate(noisy).peak_deviation / 2


def test_two_way_links_and_latency_are_named():
    sudden = line(8, True, network={"latency": 0.15})
    assert check(sudden).causes == {"latency": "network.latency"}
    both = line(8, network={"latency": 0.15}, source={"kind": "smooth", "to": 1, "duration": 8})
    verdict = check(both)
    assert verdict.causes == {"two-way links": "graph.outward", "latency": "law.predict"}
    assert verdict.critical_robots["r1"] == 7
    outward = follow(both, said(verdict, "two-way links spoil"))
    cured = follow(outward, said(verdict, "latency, jitter or loss spoils"))
    errors = [evaluate(scenario).rms_deviation for scenario in (both, outward, cured)]
    assert errors[0] > 2 * errors[1] > 2.5 * errors[2]
    assert json.loads(json.dumps(verdict.to_dict()))["causes"] == verdict.causes


def test_a_slow_robot_is_named_as_a_speed_limit():
    slow = line(3, True, robots={"r2": {"plant": {"max_input": 0.2}}})
    verdict = check(slow)
    assert verdict.causes == {"speed limit": "plant.max_input"}
    assert "inputs up to 1," in said(verdict, "a limit on speed")
    assert check(slow.replace({"law.alpha": 0.2, "duration": 25})).causes == {}


def test_one_late_link_or_a_trace_enters_the_verdict():
    pair = line(2, law={"kind": "dsr", "alpha": 1, "beta": 16, "tau": 0.1}, plant={"order": 2})
    assert delays(pair.swarm.network, pair.swarm.period) == [0]
    one = pair.replace({"network.links": [{"link": ["r1", "r2"], "latency": 0.3}]}).swarm
    assert (delays(one.network, one.period), mean_delay(one)) == ([0, 3, 6], 3)
    traced = pair.replace({"network.trace.delays": [0.1, 0.3, 0.2]}).swarm
    assert (delays(traced.network, traced.period), mean_delay(traced)) == ([2, 4, 6], 4)


def test_places_beyond_the_radios_range_are_a_warning():
    apart = line(3, True, formation={"kind": "line", "spacing": 2}, network={"range": 1.5})
    assert "cut r2, r3 off" in said(check(apart), "beyond network.range")
    assert check(apart.replace({"network.range": 3})).warnings == ()


def test_one_robots_own_gains_can_make_a_swarm_unstable():
    common = line(3, True, {"kind": "consensus", "alpha": 1})
    wild = common.replace({"robots.r2.law.alpha": 50})
    assert check(common.replace({"robots.r2.law.alpha": 2})).stable_sampled
    assert evaluate(wild).status == "diverged"
    verdict = check(wild)
    assert (verdict.stable_sampled, verdict.stable_continuous) == (False, None)
    assert "robots.r2.law=null" in verdict.remedies
    with pytest.raises(RunError, match="unstable"):
        require_stable(wild.replace({"graph.directed": False}))


def test_frames_have_ideal_plants_and_each_body_its_own_loop():
    base = {"lag": 2, "max_speed": 1e12, "guard": False}
    formation = {"coupling": "frames", "stiffness": 0.5}
    held = line(2, True, rate=10, plant={"order": 2}, base=base, formation=formation, duration=1)
    verdict = check(held)
    assert verdict.stable_sampled
    assert verdict.slowest_mode > 2
    assert not any("ideal plants" in warning for warning in verdict.warnings)
    stiff = line(2, True, formation={"coupling": "frames", "stiffness": 10})
    assert check(stiff).min_rate == pytest.approx(10 / 2, rel=0.03)  # where 1 − 10 h passes −1


def test_a_route_that_is_too_quick_or_too_long_is_a_warning():
    verdict = check(load("turn", {"source.speed": 2, "formation.leash": None, "duration": 2}))
    assert "lower source.speed" in said(verdict, "the route asks for 2 m/s")
    assert said(verdict, "the route takes")


def test_the_preview_names_stuck_robots_and_the_least_spacing():
    formation = {"kind": "line", "safe_distance": 0.4, "avoid": True}
    wall = {"kind": "box", "min": [1, -30], "max": [1.5, 30]}
    sections = {"plant": {"max_input": 0.5}, "source": {"kind": "step", "to": [4, 0]}}
    verdict = check(
        line(2, True, rate=10, duration=25, formation=formation, obstacles=[wall], **sections)
    )
    assert 0.4 < verdict.least_spacing < 1
    assert said(verdict, "do not all arrive")
    assert verdict.causes == {}
