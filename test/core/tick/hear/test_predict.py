"""Prediction: its figures, where it must not act, and clocks that disagree."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import LOCAL, edge_lists

from dsr_swarm import InputError, build, load, simulate
from dsr_swarm.core.network import SOURCE, Status
from dsr_swarm.core.tick.crew import Sample
from dsr_swarm.core.tick.hear.links import Hearing
from dsr_swarm.core.tick.pilot import Pilot
from dsr_swarm.scenario.crews import crew_of

LOSSY = {"rate": 100, "latency": 0.05, "jitter": 0.02, "loss": 0.2}
LINE = {"generator": {"kind": "line", "robots": 40}, "outward": True}


def figures(name="first_order_dsr", **changes):
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    return simulate(load(name, {**LOCAL, "duration": 9, **dotted})).metrics


@pytest.mark.parametrize(
    ("changes", "deviation", "push"),
    [
        ({"law__predict": 0.1}, 0.005, 0.7),
        ({"name": "second_order_dsr", "law__predict": 0.1}, 0.01, 2),
        ({"law__predict": 0.1, "network__latency": 0.1}, 0.1, 2.5),
        ({"law__predict": 0.3, "network__rate": 100, "graph": LINE}, 1.3, 2.0),
    ],
)
def test_prediction_meets_its_figures(changes, deviation, push):
    metrics = figures(**changes)
    assert metrics.deviation <= deviation
    assert metrics.max_input <= push


def test_prediction_meets_its_figures_on_a_lossy_network():
    runs = [figures(law__predict=0.2, network={**LOSSY, "seed": seed}) for seed in range(10)]
    assert np.mean([run.deviation for run in runs]) <= 0.11
    assert np.mean([run.max_input for run in runs]) <= 1.0


def test_a_given_lag_takes_the_place_of_the_measured_age():
    late = {"network": {"rate": 100, "latency": 0.1}}
    plain, measured = figures(**late), figures(**late, law__predict=0.2)
    right, none = (figures(**late, law__predict=0.2, law__lag=lag) for lag in (0.11, 0))
    assert right.deviation == pytest.approx(measured.deviation, rel=0.01)
    assert none.deviation == pytest.approx(plain.deviation, rel=1e-9)


def test_robots_that_hear_only_links_on_a_cycle_do_not_predict():
    ring = {"graph": {"generator": {"kind": "ring", "robots": 4}}, "network__rate": 50}
    assert figures(**ring, law__predict=0.1).rms_deviation == pytest.approx(
        figures(**ring).rms_deviation, rel=1e-9
    )


def test_the_delay_equation_says_why_it_cannot_predict():
    with pytest.raises(InputError, match="no messages"):
        simulate(load("starter", {"law.predict": 0.2}), continuous=True)


@given(
    edge_lists(5),
    st.sampled_from([0.02, 0.1, 0.5]),
    st.sampled_from([0, 0.1, 0.3]),
    st.sampled_from([0, 0.2]),
    st.sampled_from([0, 0.3, 0.6]),
    st.integers(1, 2),
    st.data(),
)
def test_a_predicted_swarm_converges(edges, predict, latency, jitter, loss, order, data):
    sender, robot, _ = data.draw(st.sampled_from(edges))
    faults = [
        {"link": [sender, robot], "at": 0.3, "until": 2.5},
        {"robot": data.draw(st.sampled_from(edges))[1], "at": 1, "until": 3},
    ]
    scenario = build(
        edges,
        plant={"order": order},
        law={"kind": "dsr_local", "alpha": 2, "predict": predict},
        network={"rate": 10, "latency": latency, "jitter": jitter, "loss": loss, "timeout": 2},
        faults=faults[: data.draw(st.integers(0, 2))],
        duration=60,
    )
    errors = np.abs(simulate(scenario).trajectory.positions - 1).max(axis=(1, 2))
    assert errors[-100:].max() < max(0.75 * errors[-300:-200].max(), 1e-9)


def lag_behind(skew, **law):
    """Return how far r2 strays from r1, whose messages take three ticks and whose clock is off."""
    scenario = build(
        [(SOURCE, "r1"), ("r1", "r2")],
        law={"kind": "dsr_local", "alpha": 0.5, **law},
        network={"rate": 100},
        duration=1,
    )
    pilot, tick = Pilot(crew_of(scenario.swarm, np.array([1])), Hearing()), 10**7
    (box,), own, apart = pilot.followers.mailboxes["r1"], 0.0, 0.0
    for k in range(800):
        if k >= 3:
            state = np.full((1, 1, 1), 1 - 0.995 ** (k - 3))
            box.receive(k * tick, (k - 3) * tick - skew, Status.ACTIVE, state, 3 * tick + skew)
        pilot.measure(k * tick, Sample(np.full((1, 1, 1), own), k * tick))
        apart += 0.01 * abs(own - (1 - 0.995**k))
        own += 0.01 * pilot.command(k * tick)[0].item()
    return apart, box.skew


@pytest.mark.parametrize("skew", [2 * 10**9, -2 * 10**9, 3 * 10**8])
def test_a_clock_that_is_off_gives_no_false_lead_and_is_noticed(skew):
    (plain, _), (agreeing, unnoticed) = lag_behind(0), lag_behind(0, predict=0.1)
    off, noticed = lag_behind(skew, predict=0.1)
    assert agreeing < off < plain
    assert (unnoticed, noticed) == (0, skew + 3 * 10**7)
