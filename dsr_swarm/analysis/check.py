"""Is a scenario stable, why, and with what margin."""

import math
from dataclasses import replace

from dsr_swarm.analysis import explain, spacing
from dsr_swarm.analysis.causes import causes
from dsr_swarm.analysis.cautions import cautions
from dsr_swarm.analysis.continuous import judge_continuous
from dsr_swarm.analysis.cuts import critical_robots
from dsr_swarm.analysis.delays import delays
from dsr_swarm.analysis.growth import Growth, growth
from dsr_swarm.analysis.judge import UNDECIDED, Finding, judge
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.margins import latency_margin, rate_margin, remedies
from dsr_swarm.analysis.preview import foreseen, preview
from dsr_swarm.analysis.slowest import slowest_mode
from dsr_swarm.analysis.spectrum import Range
from dsr_swarm.analysis.theorems import Condition, conditions, range_conditions
from dsr_swarm.analysis.verdict import Verdict
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.laws.dsr import Dsr
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.scenario import Scenario, swarm_of
from dsr_swarm.scenario.swarm import Swarm


def check(
    scenario: Scenario, *, eigenvalue_range: tuple[float, float, float] | None = None
) -> Verdict:
    """Judge the delay equation and the sampled swarm; find the latter's margins and cohesion.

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
    theorems, continuous, rightmost = _in_continuous_time(swarm, layout)
    sampled = judge(swarm, layout)
    latency = latency_margin(scenario, layout, sampled)
    rate = rate_margin(scenario, layout) if sampled.stable else None
    cures = remedies(scenario, layout) if sampled.stable is False else []
    slowest = slowest_mode(swarm, layout) if sampled.stable and swarm.laws is None else None
    grown = growth(swarm, layout) if sampled.stable is not False else None
    critical, room = critical_robots(swarm.graph), spacing.findings(scenario)
    warnings, spoilers = (
        [*cautions(scenario, layout, sampled), *_amplified(grown), *room.warnings],
        [],
    )
    if sampled.stable is not False:
        run = preview(scenario)
        if run is None or run.status != "diverged":
            spoilers = causes(scenario, layout, run)
        warnings += [*foreseen(scenario, run, slowest), *(cause.warning for cause in spoilers)]
    if sampled.stable is None:
        warnings.insert(0, "the sampled swarm's stability is undecided; try `dsr-swarm simulate`")
    if sampled.stable and continuous.stable is False:
        warnings.insert(0, "only sampling keeps this swarm stable; at a higher rate it diverges")
    values = layout.plain
    real = not values.enclosure.imag.any() or (False if values.known.imag.any() else None)
    explanation = [
        ("verdict", _headline(scenario, sampled)),
        *explain.graph_rows(layout, real),
        explain.failure_row(critical),
        *(
            (c.name, f"{'holds' if c.holds else 'does not hold'}: {c.statement}")
            for c in (*theorems, *asked)
        ),
        ("continuous time", f"{continuous.verdict}: {continuous.reason}"),
        ("sampled", f"{sampled.verdict}: {sampled.reason}"),
        *explain.margin_rows(latency, rate, swarm.network.latency / SECOND),
        *explain.cohesion_rows(slowest, grown),
        *room.rows,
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
        slowest_mode=slowest.value if slowest and slowest.sharp else None,
        growth=grown.gain if grown else None,
        least_spacing=room.least_spacing,
        critical_robots=critical,
        causes={cause.name: cause.key for cause in spoilers},
    )


def require_stable(scenario: Scenario) -> None:
    """Raise ``RunError``, saying what to change, if the sampled swarm is found unstable."""
    layout = Layout.of(scenario.swarm)
    found = judge(scenario.swarm, layout)
    if found.stable is False:
        advice = _advice(remedies(scenario, layout))
        raise RunError(f"{_headline(scenario, found)}: {found.reason}; {advice}")


def _in_continuous_time(
    swarm: Swarm, layout: Layout
) -> tuple[list[Condition], Finding, float | None]:
    """Return the theorems, the finding on the delay equation, and its rightmost real part."""
    if not (swarm.law.linear and swarm.law.has_equation):
        return [], Finding(UNDECIDED, "the law gives no linear delay equation"), None
    if swarm.laws is not None:
        return (
            [],
            Finding(UNDECIDED, "the delay equation has one set of gains for all robots"),
            None,
        )
    theorems = conditions(swarm.law, layout.plain) if isinstance(swarm.law, Dsr) else []
    found, rightmost = judge_continuous(layout, swarm.law, theorems)
    *most, last = [
        "ticks",
        *["prediction"] * swarm.law.leads,
        *["frames"] * bool(layout.bodies),
        "network",
    ]
    left_out = f"{', '.join(most)} or {last}"
    return theorems, replace(found, reason=f"{found.reason} (without {left_out})"), rightmost


def _amplified(grown: Growth | None) -> list[str]:
    if grown is None or not grown.harmful:
        return []
    cure = "lengthen law.predict" if grown.led else "`dsr-swarm tune` looks for better gains"
    return [f"errors grow from hop to hop: {grown}; {cure}"]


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
