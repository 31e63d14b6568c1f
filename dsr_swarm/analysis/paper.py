"""The results of S. Devasia, "Cohesive Networks using Delayed Self Reinforcement", solved again."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.roots import characteristic_roots
from dsr_swarm.analysis.spectrum import Complex, Spectrum
from dsr_swarm.analysis.theorems import conditions
from dsr_swarm.core.laws.dsr import Dsr
from dsr_swarm.core.result import Metrics
from dsr_swarm.scenario.bundled import bundled_scenarios
from dsr_swarm.scenario.scenario import Scenario, load
from dsr_swarm.simulation.simulate import Run, evaluate, simulate

_FIGURES = ("deviation", "normalized_deviation", "settling_time", "max_input")

_PRINTED = {
    "first_order_consensus": ("3.73", "0.496", "7.5", "0.499"),
    "first_order_dsr": ("0.048", "0.0065", "7.4", "1.064"),
    "first_order_high_gain": ("0.048", "0.496", "0.0964", "38.97"),
    "second_order_consensus": ("1.04", "0.17", "5.3", "2.82"),
    "second_order_dsr": ("0.63", "0.11", "6", "2.8"),
    "complex_consensus": ("1.17", "0.058", "18.5", "2.41"),
    "complex_dsr": ("0.176", "0.009", "19.9", "1.36"),
}
"""The figures of each bundled scenario, with the digits that the paper gives."""

_CLOSE = 0.005
_ROOTS = 12


@dataclass(frozen=True)
class Value:
    """A ``quantity`` of a bundled ``scenario``, as printed and as reproduced."""

    scenario: str
    quantity: str
    printed: str
    reproduced: float
    note: str | None = None
    """Why the two differ."""

    @property
    def agrees(self) -> bool:
        """Whether it rounds to the printed digits, or lies within 0.5% of them."""
        rounding = 0.5 * 10.0 ** -len(self.printed.partition(".")[2])
        return abs(self.reproduced - float(self.printed)) <= max(rounding, _CLOSE * self.reproduced)


@dataclass(frozen=True)
class Claim:
    """A statement of the paper that is no number, and what was found."""

    claim: str
    holds: bool
    evidence: str


@dataclass(frozen=True, eq=False)
class Reproduction:
    """The paper's values and claims, with the runs and the first-order roots that it plots."""

    values: tuple[Value, ...]
    claims: tuple[Claim, ...]
    runs: Mapping[str, Run]
    roots: Complex

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        values = [
            {**asdict(value), "printed": float(value.printed), "agrees": value.agrees}
            for value in self.values
        ]
        return {"values": values, "claims": [asdict(claim) for claim in self.claims]}


def reproduce() -> Reproduction:
    """Solve the paper's delay equations, and set the results beside the printed ones."""
    bundled = bundled_scenarios()
    scenarios = {name: load(bundled[name]) for name in _PRINTED}
    slow = {"duration": scenarios["first_order_dsr"].spec.duration, "network": None}
    scenarios["first_order_high_gain"] = scenarios["first_order_high_gain"].replace(slow)
    runs = {name: simulate(scenario, continuous=True) for name, scenario in scenarios.items()}
    notes = _notes(runs)
    values = [
        Value(name, figure, text, getattr(runs[name].metrics, figure), notes.get((name, figure)))
        for name, texts in _PRINTED.items()
        for figure, text in zip(_FIGURES, texts, strict=True)
    ]
    values += _derived(runs, notes["first_order_dsr", "deviation"])
    values.sort(key=lambda value: list(_PRINTED).index(value.scenario))
    roots = characteristic_roots(runs["first_order_dsr"].scenario, _ROOTS)
    return Reproduction(tuple(values), tuple(_claims(runs, roots)), runs, roots)


def _solve(scenario: Scenario, settings: Mapping[str, Any]) -> Metrics:
    return evaluate(scenario.replace(settings), continuous=True)


def _ratio(runs: Mapping[str, Run], over: str, under: str, figure: str) -> float:
    return float(getattr(runs[over].metrics, figure) / getattr(runs[under].metrics, figure))


def _alpha_for(scenario: Scenario, figure: str, goal: float, low: float, high: float) -> float:
    """Search between two values of α for the one at which a figure reaches ``goal``."""

    def excess(alpha: float) -> float:
        return float(getattr(_solve(scenario, {"law.alpha": alpha}), figure) - goal)

    return float(brentq(excess, low, high, rtol=1e-6))


def _spectrum(scenario: Scenario) -> Spectrum:
    return Layout.of(scenario.swarm).plain


def _derived(runs: Mapping[str, Run], smaller: str) -> Iterator[Value]:
    """Yield the printed values that are no figure of a single run."""
    plain, dsr, high = "first_order_consensus", "first_order_dsr", "first_order_high_gain"
    second, cyclic = "second_order_dsr", "complex_dsr"
    for quantity, text in (("deviation", "77.5"), ("normalized_deviation", "76")):
        yield Value(dsr, f"{quantity}_ratio", text, _ratio(runs, plain, dsr, quantity), smaller)
    goal = runs[dsr].metrics.deviation or 0.0
    gain = _alpha_for(runs[high].scenario, "deviation", goal, 50, 500)
    yield Value(high, "matching_gain", "77.9", gain, smaller)
    yield Value(high, "max_input_ratio", "77.96", _ratio(runs, high, plain, "max_input"))

    scenario = runs[second].scenario
    scaled = _spectrum(scenario).known * (scenario.spec.law.beta or 0.0)
    yield Value(second, "epsilon", "1.14", float(np.abs(scaled / (1 - scaled)).min()))

    scenario = runs[cyclic].scenario
    printed = _solve(scenario, {"law.alpha": 1.195, "law.omega": 0.1195})
    note = (
        f"The text's α settles in {printed.settling_time:.3g} s, not 19.9 s. The appendix uses"
        f" 1.69/√β = {scenario.spec.law.alpha:.3g}, and so do these rows. The value here is the α"
        " found to settle in 19.9 s."
    )
    yield Value(cyclic, "alpha", "1.195", _alpha_for(scenario, "settling_time", 19.9, 0.3, 1), note)


def _notes(runs: Mapping[str, Run]) -> dict[tuple[str, str], str]:
    """Return the explanation for each figure that the paper has otherwise."""
    half = (
        "Robot 1's input at t = 0 is the gain times the step. The paper prints half of that, so DSR"
        f" costs {_ratio(runs, 'first_order_dsr', 'first_order_consensus', 'max_input') - 1:.0%}"
        " more input than consensus, not twice as much."
    )
    smaller = (
        "DSR does a little better than printed, and the ratios and the matching gain follow from"
        " that. The paper gives no code for this case, so the cause is not known."
    )
    notes = {
        ("first_order_consensus", "max_input"): half,
        ("first_order_high_gain", "max_input"): half,
        ("first_order_dsr", "deviation"): smaller,
        ("first_order_dsr", "normalized_deviation"): smaller,
        ("complex_dsr", "deviation"): (
            "The appendix has no code for Δ, so the cause of this small gap is not known."
        ),
    }
    for case in ("second_order", "complex"):
        plain, dsr = f"{case}_consensus", f"{case}_dsr"
        (deviation, _, own, peak), (_, _, other, _) = _PRINTED[plain], _PRINTED[dsr]
        notes[plain, "normalized_deviation"] = (
            f"The printed Δ over the printed T_s is {deviation}/{own} ="
            f" {float(deviation) / float(own):.3g}. Dividing by DSR's T_s instead gives"
            f" {float(deviation) / float(other):.3g}, which is close to the printed value."
        )
        one, two = runs[plain].trajectory, runs[dsr].trajectory
        falling = one.time < 0.1
        late = np.interp(-float(peak), -one.inputs[falling, 0, 0], one.time[falling])
        notes[plain, "max_input"] = notes[dsr, "max_input"] = (
            "Both inputs peak at t = 0, which the appendix's grid of times leaves out. At"
            f" {late * 1e3:.2g} ms they have fallen to {peak} and"
            f" {np.interp(late, two.time, two.inputs[:, 0, 0]):.3g}."
        )
    return notes


def _claims(runs: Mapping[str, Run], roots: Complex) -> Iterator[Claim]:
    scenario = runs["first_order_dsr"].scenario
    values = np.sort(_spectrum(scenario).known.real)
    yield Claim(
        "The distinct eigenvalues of K are 1, 3 and 4",
        values.round(9).tolist() == [1, 3, 4],
        f"they are {', '.join(f'{value:.4g}' for value in values)}",
    )
    turned = max(_spectrum(runs["complex_dsr"].scenario).known, key=np.imag)
    pair = f"it has {turned.real:.4g} ± {turned.imag:.4g}j"
    yield Claim("Links back to robot 1 give K complex eigenvalues", bool(turned.imag > 0), pair)
    yield Claim(
        "Every root of first_order_dsr is in the left half plane",
        bool(roots.real.max() < 0),
        f"the rightmost has the real part {roots.real.max():.4g}",
    )
    for name in ("second_order_dsr", "complex_dsr"):
        law = runs[name].scenario.swarm.law
        assert isinstance(law, Dsr)
        found = conditions(law, _spectrum(runs[name].scenario))
        theorem = next(c for c in found if c.name.startswith("Theorem 2"))
        yield Claim(f"Theorem 2 proves {name} stable", theorem.holds, theorem.statement)

    run = runs["second_order_dsr"]
    gains, edges = run.scenario.spec.law, run.scenario.spec.graph.edges or []
    stronger = [(one, other, weight * (gains.beta or 0.0)) for one, other, weight in edges]
    bare = _solve(run.scenario, {"law.kind": "consensus", "graph.edges": stronger}).deviation or 0.0
    quick = _solve(run.scenario, {"law.omega": 10 * gains.alpha}).deviation
    yield Claim(
        "The delayed term makes second_order_dsr more cohesive",
        (run.metrics.deviation or 0.0) < bare,
        f"Δ is {run.metrics.deviation:.3f} with it and {bare:.3f} with β alone; it helps once the"
        f" filter is quicker, as Δ is {quick:.3f} at Ω = 10α",
    )
