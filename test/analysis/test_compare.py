import pytest
from support import LOCAL, REFERENCE, cli, cli_json, sets

from dsr_swarm import build, check, load
from dsr_swarm.analysis import matcher
from dsr_swarm.analysis.compare import compare
from dsr_swarm.analysis.matcher import Matcher
from dsr_swarm.analysis.matching import run_for
from dsr_swarm.simulation.simulate import evaluate

SLOW = {"network.rate": 50}


def at_same_settling_time(scenario, kind):
    entry = Matcher(scenario).entry(kind)
    assert entry.outcome == "matched"
    return entry.scenario


def test_all_laws_settle_together_and_rank_by_cohesion(tmp_path):
    result = cli_json("compare", "first_order_dsr", "--set=network.rate=50", "--out", tmp_path)
    laws = result["laws"]
    assert list(laws) == ["consensus", "dsr", "dsr_local", "dsr_local+predict", "ideal"]
    assert laws["dsr"]["outcome"] == "own"
    assert laws["dsr"]["law"] == {"kind": "dsr", "alpha": 0.53, "beta": 2, "tau": 0.075}
    assert "tau" not in laws["dsr_local"]["law"]
    for law in laws.values():
        assert law["settling_time"] == pytest.approx(result["settling_time"], rel=0.003)
    ranked = sorted(laws, key=lambda kind: laws[kind]["deviation"])
    assert ranked == ["ideal", "dsr_local+predict", "dsr_local", "dsr", "consensus"]
    assert "dsr_local" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "--overwrite" in cli("compare", "starter", "--out", tmp_path, status=2).stderr


def test_an_unstable_law_is_shown_as_such():
    ring = {"graph.generator": {"kind": "ring", "robots": 5, "directed": True}, "law.beta": 16}
    done = cli("compare", "first_order_dsr", *sets(ring), status=1)
    outcomes = next(line for line in done.stdout.splitlines() if line.startswith("outcome"))
    assert outcomes.split()[1:] == ["matched", "unstable", "matched", "matched", "matched"]
    assert "every link lies on a cycle" in done.stdout
    assert "own law, dsr, is unstable" in done.stderr


def test_a_law_that_cannot_be_quick_enough_is_not_called_matched():
    line = {"kind": "line", "robots": 40, "directed": True}
    changes = {**LOCAL, "graph.generator": line, "law.alpha": 2, "network.latency": 0.02, **SLOW}
    scenario = load("first_order_dsr", changes).replace({"law.kind": "ideal", "law.alpha": 8})
    assert Matcher(scenario).entry("consensus").outcome in ("unmatched", "unstable")


def test_the_match_is_made_on_a_step_and_keeps_the_source():
    sine = {"kind": "sine", "amplitude": [1, 1], "frequency": 0.1}
    scenario = load("starter", {"source": sine, "duration": 2, "network.latency": 0.04, **SLOW})
    other = at_same_settling_time(scenario, "consensus")
    assert {**other.to_dict(), "law": None} == {**scenario.to_dict(), "law": None}
    step = {"source": {"kind": "step"}, "duration": 20}
    own, matched = (evaluate(s.replace(step)).settling_time for s in (scenario, other))
    assert matched == pytest.approx(own, rel=0.003)


def test_missing_gains_follow_the_papers_rules():
    law = at_same_settling_time(load("second_order_consensus", SLOW), "dsr").spec.law
    assert (law.beta, law.tau) == (2, 0.053)
    assert law.omega == pytest.approx(law.alpha / 10)


def test_noise_lengthens_the_window_of_dsr_local_and_does_not_upset_the_match():
    scenario = load("first_order_dsr", {"plant.noise": 0.05, **SLOW})
    assert at_same_settling_time(scenario, "dsr_local").spec.law.tau == 0.075


def test_there_is_no_match_for_an_unstable_scenario():
    ring = build(**REFERENCE["stability"]["directed_ring_of_5"]["scenario"])
    assert "is unstable" in Matcher(ring).warnings[0]


def wheel(spokes):
    """A two-way hub with a long tail: its quickest mode caps the gains, far above its slowest."""
    edges = [("hub", f"s{k}") for k in range(spokes)] + [("hub", "t0")]
    edges += [(f"t{k}", f"t{k + 1}") for k in range(2)]
    graph = {"edges": edges, "directed": False, "pinned": ["t2"]}
    return build(graph, law={"kind": "dsr_local", "alpha": 1}, network={"rate": 10}, duration=20)


def test_a_law_that_cannot_be_matched_is_shown_at_its_best_stable_gain():
    comparison = compare(wheel(8), trajectories=False)
    slow = comparison.laws["consensus"]
    alpha = slow.scenario.spec.law.alpha
    assert (slow.outcome, check(slow.scenario).stable_sampled) == ("unmatched", True)
    assert not check(slow.scenario.replace({"law.alpha": 1.2 * alpha})).stable_sampled
    took = evaluate(slow.scenario.replace({"duration": 200})).settling_time
    assert slow.settling_time == pytest.approx(took)
    assert f"takes {took:.4g} s" in slow.reason
    assert "diverges with α" in slow.reason
    lowered = comparison.laws["dsr"]
    assert "the paper's rule gives" in lowered.reason
    assert check(lowered.scenario).stable_sampled


def test_a_slow_instability_gets_no_settling_time():
    law = {"kind": "consensus", "alpha": 1}
    edges = [("source", "a"), ("a", "b", 0.001), ("source", "b", 20.001)]
    scenario = build(
        edges, law=law, network={"rate": 10}, duration=8, robots={"b": {"start": 0.999}}
    )
    assert evaluate(scenario).settling_time is not None
    comparison = compare(scenario)
    own = comparison.to_dict()["laws"]["consensus"]
    assert (own["outcome"], own["step_settling_time"]) == ("unstable", None)
    assert (own["settling_time"], own["deviation"]) == (None, None)
    assert comparison.runs["consensus"].metrics.settling_time is None


def test_a_route_is_matched_on_a_step_of_its_frames():
    scenario = load("reshape", {"source.points": [{"to": [1, 0]}], "duration": 10, "base": None})
    laws = compare(scenario, trajectories=False).laws
    assert laws["dsr_local+predict"].scenario is scenario
    assert {entry.outcome for entry in laws.values()} == {"own", "matched"}
    assert laws["dsr_local"].scenario.spec.law.predict is None
    errors = [
        laws[k].metrics.peak_deviation for k in ("dsr_local+predict", "dsr_local", "consensus")
    ]
    assert errors == sorted(errors)


def test_a_step_that_stalls_is_not_waited_for(monkeypatch):
    spans = []
    monkeypatch.setattr(matcher, "run_for", lambda s, t: spans.append(t) or run_for(s, t))
    deaf = load("starter", {"network.loss": 1, "network.rate": 5})
    assert "gives no settling time" in Matcher(deaf).warnings[0]
    assert len(spans) <= 4


def test_own_gains_stay_with_the_own_law():
    found = Matcher(load("starter", {"robots.r2.law.alpha": 2, "network.rate": 20}))
    assert found.entry("dsr_local").scenario.swarm.laws is not None
    other = found.entry("consensus")
    assert (other.outcome, other.scenario.swarm.laws) == ("matched", None)
    assert "own gains" in found.warnings[0]
