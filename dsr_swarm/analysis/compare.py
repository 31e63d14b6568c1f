"""Every law on one scenario, each with the α that gives the same settling time.

A quicker swarm always has a smaller Δ, so laws can only be ranked at one speed. That speed is the
settling time of the scenario's own law on a step, without noise or faults.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from scipy.special import gammainccinv

from dsr_swarm.analysis.candidates import Bench
from dsr_swarm.analysis.judge import judge
from dsr_swarm.analysis.sampled import Layout
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.measures.cohesion import BAND
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.scenario.swarm import Swarm

OWN, MATCHED, UNMATCHED, UNSTABLE = "own", "matched", "unmatched", "unstable"

_AIM, _NEAR = 0.002, 0.02
"""The search aims for this share of the settling time, and counts the second as a match."""

_TRIALS = 16
_LONGEST = 200_000
"""How many ticks to wait for the scenario's own law to settle, unless it runs for longer."""


@dataclass(frozen=True)
class Entry:
    """A scenario under one law, one of the four outcomes above, and its step's settling time."""

    scenario: Scenario
    outcome: str
    settling_time: float | None


class Matcher:
    """Finds gains for any law that match the ``settling_time`` of a scenario's own.

    >>> from dsr_swarm import load
    >>> round(Matcher(load("first_order_dsr")).entry("consensus").scenario.spec.law.alpha, 2)
    1.01
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, swarm, law = scenario, scenario.swarm, scenario.spec.law
        self._noisy = any(p.noise for p in swarm.plants) or any(b.noise for b in swarm.bases or ())
        self.settling_time = float(gammainccinv(swarm.law.order, BAND)) / law.alpha
        """That of the scenario's law, or failing that of a robot that hears the source."""
        linked = scenario.replace({"law.kind": "consensus"}) if swarm.law.broadcast else scenario
        self._bench = Bench(linked, self.settling_time)
        unstable = self._unstable(scenario)
        took = None if unstable else self._own_settling_time()
        self._own = Entry(scenario, UNSTABLE if unstable else OWN, took)
        self.settling_time = took or self.settling_time
        self.warnings: tuple[str, ...] = ()
        if not took:
            state = "is unstable" if unstable else "gives no settling time on a step"
            self.warnings = (
                f"the scenario's own law, {law.kind}, {state}, so there is none to match but that"
                " of ideal at the same alpha; `dsr-swarm check` says more",
            )

    def entry(self, kind: str) -> Entry:
        """Return the scenario under a law: matched, or else with the nearest gains found."""
        if kind == self._scenario.spec.law.kind:
            return self._own
        best = self._search(kind)
        if self._unstable(best.scenario):
            return replace(best, outcome=UNSTABLE)
        return replace(best, outcome=MATCHED) if self._miss(best) <= _NEAR else best

    def _search(self, kind: str) -> Entry:
        """Scale α by how late the step settles, within the bracket of what is too slow or quick."""
        goal, order = self.settling_time, self._scenario.swarm.law.order
        alpha = min(gammainccinv(order, BAND) / goal, self._scenario.spec.network.rate / 2)
        slow, quick = 0.0, math.inf
        tried: list[Entry] = []
        for _ in range(_TRIALS):
            alpha = float(f"{alpha:.4g}")
            try:
                scenario = self._scenario.replace({"law": self._law(kind, alpha)})
            except InputError:  # such as an α that the rate cannot bear
                if not tried:
                    raise
                took, wild = None, True
            else:
                step = self._step(scenario.swarm, 2 * goal)
                took = step.settling_time
                tried.append(Entry(scenario, UNMATCHED, took))
                wild = step.status == "diverged" or (took is None and self._unstable(scenario))
                if self._miss(tried[-1]) <= _AIM:
                    break
            if wild or (took is not None and took < goal):
                quick = alpha
            else:
                slow = alpha
            if quick < (1 + _AIM) * slow or (wild and not slow and len(tried) > 2):
                break
            alpha *= 0.25 if wild else 3.0 if took is None else max(took / goal, 0.1)
            if not slow < alpha < quick:
                alpha = math.sqrt(slow * quick)
        return min(tried, key=self._miss)

    def _law(self, kind: str, alpha: float) -> dict[str, Any]:
        """Return a ``law`` section, with the paper's rules for gains that the scenario lacks."""
        given, swarm = self._scenario.spec.law, self._scenario.swarm
        tau = given.tau or max(float(f"{self.settling_time / 100:.2g}"), swarm.period / SECOND)
        law: dict[str, Any] = {"kind": kind, "alpha": alpha}
        if kind == "dsr":
            least = float(self._bench.layout.plain.enclosure.real.min())
            law |= {"beta": given.beta or float(f"{2 / max(least, 1e-9):.3g}"), "tau": tau}
            law["omega"] = given.omega or (alpha / 10 if swarm.law.order > 1 else None)
        elif kind == "dsr_local" and self._noisy:
            law["tau"] = tau
        return law

    def _own_settling_time(self) -> float | None:
        """Lengthen the run until the step has stayed settled for as long as it took."""
        swarm, span = self._scenario.swarm, 2.5 * self.settling_time
        longest = max(_LONGEST, 2 * swarm.ticks) * swarm.period / SECOND
        while True:
            step = self._step(swarm, min(span, longest))
            took = step.settling_time
            settled = took is not None and 2 * took <= span
            if settled or step.status == "diverged" or span >= longest:
                return took
            span = 4 * span if took is None else 2.5 * took

    def _step(self, swarm: Swarm, span: float) -> Metrics:
        quiet = {plant: replace(plant, noise=0.0) for plant in set(swarm.plants)}
        plants = tuple(quiet[plant] for plant in swarm.plants)
        bases = swarm.bases and tuple(replace(base, noise=0.0) for base in swarm.bases)
        ticks = min(math.ceil(span * SECOND / swarm.period), 2 * max(_LONGEST, 2 * swarm.ticks))
        return self._bench.step(replace(swarm, plants=plants, bases=bases), ticks)

    def _miss(self, entry: Entry) -> float:
        took = entry.settling_time
        return math.inf if took is None else abs(took / self.settling_time - 1)

    def _unstable(self, scenario: Scenario) -> bool:
        swarm = scenario.swarm
        layout = Layout.of(swarm) if swarm.law.broadcast else self._bench.layout
        return judge(swarm, layout).stable is False
