"""Is a scenario stable, why, and with what margin."""

import math
from collections.abc import Iterator

from dsr_swarm.analysis.cautions import cautions
from dsr_swarm.analysis.continuous import judge_continuous
from dsr_swarm.analysis.judge import Finding, delays, judge
from dsr_swarm.analysis.margins import Margin, latency_margin, rate_margin, remedies
from dsr_swarm.analysis.sampled import Layout
from dsr_swarm.analysis.spectrum import Eigenvalues, Range, distinct
from dsr_swarm.analysis.theorems import Condition, conditions, range_conditions
from dsr_swarm.analysis.verdict import Verdict
from dsr_swarm.core.errors import InputError, RunError, listing
from dsr_swarm.core.laws.dsr import Dsr
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.scenario import Scenario, swarm_of


def check(
    scenario: Scenario, *, eigenvalue_range: tuple[float, float, float] | None = None
) -> Verdict:
    """Judge the delay equation and the sampled swarm, and find the margins of the latter.

    ``eigenvalue_range`` is (least |λ|, greatest |λ|, greatest phase in radians). With it, the
    gains of ``dsr`` are also tested for every graph whose eigenvalues of K lie in that range.

    >>> from dsr_swarm import load
    >>> verdict = check(load("first_order_dsr"))
    >>> verdict.continuous, verdict.stable_sampled, round(verdict.rightmost_real_part, 3)
    ('proved stable', True, -0.521)
    """
    swarm = swarm_of(scenario)
    layout = Layout.of(swarm)
    asked = _given_range(scenario, eigenvalue_range)
    theorems = conditions(swarm.law, layout.plain) if isinstance(swarm.law, Dsr) else []
    continuous, rightmost = judge_continuous(layout, swarm.law, theorems)
    sampled = judge(swarm, layout)
    latency = latency_margin(scenario, layout, sampled)
    rate = rate_margin(scenario, layout) if sampled.stable else None
    cures = remedies(scenario, layout) if sampled.stable is False else []
    warnings = cautions(scenario, layout, sampled, rightmost)
    if sampled.stable is None:
        warnings.insert(0, "the sampled swarm's stability is undecided; try `dsr-swarm simulate`")
    if sampled.stable and continuous.stable is False:
        warnings.insert(0, "only sampling keeps this swarm stable; at a higher rate it diverges")
    values = layout.plain
    real = not values.enclosure.imag.any() or (False if values.known.imag.any() else None)
    explanation = [
        ("verdict", _headline(scenario, sampled)),
        *_graph_rows(layout, real),
        *(
            (c.name, f"{'holds' if c.holds else 'does not hold'}: {c.statement}")
            for c in (*theorems, *asked)
        ),
        ("continuous time", f"{continuous.verdict}: {continuous.reason}"),
        ("sampled", f"{sampled.verdict}: {sampled.reason}"),
        *_margin_rows(latency, rate, scenario.spec.network.latency),
    ]
    if sampled.stable is False:
        explanation.append(("what to change", _advice(cures)))
    return Verdict(
        stable_continuous=continuous.stable,
        stable_sampled=sampled.stable,
        rightmost_real_part=rightmost,
        continuous=continuous.verdict,
        sampled=sampled.verdict,
        real_eigenvalues=real,
        least_beta=float(1 / values.enclosure.real.min()),
        conditions=(*theorems, *asked),
        max_latency=latency.value if latency else None,
        min_rate=rate.value if rate else None,
        remedies=tuple(cures),
        warnings=tuple(warnings),
        explanation=tuple(explanation),
    )


def require_stable(scenario: Scenario) -> None:
    """Raise ``RunError``, saying what to change, if the sampled swarm is found unstable."""
    layout = Layout.of(scenario.swarm)
    found = judge(scenario.swarm, layout)
    if found.stable is False:
        advice = _advice(remedies(scenario, layout))
        raise RunError(f"{_headline(scenario, found)}: {found.reason}; {advice}")


def _given_range(scenario: Scenario, given: tuple[float, float, float] | None) -> list[Condition]:
    if given is None:
        return []
    bounds, law = Range(*given), scenario.swarm.law
    if not isinstance(law, Dsr):
        raise InputError("an eigenvalue range tests the gains of the law dsr; set law.kind=dsr")
    ordered = 1 / limits.MAGNITUDE <= bounds.least <= bounds.greatest <= limits.MAGNITUDE
    if not (ordered and 0 <= bounds.phase < math.pi / 2):
        raise InputError(
            "an eigenvalue range is the least |λ|, the greatest |λ| and the greatest phase, with"
            " 1e-12 ≤ least ≤ greatest ≤ 1e12 and 0 ≤ phase < π/2 radians"
        )
    return range_conditions(law, bounds, " (given)")


def _headline(scenario: Scenario, found: Finding) -> str:
    swarm = scenario.swarm
    state = {True: "is stable", False: "is unstable", None: "could not be judged"}[found.stable]
    spans = [f"{d * swarm.period / SECOND * 1e3:.6g}" for d in delays(swarm.network, swarm.period)]
    late = spans[0] if len(spans) == 1 else f"{spans[0]} to {spans[-1]}"
    latency = "no delay" if late == "0" else f"a delay of {late} ms"
    return (
        f"{scenario.name} {state} under {scenario.spec.law.kind} at"
        f" {scenario.spec.network.rate:g} Hz with {latency} on its links"
    )


def _advice(cures: list[str]) -> str:
    if not cures:
        return "no single change that was tried makes it stable; `dsr-swarm tune` searches further"
    return f"it is stable with {'any one of ' * (len(cures) > 1)}{', '.join(cures)}"


def _graph_rows(layout: Layout, real: bool | None) -> Iterator[tuple[str, str]]:
    graph, split, values = layout.graph, layout.split, layout.plain
    hops = int(graph.hops().max())
    yield "graph", f"the source reaches every robot ({len(graph):,}) in at most {hops:,} hops"
    if not split.cyclic:
        kind = "real, as the graph has no cycle"
    elif all(component.symmetric for component in split.cyclic):
        kind = "real, as the graph is an ordered set of undirected groups"
    elif real:
        kind = "real, although the graph has one-way cycles"
    else:
        kind = f"{'complex' if real is False else 'perhaps complex'}, from one-way cycles"
    bounds = values.range
    yield (
        "eigenvalues λ of K",
        f"{kind}; {bounds.least:.4g} ≤ |λ| ≤ {bounds.greatest:.4g}"
        + f", phase within {bounds.phase:.3g} rad" * (not real),
    )
    if split.alone.any():
        degrees = distinct(graph.degrees[split.alone] + 0j)
        yield (
            "  on no cycle",
            f"{_robots(layout, split.alone.nonzero()[0].tolist())}: "
            + _listed(Eigenvalues(degrees, degrees[:0])),
        )
    for k, component in enumerate(split.cyclic[:4]):
        names = _robots(layout, component.rows.tolist())
        yield f"  component {k + 1}", f"{names}: {_listed(values.parts[k])}"
    if len(split.cyclic) > 4:
        yield "  further components", f"{len(split.cyclic) - 4:,}, none of them larger"
    least = 1 / values.enclosure.real.min()
    yield "least β", f"{least:.4g}, which the theorems for dsr need β to exceed"


def _robots(layout: Layout, rows: list[int]) -> str:
    return listing([layout.graph.names[row] for row in rows], 6)


def _listed(values: Eigenvalues) -> str:
    if len(values.outline):
        return "too many robots for every eigenvalue, so bounds stand in"
    words = [f"{v.real:.4g}" + f" ± {v.imag:.4g}j" * bool(v.imag) for v in distinct(values.known)]
    return listing(words, 6)


def _margin_rows(
    latency: Margin | None, rate: Margin | None, own: float
) -> Iterator[tuple[str, str]]:
    unknown = ", and perhaps beyond"
    start = f"from {own:.4g} s " if own and rate else ""
    if latency and math.isinf(latency.value):
        yield "latency", "stable with any latency"
    elif latency:
        yield "latency", f"stable {start}up to {latency.value:.4g} s{unknown * (not latency.sharp)}"
    if rate:
        yield "rate", f"stable down to {rate.value:g} Hz{unknown * (not rate.sharp)}"
