import math
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import gammainc
from support import LOCAL, REFERENCE, cli_json, edge_lists, sets

from dsr_swarm import InputError, RunError, build, load, simulate
from dsr_swarm.simulation import delay
from dsr_swarm.simulation.simulate import evaluate

TOLERANCE = 1e-6
SOURCES = {
    "step": {"kind": "step", "to": [1.0, -0.5, 0.25]},
    "smooth": {"kind": "smooth", "to": [1.0, 0.5], "duration": 0.77},
    "ramp": {"kind": "ramp", "velocity": 0.8},
    "sine": {"kind": "sine", "amplitude": [1.0, 0.5], "frequency": 0.4, "phase": [0, 1]},
    "waypoints": {
        "kind": "waypoints",
        "points": [[0.33, 1.0], [0.71, 0.2], [5, 1.0]],
        "interpolation": "linear",
    },
}
LAWS = {
    "consensus": {"kind": "consensus", "alpha": 1.3},
    "ideal": {"kind": "ideal", "alpha": 1.3},
    "dsr": {"kind": "dsr", "alpha": 1.3, "beta": 1.1, "tau": 0.25},
    "filtered": {"kind": "dsr", "alpha": 1.3, "beta": 2, "tau": 0.25, "omega": 1.5},
    "dsr_local": {"kind": "dsr_local", "alpha": 1.3, "tau": 0.25},
}
CYCLIC = [("source", "a"), ("a", "b", 0.8), ("b", "c"), ("c", "b", 0.3), ("source", "c", 0.2)]


def solve(scenario):
    return simulate(scenario, continuous=True)


def at(trajectory, times):
    """The positions at times that are rows."""
    rows = np.searchsorted(trajectory.time, np.asarray(times) - 1e-10)
    assert trajectory.time[rows] == pytest.approx(times, abs=1e-10)
    return trajectory.positions[rows]


def by_method_of_steps(scenario, times, method="DOP853"):
    """Positions and inputs from SciPy's ODE solvers, one delay at a time."""
    swarm, equation = scenario.swarm, scenario.swarm.law.equation()
    law, graph, tau = swarm.law, swarm.graph, equation.delay or times[-1]
    coupling = law.scale(graph.degrees)[:, None] * graph.laplacian.toarray()
    start = np.zeros((equation.local.shape[1], *swarm.starts.shape))
    start[0] = swarm.starts - swarm.offsets
    kinks = np.add.outer([0, *swarm.source.breaks], np.arange(0, times[-1], tau)).round(12)
    edges, pieces = np.union1d(kinks[kinks < times[-1]], times[-1]), []

    def past(t):
        k = min(np.searchsorted(edges, t), len(pieces)) - 1
        return start if k < 0 else pieces[k](t).reshape(start.shape)

    def slope(t, x, low=0.0, high=math.inf):
        taps = [x.reshape(start.shape), *(past(t - m * tau) for m in range(1, len(equation.local)))]
        reference = swarm.source.sample(np.clip([t], low, high - 1e-12), law.order)[:, 0]
        sent = np.einsum("mk,mkia->ia", equation.coupled, taps) - equation.source @ reference
        change = np.einsum("mjk,mkia->jia", equation.dynamics, taps)
        change[law.order - 1] += np.einsum("mk,mkia->ia", equation.local, taps) - coupling @ sent
        return change.ravel()

    for span in pairwise(edges):
        options = {"rtol": 1e-10, "atol": 1e-11, "dense_output": True, "args": span}
        pieces.append(solve_ivp(slope, span, past(span[0]).ravel(), method, **options).sol)
    positions = [past(t)[0] + swarm.offsets for t in times]
    inputs = [slope(t, past(t)).reshape(start.shape)[law.order - 1] for t in times]
    return np.array(positions), np.array(inputs)


def assert_solved(scenario, method="DOP853"):
    run = solve(scenario)
    motion = run.trajectory
    rows = np.linspace(0, len(motion) - 1, 40).astype(int)
    positions, inputs = by_method_of_steps(scenario, motion.time[rows], method)
    size = max(1.0, np.abs(positions - scenario.swarm.offsets).max())
    assert np.abs(motion.positions[rows] - positions).max() < TOLERANCE * size
    assert np.abs(motion.inputs[rows] - inputs).max() < 1e-4 * run.metrics.max_input


@pytest.mark.parametrize("name", REFERENCE["responses"])
def test_the_reference_responses_hold_at_the_default_rate(name):
    case = REFERENCE["responses"][name]
    run = solve(build(**case["scenario"]))
    for figure, value in case["expect"].items():
        assert getattr(run.metrics, figure) == pytest.approx(value, rel=5e-4)
    motion, samples = run.trajectory, case["samples"]
    found = [np.interp(samples["time"], motion.time, z) for z in motion.positions[..., 0].T]
    assert np.abs(np.transpose(found) - samples["z"]).max() < 1e-5


def test_the_csv_file_interpolates_to_the_reference(tmp_path):
    name = "first_order_high_gain"
    changes = sets({"network.rate": 200})
    figures = cli_json("simulate", name, "--continuous", *changes, "--out", tmp_path)
    case = REFERENCE["responses"][name]
    assert figures["max_input"] == pytest.approx(case["expect"]["max_input"])
    table = np.loadtxt(tmp_path / "trajectory.csv", delimiter=",", skiprows=1)
    found = [np.interp(case["samples"]["time"], table[:, 0], z) for z in table[:, 1::2].T]
    assert np.abs(np.transpose(found) - case["samples"]["z"]).max() < 1e-5


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("law", LAWS)
def test_every_law_order_and_source_meets_the_tolerance(law, order):
    source = list(SOURCES.values())[(list(LAWS).index(law) + order) % len(SOURCES)]
    axes = build(CYCLIC, law=LAWS[law], source=source, duration=1).swarm.source.axes
    robots = {"b": {"offset": [2.0] * axes}, "c": {"offset": [-1.0] * axes, "start": [-0.7] * axes}}
    sections = {"plant": {"order": order}, "source": source, "robots": robots, "duration": 1.2}
    assert_solved(build(CYCLIC, law=LAWS[law], **sections))


def test_a_large_beta_meets_the_tolerance():
    assert_solved(load("first_order_dsr", {"law.beta": 500, "duration": 0.3}), "LSODA")


def test_a_sparse_swarm_with_steps_longer_than_the_delay_meets_the_tolerance():
    grid = {"graph.generator": {"kind": "grid", "robots": 20}, "source.to": [1.0, -1.0]}
    scenario = load("first_order_dsr", {**grid, **LOCAL, "law.tau": 0.03, "duration": 2})
    assert max(piece.span for piece in delay.Solver(scenario.swarm)) > 3 * 0.03
    assert_solved(scenario)


def test_a_defective_laplacian_gives_the_erlang_response():
    line = {"kind": "line", "robots": 60, "directed": True}
    motion = solve(
        load("first_order_consensus", {"graph.generator": line, "duration": 90})
    ).trajectory
    exact = gammainc(np.arange(1, 61), motion.time[:, None])
    assert np.abs(motion.positions[..., 0] - exact).max() < TOLERANCE


def test_a_huge_beta_gives_the_staircase():
    """As β → ∞, (1 + ατ) z(t) = z(t − τ) + ατ for every robot."""
    motion = solve(load("first_order_dsr", {"law.beta": 1e8, "duration": 1.5})).trajectory
    stairs = np.arange(20)
    exact = 1 - (1 + 0.53 * 0.075) ** -(stairs + 1.0)
    assert np.abs(at(motion, stairs * 0.075 + 0.04)[..., 0].T - exact).max() < TOLERANCE


@pytest.mark.parametrize(("beta", "tau"), [(2, 1e-7), (30, 1e-6)])
def test_a_tiny_delay_gives_the_ideal_response(beta, tau):
    scenario = load("first_order_dsr", {"law.beta": beta, "law.tau": tau})
    run = solve(scenario)
    exact = -np.expm1(-0.53 * run.trajectory.time)
    errors = np.abs(run.trajectory.positions[..., 0].T - exact)
    assert errors.max() < 5 * tau  # the true solution rings at first
    assert errors[:, run.trajectory.time > 0.1].max() < TOLERANCE
    assert run.metrics.warnings == ()


@settings(max_examples=15)
@given(edge_lists(), st.sampled_from(list(SOURCES.values())), st.sampled_from([0, 1, 2, 3]))
def test_the_response_tends_to_the_ideal_one_as_the_delay_shrinks(edges, source, local_order):
    law, plant = {"kind": "dsr_local", "alpha": 1.0}, {"order": local_order or 1}
    if not local_order:  # links both ways make the eigenvalues real, so that Theorem 1 holds
        links = {frozenset(edge[:2]): edge for edge in edges}.values()
        edges = [*links, *((b, a, weight) for a, b, weight in links if a != "source")]
    scenario = build(edges, law=law, plant=plant, source=source, duration=3)
    if not local_order:
        least = np.linalg.eigvalsh(scenario.swarm.graph.laplacian.toarray())[0]
        scenario = scenario.replace({"law.kind": "dsr", "law.beta": 1.1 / least, "law.tau": 1})
    times = np.arange(1, 31) / 10 - 0.05
    ideal = at(solve(scenario.replace({"law.kind": "ideal"})).trajectory, times)
    long, short = (
        np.abs(at(solve(scenario.replace({"law.tau": tau})).trajectory, times) - ideal).max()
        for tau in (1e-3, 1e-4)
    )
    assert short < 0.15 * long + TOLERANCE
    assert short < 0.02


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("law", LAWS)
def test_each_sampled_law_tends_to_its_equation_as_the_rate_rises(law, order):
    source = SOURCES["sine"]
    if law == "dsr_local":  # its sampled window is shorter until τ has passed, so wait for that
        source = {"kind": "waypoints", "points": [[0.25, 0], [1, 0.1]], "interpolation": "linear"}
    sections = {"plant": {"order": order}, "source": source, "duration": 1}
    scenario, times = build(CYCLIC, law=LAWS[law], **sections), np.arange(21) / 20
    exact = at(solve(scenario).trajectory, times)
    slow, quick = (
        np.abs(
            at(simulate(scenario.replace({"network.rate": rate})).trajectory, times) - exact
        ).max()
        for rate in (200, 1600)
    )
    assert quick < slow / 6
    assert quick < 0.01


@pytest.mark.parametrize("source", ["step", "smooth", "waypoints"])
def test_the_figures_do_not_depend_on_the_rate(source):
    scenario = load("first_order_dsr", {"source": SOURCES[source], "law.beta": 5})
    slow, quick = (solve(scenario.replace({"network.rate": rate})) for rate in (0.2, 2000))
    for figure in ("deviation", "settling_time", "max_input"):
        assert getattr(slow.metrics, figure) == pytest.approx(getattr(quick.metrics, figure), 1e-3)
    assert slow.metrics.max_input == pytest.approx(quick.metrics.max_input, 1e-4)
    assert np.isin(np.arange(30_001) / 2000, quick.trajectory.time).all()
    assert quick.trajectory.time[-1] == 15
    assert np.diff(quick.trajectory.time).min() > 0


@pytest.mark.parametrize(
    "changes", [{}, {"law.tau": 1e-5, "source": {"kind": "smooth", "to": 1, "duration": 10}}]
)
def test_divergence_stops_the_run(changes):
    scenario = build(**REFERENCE["stability"]["directed_ring_of_5"]["scenario"]).replace(changes)
    run = solve(scenario)
    assert run.metrics.status == "diverged"
    assert run.metrics.duration < 15
    assert np.isfinite(run.trajectory.positions).all()


def test_an_unstable_swarm_at_rest_counts_as_diverged():
    ring = build(**REFERENCE["stability"]["directed_ring_of_5"]["scenario"])
    assert solve(ring.replace({"source.to": 0, "law.tau": 1e-3})).metrics.status == "diverged"


def test_what_the_equation_leaves_out_is_named_and_has_no_effect():
    plain = load("first_order_dsr")
    rough = {"plant.max_input": 0.1, "plant.noise": 0.1, "faults": [{"robot": "r2", "at": 1}]}
    metrics = solve(plain.replace({**rough, "network.loss": 0.5})).metrics
    assert "input limits, noise, faults" in metrics.warnings[0]
    assert (metrics.deviation, metrics.stopped) == (solve(plain).metrics.deviation, ())
    assert "mobile bases" in solve(load("wedge")).metrics.warnings[0]


def test_rounding_is_warned_of_and_then_refused():
    assert "rounding" in solve(load("first_order_dsr", {"law.tau": 1e-9})).metrics.warnings[0]
    with pytest.raises(InputError, match=r"raise law\.tau"):
        solve(load("first_order_dsr", {"law.tau": 1e-6, "plant.order": 4}))


def test_endless_work_is_refused(monkeypatch):
    monkeypatch.setattr(delay, "_STEPS", 100)
    whine = {"kind": "sine", "amplitude": 1, "frequency": 1e6}
    with pytest.raises(RunError, match="frequency"):
        evaluate(load("first_order_consensus", {"source": whine}), continuous=True)


@pytest.mark.parametrize(("continuous", "brief"), [(True, 100), (False, 6)])
def test_memory_does_not_grow_with_the_duration(continuous, brief):
    tree = {"kind": "tree", "robots": 300, "directed": True}
    held = []
    for duration in (brief, 5 * brief):
        scenario = load("first_order_dsr", {"graph.generator": tree, "duration": duration})
        held.append(0)

        def note(block):
            held[-1] = max(held[-1], tracemalloc.get_traced_memory()[0])

        tracemalloc.start()
        evaluate(scenario, continuous=continuous, sinks=[note])
        tracemalloc.stop()
    assert held[1] < 1.2 * held[0]


@pytest.mark.parametrize("graph", ["tree", "weighted tree", "grid"])
def test_large_sampled_swarms_follow_the_plain_recurrence(graph):
    if graph == "weighted tree":
        edges = [(f"r{i // 2}", f"r{i}", 0.5 + i % 3) for i in range(2, 151)]
        scenario = build(edges, pinned=["r1"], law=LAWS["consensus"], duration=1)
    else:
        generator = {"kind": graph, "robots": 150, "directed": True}
        scenario = build({"generator": generator}, law=LAWS["consensus"], duration=1)
    built, z = scenario.swarm.graph, np.zeros(150)
    for _ in range(200):
        z += 1.3 / 200 * (built.pins - built.laplacian @ z)
    assert simulate(scenario).trajectory.positions[-1, :, 0] == pytest.approx(z, abs=1e-12)
