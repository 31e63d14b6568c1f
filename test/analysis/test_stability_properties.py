"""On random graphs, theorems, roots and simulation tell one story."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import edge_lists

from dsr_swarm import build, simulate
from dsr_swarm.analysis.continuous import judge_continuous
from dsr_swarm.analysis.judge import WORK
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.roots import Modes, characteristic_roots
from dsr_swarm.analysis.sampled import Loop
from dsr_swarm.analysis.theorems import conditions
from dsr_swarm.analysis.winding import Budget


def one_of(*values):
    return st.sampled_from(values)


LAWS = st.fixed_dictionaries(
    {
        "kind": one_of("dsr", "dsr", "consensus", "dsr_local"),
        "alpha": one_of(0.53, 1.1, 2.9),
        "beta": one_of(2.1, 0.4, 8.3, 37.0),
        "tau": one_of(0.13, 0.05, 0.5),
        "omega": one_of(None, 0.3, 5.0),
    }
)


def trend(run):
    """Return whether a step's error grows, or None where the run is too short to tell."""
    errors = np.abs(run.trajectory.positions - 1).max(axis=(1, 2))
    if run.metrics.status == "diverged":
        return True
    _, _, earlier, last = (part.max() for part in np.array_split(errors, 4))
    if last < 1e-6 or last < earlier / 1.5:
        return False
    return True if last > 1.5 * earlier else None


@settings(max_examples=100)
@given(
    edge_lists(),
    one_of(1, 1, 2, 3, 4),
    st.floats(1.01, 20),
    st.floats(0.02, 3),
    one_of(None, 0.1, 0.5, 0.95),
)
def test_a_theorem_that_holds_implies_stable_roots(edges, order, excess, tau, omega):
    law = {"kind": "dsr", "alpha": 1, "beta": 1, "tau": tau, "omega": omega}
    scenario = build(edges, law=law, plant={"order": order}, duration=1)
    values = Layout.of(scenario.swarm).plain
    beta = excess / values.known.real.min()
    law = scenario.replace({"law.beta": beta}).swarm.law
    held = {condition.name for condition in conditions(law, values)[1:] if condition.holds}
    assume(held)
    assert Modes(law, beta * values.known).stable(Budget(WORK))
    assert "Theorem 1" in held or not held & {"Corollary 1", "Corollary 2"}
    assert "Theorem 2 by eigenvalues" in held or "Theorem 2 by ranges" not in held


@settings(max_examples=60)
@given(
    edge_lists(), LAWS, one_of(1, 2, 3, 4), one_of(0, 1, 6), one_of(None, 0.0, 0.2), st.booleans()
)
def test_the_sampled_verdict_agrees_with_simulation(edges, law, order, delay, lag, mixed):
    sections = {"plant": {"order": order}, "network": {"rate": 20, "latency": delay / 20}}
    if lag is not None and order < 3:
        sections["base"] = {"lag": lag, "max_speed": 1e12}
        sections["robots"] = {"r1": {"base": {"lag": 0.07 if mixed else lag}}}
    scenario = build(edges, law=law, duration=60, **sections)
    grows = trend(simulate(scenario))
    assume(grows is not None)
    loop = Loop(Layout.of(scenario.swarm), scenario.swarm.law, Budget(WORK))
    assert loop.stable(delay) != grows


@settings(max_examples=15)
@given(edge_lists(5), LAWS, one_of(1, 2))
def test_the_continuous_verdict_agrees_with_the_solver(edges, law, order):
    scenario = build(edges, law=law, plant={"order": order}, network={"rate": 20}, duration=30)
    found, _ = judge_continuous(Layout.of(scenario.swarm), scenario.swarm.law, [])
    grows = trend(simulate(scenario, continuous=True))
    assume(grows is not None)
    assert found.stable != grows


@settings(max_examples=15)
@given(edge_lists(5), LAWS, one_of(2, 1, 3, 4))
def test_counting_roots_and_finding_them_agree(edges, law, order):
    scenario = build(edges, law=law, plant={"order": order}, duration=1)
    _, rightmost = judge_continuous(Layout.of(scenario.swarm), scenario.swarm.law, [])
    assert abs(characteristic_roots(scenario, 3)[0].real - rightmost) < 1e-2 * abs(rightmost)
