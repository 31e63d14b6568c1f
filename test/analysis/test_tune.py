"""``tune``: what it writes does what it says, or it gives the reason."""

import pytest
from support import cli, cli_json

from dsr_swarm import InputError, RunError, load
from dsr_swarm.analysis.check import check
from dsr_swarm.analysis.tune import _benches, tune
from dsr_swarm.simulation.simulate import evaluate

SLOW = {"network.rate": 20}
"""A low rate keeps the searches short."""


def test_the_second_order_example_gets_a_tenth_of_the_papers_deviation(tmp_path):
    out = tmp_path / "tuned.yaml"
    words = "--set=network.rate=50", "--settling-time", 6, "--max-input", 2.86, "--out", out
    said = cli_json("tune", "second_order_dsr", *words)
    tuned = load(out)
    metrics = evaluate(tuned)
    assert metrics.deviation <= 0.063
    assert 5.8 <= metrics.settling_time <= 6
    assert metrics.max_input <= 2.86
    assert (said["deviation"], said["law"]) == (metrics.deviation, tuned.to_dict()["law"])
    assert {c["law"]["kind"] for c in said["candidates"]} == {"consensus", "dsr", "dsr_local"}
    assert "--overwrite" in cli("tune", "second_order_dsr", *words, status=2).stderr


def test_noise_and_an_input_limit_lengthen_tau():
    noisy = load("starter", {"plant.noise": 0.002, "network.rate": 50, "duration": 6})
    tuning = tune(noisy, 3, max_input=1.45)
    tuned = tuning.scenario
    assert "more lag at each hop" in tuning.costs["law.tau"]
    assert tuned.spec.law.tau > 0.02
    metrics = evaluate(tuned)
    assert metrics.max_input <= 1.45
    assert metrics.settling_time <= 3
    assert evaluate(noisy.replace({"law.alpha": tuned.spec.law.alpha})).max_input > 1.45


def test_the_answer_keeps_its_margin_on_a_graph_with_cycles():
    scenario = load("complex_dsr", {**SLOW, "plant.order": 1, "network.latency": 0.05})
    tuned = tune(scenario, 8).scenario
    harder = {"network.latency": 0.15, "network.rate": 20 / 1.5}
    for key, value in {**harder, "law.alpha": 1.5 * tuned.spec.law.alpha}.items():
        assert check(tuned.replace({key: value})).stable_sampled


def test_another_source_is_kept_and_settling_is_judged_on_a_step():
    sine = {"kind": "sine", "amplitude": [2], "frequency": 0.1}
    scenario = load("starter", {**SLOW, "source": sine, "duration": 10})
    tuning = tune(scenario, 4)
    assert tuning.scenario.spec.source == scenario.spec.source
    assert tuning.to_dict()["rms_deviation"] == evaluate(tuning.scenario).rms_deviation
    step = tuning.scenario.replace({"source": {"kind": "step", "to": 2}})
    assert 3.8 < evaluate(step).settling_time <= 4


@pytest.mark.parametrize(
    ("settings", "limit", "reason"),
    [
        ({}, 1.0, "the least peak input found is"),
        ({"plant.noise": 0.05}, None, "sensor noise of 0.05 m"),
        ({"base.max_speed": 0.1}, None, "the move takes 9.8 s"),
        ({"plant.max_input": 0.1}, None, "a higher plant.max_input"),
        ({"network.latency": 2}, None, "less latency"),
    ],
)
def test_the_reason_why_nothing_fits(settings, limit, reason):
    with pytest.raises(RunError, match=reason):
        tune(load("starter", {**SLOW, **settings}), 2, max_input=limit)


def test_prediction_is_chosen_up_to_the_input_limit_and_priced():
    late = load("starter", {**SLOW, "network.latency": 0.1})
    tuning = tune(late, 7.5, max_input=1.0)
    tuned, plain = (evaluate(tuning.scenario.replace(c)) for c in ({}, {"law.predict": None}))
    assert 0.9 < tuned.max_input <= 1.0
    assert tuned.deviation < plain.deviation / 2
    assert (
        f"Δ {tuned.deviation:.3g} in place of {plain.deviation:.3g}" in tuning.costs["law.predict"]
    )
    assert tuning.scenario.spec.graph.outward is None


def test_outward_links_are_chosen_unless_they_are_ruled_out():
    ring = load(
        "starter", {"graph": {"generator": {"kind": "ring", "robots": 7}}, "network.rate": 10}
    )
    tuning = tune(ring, 8, max_input=0.8)
    assert tuning.scenario.spec.graph.outward
    assert tuning.to_dict()["outward"]
    assert "8 of the 14 links, and 5 robots would cut others off" in tuning.costs["graph.outward"]
    for settings in ({}, {"graph.outward": False}, {"faults": [{"robot": "r2", "at": 1}]}):
        assert len(list(_benches(ring.replace(settings), 8, 0.8))) == (1 if settings else 2)


def test_a_route_is_tuned_on_its_frames_and_own_gains_are_removed():
    short = {
        "source.points": [{"to": [1, 0]}],
        "duration": 8,
        "base": None,
        "robots.r2.law.alpha": 2,
    }
    scenario = load("turn", {**short, "network.rate": 5})
    tuning = tune(scenario, 4)
    assert tuning.scenario.spec.source == scenario.spec.source
    assert tuning.scenario.swarm.laws is None
    assert "the robots' own gains were removed" in tuning.warnings
    assert evaluate(tuning.scenario).rms_deviation < evaluate(scenario).rms_deviation


def test_avoidance_does_not_hide_the_more_cohesive_law():
    tuning = tune(load("swap", {"duration": 4, "network.rate": 10}), 2, max_input=0.6).to_dict()
    assert tuning["deviation"] <= 1.25 * min(each["deviation"] for each in tuning["candidates"])
    assert tuning["max_input"] <= 0.6


def test_a_time_must_be_a_number():
    with pytest.raises(InputError, match="settling_time must be a number"):
        tune(load("starter"), "6")


def test_a_failed_search_exits_1_and_writes_nothing(tmp_path):
    out = tmp_path / "tuned.yaml"
    failed = cli("tune", "starter", "--settling-time", 0.001, "--out", out, status=1)
    assert "no law was found" in failed.stderr
    assert not out.exists()


@pytest.mark.parametrize("time", [0, float("nan"), 4e5, 1e9])
def test_an_impossible_request_is_bad_input(time):
    with pytest.raises(InputError):
        tune(load("starter"), time)
