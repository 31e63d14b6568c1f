"""``check``: the reference verdicts, the known traps, margins, warnings and the command."""

import json
import math

import numpy as np
import pytest
from support import LOCAL, REFERENCE, cli, cli_json, sets

from dsr_swarm import InputError, RunError, build, load, simulate
from dsr_swarm.analysis.check import check, require_stable
from dsr_swarm.analysis.components import partition
from dsr_swarm.analysis.roots import characteristic_roots
from dsr_swarm.analysis.spectrum import spectrum
from dsr_swarm.scenario.settings import parse_settings
from dsr_swarm.simulation.simulate import evaluate

DSR = {"kind": "dsr", "alpha": 0.53, "beta": 2, "tau": 0.075}
RING = build(**REFERENCE["stability"]["directed_ring_of_5"]["scenario"])


def shaped(kind, robots, law, directed=False, **sections):
    graph = {"generator": {"kind": kind, "robots": robots, "directed": directed}}
    return build(graph, law=law, **{"duration": 15, **sections})


def holding(verdict):
    return {condition.name for condition in verdict.conditions if condition.holds}


def diverges(scenario, duration):
    return evaluate(scenario.replace({"duration": duration})).status == "diverged"


@pytest.mark.parametrize("name", REFERENCE["stability"])
def test_the_reference_verdicts_hold(name):
    case = REFERENCE["stability"][name]
    found = check(build(**case["scenario"])).to_dict()
    assert {key: found[key] for key in case["expect"]} == pytest.approx(case["expect"], abs=1e-4)


def test_proof_roots_and_instability_are_kept_apart():
    found = [check(load("second_order_dsr", {"law.omega": k * 1.195})) for k in (0.1, 10, 11)]
    assert [v.continuous for v in found] == ["proved stable", "stable by its roots", "unstable"]
    assert {"Theorem 2 by ranges", "Theorem 2 by eigenvalues"} <= holding(found[0])
    assert holding(found[1]) == {"Assumption 2"}
    assert found[2].stable_sampled
    assert "only sampling keeps" in found[2].warnings[0]


def test_the_papers_first_example_is_explained():
    verdict = check(load("first_order_dsr"))
    assert holding(verdict) == {"Assumption 2", "Theorem 1", "Corollary 1", "Corollary 2"}
    assert (verdict.least_beta, verdict.real_eigenvalues) == (pytest.approx(1), True)
    assert (verdict.max_latency, verdict.warnings) == (math.inf, ())
    assert "r2, r3: 1, 3" in str(verdict)


def test_a_large_beta_is_not_enough_on_a_ring():
    verdict = check(RING)
    assert holding(verdict) == {"Assumption 2"}
    assert (verdict.real_eigenvalues, verdict.stable_sampled) == (False, False)
    assert diverges(RING, 15)


@pytest.mark.parametrize("beta", [341, 1e6, 1e12])
def test_lambert_w_does_not_overflow(beta):
    scenario = shaped("line", 20, {**DSR, "beta": beta})
    roots = characteristic_roots(scenario, 7)
    values = np.linalg.eigvalsh(scenario.swarm.graph.laplacian.toarray())
    difference = -np.expm1(-0.075 * roots[:, None]) / 0.075
    residual = (roots[:, None] - difference) / (beta * values) + 0.53 + difference
    assert len(roots) >= 140
    assert np.abs(residual).min(axis=1).max() < 1e-8
    assert roots[0].real < 0


def test_a_defective_laplacian_keeps_its_real_eigenvalues():
    edges = [("source", "a0"), ("source", "b0")]
    for k in range(30):
        edges += [(f"a{k}", f"b{k}"), (f"b{k}", f"a{k}")]
        edges += [(f"{side}{k - 1}", f"{side}{k}") for side in "ab" if k]
    shuffled = [edges[i] for i in np.random.default_rng(0).permutation(len(edges))]
    graph = build(shuffled, law=DSR, duration=1).swarm.graph
    assert spectrum(partition(graph), np.ones(60)).known == pytest.approx([1, 3], abs=1e-12)


def test_lopsided_weights_keep_their_real_eigenvalues():
    edges = [("source", "r0", 1), ("source", "r119", 0.01)]
    for k in range(119):
        edges += [(f"r{k}", f"r{k + 1}", 1), (f"r{k + 1}", f"r{k}", 0.01)]
    graph = build(edges, law=DSR, duration=1).swarm.graph
    toeplitz = 1.01 - 0.2 * np.cos(np.pi * np.arange(1, 121) / 121)
    assert spectrum(partition(graph), np.ones(120)).known == pytest.approx(toeplitz)


def test_growth_from_hop_to_hop_is_a_warning():
    line = shaped("line", 100, DSR, directed=True)
    verdict = check(line)
    assert verdict.stable_sampled
    assert any("hop to hop" in warning for warning in verdict.warnings)
    assert check(line.replace(LOCAL)).warnings == ()


def test_the_margins_are_where_the_simulator_diverges():
    grid = shaped("grid", 25, {**DSR, "beta": 100})
    verdict = check(grid)
    assert 0 < verdict.max_latency < 0.02
    assert not diverges(grid.replace({"network.latency": verdict.max_latency}), 60)
    beyond = grid.replace({"network.latency": verdict.max_latency + 0.005, "duration": 90})
    errors = np.abs(simulate(beyond).trajectory.positions - 1)
    assert errors[15_000:].max() > 2 * errors[5000:8000].max()
    assert not diverges(grid.replace({"network.rate": verdict.min_rate}), 60)
    assert diverges(grid.replace({"network.rate": 0.96 * verdict.min_rate}), 60)
    late = check(grid.replace({"network.latency": 0.02}))
    assert (late.stable_sampled, late.max_latency) == (False, verdict.max_latency)


def test_a_refusal_names_changes_that_work():
    remedies = check(RING).remedies
    assert len(remedies) > 1
    with pytest.raises(RunError, match="unstable") as refusal:
        require_stable(RING)
    for remedy in remedies:
        assert remedy in str(refusal.value)
        cured = RING.replace(parse_settings([remedy]))
        require_stable(cured)
        assert not diverges(cured, 30)


def test_jitter_and_loss_are_judged_and_the_method_is_named():
    grid = shaped("grid", 25, {**DSR, "beta": 100}, duration=1)
    mild = check(load("first_order_dsr", {"network.jitter": 0.02, "duration": 1}))
    assert mild.stable_sampled
    assert "taken as fixed delays" in mild.to_dict()["explanation"]["sampled"]
    with pytest.raises(RunError, match="in simulation"):  # although stable at each fixed delay
        require_stable(grid.replace({"network.jitter": 0.009}))
    with pytest.raises(RunError, match="round the graph's cycles"):
        require_stable(grid.replace({"network.latency": 0.015, "network.loss": 0.01}))


def test_dsr_local_is_proved_stable_on_any_network():
    network = {"network.latency": 0.3, "network.jitter": 0.2, "network.loss": 0.5}
    verdict = check(RING.replace({**LOCAL, **network, "network.rate": 20}))
    assert (verdict.continuous, verdict.sampled) == ("proved stable", "proved stable")
    assert verdict.max_latency == math.inf


def test_actuator_lag_voids_the_guarantee():
    base = {"lag": 2, "max_speed": 1e12}
    law = {"kind": "dsr_local", "alpha": 4}
    network = {"rate": 20, "latency": 0.2}
    lagging = shaped("ring", 5, law, True, plant={"order": 2}, base=base, network=network)
    verdict = check(lagging)
    assert (verdict.stable_continuous, verdict.stable_sampled) == (True, False)
    assert "assumes ideal plants" in verdict.warnings[0]
    assert diverges(lagging, 300)


def test_a_collision_is_predicted():
    formation = {"kind": "line", "spacing": 1, "safe_distance": 0.5}
    platoon = shaped(
        "line", 3, {"kind": "consensus", "alpha": 1}, directed=True, formation=formation
    )
    forwards, backwards = (check(platoon.replace({"source.to": to})).warnings for to in (2, -2))
    assert sorted(any("safe distance" in w for w in found) for found in (forwards, backwards)) == [
        False,
        True,
    ]
    assert check(platoon.replace({**LOCAL, "source.to": -2})).warnings == ()


def test_a_short_run_and_harmful_faults_are_warnings():
    assert "does not settle" in check(load("first_order_dsr", {"duration": 2})).warnings[0]
    edges = [("source", "a"), ("source", "b"), ("a", "b", 0.01), ("b", "c")]
    faults = [{"link": ["source", "b"], "at": 1}, {"robot": "b", "at": 2}]
    faults.append({"robot": "c", "at": 30})
    scenario = build(edges, law=DSR, plant={"order": 2}, duration=3, faults=faults)
    warnings = check(scenario.replace({"law.omega": 5, "network.rate": 50})).warnings
    assert "the faults at 1 s leave a swarm that is unstable" in warnings
    assert "the faults at 2 s cut c off from the source" in warnings
    assert "the faults from 30 s on come after the run's end" in warnings


@pytest.mark.parametrize(
    ("kind", "directed", "law", "continuous", "sampled"),
    [
        ("tree", True, DSR, True, True),
        ("grid", False, {"kind": "consensus", "alpha": 1}, True, True),
        ("grid", False, {**DSR, "beta": 1e6}, True, False),
        ("ring", True, {**DSR, "beta": 1e5}, None, False),
    ],
)
def test_ten_thousand_robots(kind, directed, law, continuous, sampled):
    verdict = check(shaped(kind, 10_000, law, directed, duration=1))
    assert (verdict.stable_continuous, verdict.stable_sampled) == (continuous, sampled)
    assert ("undecided" in str(verdict)) == (continuous is None)
    assert json.dumps(verdict.to_dict(), allow_nan=False)


def test_bounds_find_the_least_eigenvalue_of_a_long_line():
    verdict = check(shaped("line", 5000, {"kind": "consensus", "alpha": 1}, duration=1))
    least = 4 * math.sin(math.pi / (2 * 10_001)) ** 2
    assert verdict.least_beta == pytest.approx(1 / least, rel=1e-5)
    assert verdict.rightmost_real_part == pytest.approx(-least, rel=1e-5)


def test_a_delay_of_thousands_of_ticks_is_decided():
    slow = {"law.tau": 1.0, "network.rate": 3000, "network.latency": 1.0, "duration": 1}
    assert check(load("first_order_dsr", slow)).stable_sampled


def test_corollary_1_from_a_range_alone():
    scenario = load("first_order_dsr")
    assert "Corollary 1 (given)" in holding(check(scenario, eigenvalue_range=(1, 50, 0.1)))
    assert "Corollary 1 (given)" not in holding(check(scenario, eigenvalue_range=(1, 50, 0.2)))
    assert "Corollary 1 (given)" not in holding(check(scenario, eigenvalue_range=(0.4, 1, 0)))
    for bad in ((2, 1, 0), (0, 1, 0), (1, 2, 2), (1, math.nan, 0)):
        with pytest.raises(InputError, match="eigenvalue range"):
            check(scenario, eigenvalue_range=bad)


def test_the_command_exits_1_only_for_an_unstable_sampled_swarm():
    only_sampled = cli_json("check", "second_order_dsr", *sets({"law.omega": 13.145}))
    assert (only_sampled["stable_continuous"], only_sampled["stable_sampled"]) == (False, True)
    text = cli("check", "first_order_consensus", "--set", "network.rate=1", status=1).stdout
    assert "is unstable" in text
    assert "network.rate=" in text
    refused = cli("check", "starter", "--eigenvalue-range", 1, 2, 0, status=2)
    assert "law.kind=dsr" in refused.stderr
