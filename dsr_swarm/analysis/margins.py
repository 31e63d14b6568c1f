"""How much latency and how low a rate a swarm bears, and what would make an unstable one stable."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from dsr_swarm.analysis.judge import WORK, Finding, by_own_gains, by_roots, judge
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.winding import Budget
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws import LAWS, Law
from dsr_swarm.core.timing import SECOND, nanoseconds
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.scenario import Scenario


@dataclass(frozen=True)
class Margin:
    """The last ``value`` found stable. Unless it is ``sharp``, the limit may lie further on."""

    value: float
    sharp: bool


class Trials:
    """Judges a scenario with other gains or another network, out of one budget."""

    def __init__(self, scenario: Scenario, layout: Layout, work: float = WORK) -> None:
        self._scenario, self._layout, self.budget = scenario, layout, Budget(work)

    def stable(self, settings: dict[str, Any]) -> bool | None:
        """Judge by the roots, with keys of ``law`` or ``network.rate`` and ``latency`` changed."""
        swarm, spec = self._scenario.swarm, self._scenario.spec
        gains = {k[4:]: value for k, value in settings.items() if k.startswith("law.")}
        kind = LAWS[gains.pop("kind", spec.law.kind)]
        period = nanoseconds(1 / settings.get("network.rate", spec.network.rate))
        latency = nanoseconds(settings.get("network.latency", swarm.network.latency / SECOND))

        def changed(law: Law) -> Law:
            return kind(replace(law.gains, **gains), law.order, period)

        try:
            if swarm.laws is not None:
                made = {law: changed(law) for law in set(swarm.laws)}
                varied = replace(swarm, laws=tuple(made[law] for law in swarm.laws))
                return by_own_gains(varied, self._layout, self.budget).stable
            law = changed(swarm.law)
        except InputError:
            return False
        network = replace(swarm.network, latency=latency)
        return by_roots(self._layout, law, network, self.budget).stable


def latency_margin(scenario: Scenario, layout: Layout, found: Finding) -> Margin | None:
    """Return the latency in seconds up to which the swarm stays stable, in whole ticks.

    The search goes up from the scenario's latency, or from zero if that is not stable. Its steps
    are small, because stable and unstable latencies can alternate.
    """
    swarm, trials = scenario.swarm, Trials(scenario, layout)
    if found.stable and found.any_delay:
        return Margin(math.inf, sharp=True)

    def stable(ticks: float) -> bool | None:
        return trials.stable({"network.latency": ticks * swarm.period / SECOND})

    own = -(-swarm.network.latency // swarm.period)
    if not found.stable and (swarm.network.random or not own or not stable(0)):
        return None
    start = own if found.stable else 0
    furthest = min(20 / swarm.law.gains.alpha * SECOND / swarm.period, limits.DELAY_TICKS)
    steps = [start + 1]
    while steps[-1] < start + furthest:
        steps.append(steps[-1] + 1 + (steps[-1] - start) // 6)
    if not found.stable:
        steps = [*(step for step in steps if step < own), own]
    ticks = _search(stable, start, steps, lambda a, b: (a + b) // 2 if b - a > 1 else None)
    return Margin(ticks.value * swarm.period / SECOND, ticks.sharp)


def rate_margin(scenario: Scenario, layout: Layout) -> Margin:
    """Return the rate in hertz down to which a stable swarm stays so, to 2%."""
    trials, rate = Trials(scenario, layout), scenario.spec.network.rate
    steps = [_rounded(rate / 1.5**k) for k in range(1, 48) if rate / 1.5**k >= 0.001]
    return _search(
        lambda value: trials.stable({"network.rate": value}),
        rate,
        steps,
        lambda good, bad: _rounded(math.sqrt(good * bad)) if good > 1.02 * bad else None,
    )


def remedies(scenario: Scenario, layout: Layout) -> list[str]:
    """Return ``KEY=VALUE`` settings, each of which was found to make the swarm stable."""
    found = []
    for key, values in _candidates(scenario, layout):
        trials = Trials(scenario, layout, WORK / 8)
        own = key.startswith("robots.")  # which only a whole scenario can try
        for value in islice((value for value in values if own or trials.stable({key: value})), 2):
            if _confirmed(scenario, layout, {key: value}):
                found.append(f"{key}={_text(value)}")
                break
    return found


def _confirmed(scenario: Scenario, layout: Layout, settings: dict[str, Any]) -> bool:
    """Return whether a change is within the limits, and holds up under real jitter and loss."""
    try:
        swarm = scenario.replace(settings).swarm
    except InputError:
        return False
    sure = not (swarm.network.random or scenario.swarm.laws)
    return sure or bool(judge(swarm, layout).stable)


def _candidates(scenario: Scenario, layout: Layout) -> Iterator[tuple[str, list[Any]]]:
    spec, law = scenario.spec, scenario.spec.law

    def ladder(start: float, ratio: float, top: float = limits.MAGNITUDE) -> list[float]:
        steps = (_rounded(start * ratio**k) for k in range(1, 7))
        return [step for step in steps if 1 / limits.MAGNITUDE <= step <= top]

    if scenario.swarm.laws is not None:
        for name in [name for name, robot in (spec.robots or {}).items() if robot.law][:4]:
            yield f"robots.{name}.law", [None]
    if law.kind != "dsr_local":
        yield "law.kind", ["dsr_local"]
    yield "network.rate", ladder(spec.network.rate, 2, limits.RATE)
    if spec.network.latency and not spec.network.trace:
        yield "network.latency", [*ladder(spec.network.latency, 0.5)[:4], 0]
    if law.kind == "dsr" and law.beta is not None:
        least = 1 / layout.plain.enclosure.real.min()
        yield "law.beta", [_rounded(min(f * least, limits.MAGNITUDE)) for f in (2, 1.1, 8)]
        yield "law.omega", ladder(law.omega or 16 * law.alpha, 0.4)
    if law.kind != "consensus":
        yield "law.tau", ladder(law.tau or 1 / spec.network.rate, 2.5, 10 / law.alpha)
    yield "law.alpha", ladder(law.alpha, 0.5)


def _search(
    stable: Callable[[float], bool | None],
    good: float,
    steps: Iterable[float],
    between: Callable[[float, float], float | None],
) -> Margin:
    """Go through ``steps`` to the first that is not stable, and close in on it."""
    for bad in steps:
        outcome = stable(bad)
        if not outcome:
            break
        good = bad
    else:
        return Margin(good, sharp=False)
    while (middle := between(good, bad)) is not None:
        if verdict := stable(middle):
            good = middle
        else:
            bad, outcome = middle, verdict
    return Margin(good, sharp=outcome is False)


def _text(value: str | float | None) -> str:
    return "null" if value is None else value if isinstance(value, str) else format(value, "g")


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
