"""The gains with which ``compare`` runs each law."""

import math
from dataclasses import dataclass
from typing import Any

from dsr_swarm.analysis.candidates import PREDICTED
from dsr_swarm.analysis.cautions import ALL_ON_CYCLES
from dsr_swarm.analysis.growth import gentle_predict
from dsr_swarm.analysis.judge import WORK, Finding, by_roots, judge, tick_cost
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.matching import ideal_span, match, run_for
from dsr_swarm.analysis.variants import ANY_LAW, NO_NOISE, noise_of, on_a_step, vary
from dsr_swarm.analysis.winding import Budget
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws import LAWS
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.scenario import Scenario, swarm_of
from dsr_swarm.scenario.swarm import Swarm

OWN, MATCHED, UNMATCHED, UNSTABLE = "own", "matched", "unmatched", "unstable"

_AIM, _NEAR = 0.002, 0.02
"""The search aims for this share of the settling time, and counts the second as a match."""

_LONGEST = 200_000
"""How many ticks to wait for a step to settle, unless the scenario runs for longer."""

_PATIENCE = 4e9
"""The work, in the units of ``tick_cost``, of waiting for a law that could not be matched."""


@dataclass(frozen=True)
class Match:
    """A scenario under one law, one of the four outcomes above, and its step's settling time.

    ``reason`` says why a law is not matched, or what else its figures do not show.
    """

    scenario: Scenario
    outcome: str
    settling_time: float | None
    reason: str | None


class Matcher:
    """Finds gains for any law that match the ``settling_time`` of a scenario's own.

    >>> from dsr_swarm import load
    >>> round(Matcher(load("first_order_dsr")).entry("consensus").scenario.spec.law.alpha, 2)
    1.01
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, swarm, law = scenario, swarm_of(scenario), scenario.spec.law
        self.names = [
            name for kind in LAWS for name in [kind] + [PREDICTED] * (kind == "dsr_local")
        ]
        self.own = PREDICTED if swarm.law.leads else law.kind
        self._linked = vary(scenario, ANY_LAW)
        self._step = vary(on_a_step(self._linked), NO_NOISE)
        self.settling_time = ideal_span(swarm.law.order) / law.alpha
        """That of the scenario's law, or failing that of a robot that hears the source."""
        self._layout = Layout.of(self._linked.swarm)
        found = self._judge(swarm)
        reason = found.reason if found.stable is False else None
        took = (
            None if reason else self._lasting(vary(on_a_step(scenario), NO_NOISE).swarm, math.inf)
        )
        self._own = Match(scenario, UNSTABLE if reason else OWN, took, reason)
        self.settling_time = took or self.settling_time
        self.warnings: tuple[str, ...] = ()
        if swarm.laws is not None:
            self.warnings = (f"the robots' own gains are used only under {self.own}",)
        if not took:
            state = "is unstable" if reason else "gives no settling time on a step"
            self.warnings += (
                f"the scenario's own law, {law.kind}, {state}, so there is none to match but that"
                " of ideal at the same alpha; `dsr-swarm check` says more",
            )

    def entry(self, name: str) -> Match:
        """Return the scenario under a law: matched, or else at the best stable gain found."""
        if name == self.own:
            return self._own
        goal, spec = self.settling_time, self._scenario.spec
        first = min(ideal_span(self._scenario.swarm.law.order) / goal, spec.network.rate / 2)
        first = float(f"{first:.4g}")
        gains, remark = self._gains(name, first)
        walls: dict[float, str] = {}

        def attempt(alpha: float) -> Metrics | None:
            try:
                swarm = self._step.replace(self._law(gains, alpha)).swarm
            except InputError:  # such as an α that the rate cannot bear
                walls[alpha] = "is refused"
                return None
            if not self._by_roots(swarm) and self._judge(swarm).stable is False:
                walls[alpha] = "diverges"
                return None
            step = run_for(swarm, min(2 * goal, 2 * _longest(swarm)))
            if step.status == "diverged":
                walls[alpha] = "diverges"
            return step

        steps = match(attempt, first, (1 - _AIM) * goal, (1 + _AIM) * goal, persist=True)
        ranked = sorted(steps, key=lambda a: (self._miss(steps[a]), steps[a].tracking_error))
        for alpha in ranked[:4]:
            scenario, step = (
                s.replace(self._law(gains, alpha)) for s in (self._linked, self._step)
            )
            stable, took = self._judge(step.swarm).stable, steps[alpha].settling_time
            matched = self._miss(steps[alpha]) <= _NEAR
            if stable is None or (stable and not matched):
                took = self._lasting(step.swarm, _PATIENCE)
            if not stable and (stable is False or took is None):
                walls[alpha] = "diverges" if stable is False else "does not settle"
            elif matched and took == steps[alpha].settling_time:
                return Match(scenario, MATCHED, took, remark)
            else:
                reason = _why_unmatched(alpha, took, goal, walls)
                return Match(scenario, UNMATCHED, took, "; ".join(filter(None, [reason, remark])))
        scenario = self._linked.replace(self._law(gains, first))
        outcome = UNSTABLE if self._judge(scenario.swarm).stable is False else UNMATCHED
        reason = f"no α down to {min([*walls, *steps]):g} was found with which it settles"
        return Match(scenario, outcome, None, reason)

    def _gains(self, kind: str, alpha: float) -> tuple[dict[str, Any], str | None]:
        """Return the gains but α, by the paper's rules unless given, and any remark on them."""
        given, swarm = self._scenario.spec.law, self._scenario.swarm
        tau = given.tau or max(float(f"{self.settling_time / 100:.2g}"), swarm.period / SECOND)
        if kind in ("dsr_local", PREDICTED):
            return self._local_gains(kind, alpha, tau if noise_of(swarm) else None)
        if kind != "dsr":
            wanted = {*LAWS[kind].requires, *LAWS[kind].defaults}
            return {"kind": kind, **given.model_dump(include=wanted)}, None
        least = float(self._layout.plain.enclosure.real.min())
        beta = given.beta or float(f"{2 / max(least, 1e-9):.3g}")
        gains = {"kind": kind, "beta": beta, "tau": tau, "omega": given.omega}

        def under(beta: float) -> Swarm:
            return self._step.replace(self._law({**gains, "beta": beta}, alpha)).swarm

        if not given.beta and self._judge(under(beta)).stable is False:
            for lower in (float(f"{beta / 2**k:.3g}") for k in range(1, 9)):
                if self._by_roots(under(lower)):
                    remark = f"β is {lower:g}, as the paper's rule gives {beta:g}, which diverges"
                    return {**gains, "beta": lower}, remark
        return gains, None

    def _local_gains(
        self, name: str, alpha: float, tau: float | None
    ) -> tuple[dict[str, Any], str | None]:
        """Return those of ``dsr_local``. Its two forms differ in nothing but prediction."""
        given = self._scenario.spec.law
        gains = {"kind": "dsr_local", "tau": given.tau if given.kind == "dsr_local" else tau}
        if name != PREDICTED:
            return gains, None
        predict = given.predict or gentle_predict(self._step.replace(self._law(gains, alpha)).swarm)
        idle = len(self._layout.cyclic_links) and self._layout.cyclic_links.all()
        return {**gains, "predict": predict, "lag": given.lag}, ALL_ON_CYCLES if idle else None

    def _law(self, gains: dict[str, Any], alpha: float) -> dict[str, Any]:
        """Return the settings for some gains at an α, which the paper's Ω follows."""
        law = {**gains, "alpha": alpha}
        if law["kind"] == "dsr" and self._scenario.swarm.law.order > 1:
            law["omega"] = law["omega"] or alpha / 10
        return {"law": law}

    def _lasting(self, swarm: Swarm, work: float) -> float | None:
        """Lengthen the run until the step has stayed settled for as long as it took, or stalls."""
        span, done, area, level = 2.5 * self.settling_time, 0.0, 0.0, math.inf
        longest = min(_longest(swarm), max(span, work / tick_cost(swarm) * swarm.period / SECOND))
        while True:
            step = run_for(swarm, min(span, longest))
            took = step.settling_time
            settled = took is not None and 2 * took <= span
            if settled or step.status == "diverged" or span >= longest:
                return took
            added = step.duration * step.tracking_error**2 - area
            latest = added / max(step.duration - done, 1e-9)  # the mean square error of late
            if took is None and latest > 0.999 * level:
                return None
            done, area, level = step.duration, area + added, latest
            span = 4 * span if took is None else 2.5 * took

    def _miss(self, step: Metrics) -> float:
        took = step.settling_time
        return math.inf if took is None else abs(took / self.settling_time - 1)

    def _layout_of(self, swarm: Swarm) -> Layout:
        return Layout.of(swarm) if swarm.law.broadcast else self._layout

    def _judge(self, swarm: Swarm) -> Finding:
        return judge(swarm, self._layout_of(swarm))

    def _by_roots(self, swarm: Swarm) -> bool | None:
        return by_roots(self._layout_of(swarm), swarm.law, swarm.network, Budget(WORK)).stable


def _longest(swarm: Swarm) -> float:
    return max(_LONGEST, 2 * swarm.ticks) * swarm.period / SECOND


def _why_unmatched(alpha: float, took: float | None, goal: float, walls: dict[float, str]) -> str:
    pace = "does not settle a step" if took is None else f"takes {took:.4g} s, not {goal:.4g} s"
    beyond = "no other α that was tried comes closer"
    if wall := min((high for high in walls if high > alpha), default=None):
        beyond = f"it {walls[wall]} with α = {wall:g}"
    return f"at its best stable gain, α = {alpha:g}, it {pace}; {beyond}"
