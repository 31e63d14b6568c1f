"""Trying out one law and its gains for ``tune``: α is set so that a step settles on time."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import gammainccinv

from dsr_swarm.analysis.cautions import hop_growth
from dsr_swarm.analysis.judge import WORK, tick_cost
from dsr_swarm.analysis.margins import Trials
from dsr_swarm.analysis.roots import Modes
from dsr_swarm.analysis.sampled import Layout
from dsr_swarm.analysis.winding import Budget, UndecidedError
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws.dsr import Dsr
from dsr_swarm.core.measures.cohesion import BAND
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.sources import Step
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.simulation.blocks import measure
from dsr_swarm.simulation.sampled import sampled_blocks

MARGIN = "twice the latency and a tick more, two thirds of the rate, or 1.5 times α"
"""A candidate must stay stable with each of these changes."""

_EARLY = 0.98
"""A step should settle between this share of the time asked for and the time itself."""


@dataclass(frozen=True)
class Candidate:
    """A ``law`` section that keeps the margin, with its figures on a step and on the source."""

    law: dict[str, Any]
    step: Metrics
    run: Metrics
    flaws: int
    """How many of these it has: errors that grow from hop to hop, and robots too close."""


class Bench:
    """Tries laws on one scenario, for a ``settling_time``, and adds up the ``work`` done."""

    def __init__(self, scenario: Scenario, settling_time: float) -> None:
        self.scenario, self.settling_time = scenario, settling_time
        self.layout = Layout.of(scenario.swarm)
        self.stepped = isinstance(scenario.swarm.source, Step)
        self.ideal_alpha = float(gammainccinv(scenario.swarm.law.order, BAND)) / settling_time
        """The α with which a robot that hears the source settles on time."""
        self.work = 0.0
        self.quickest = math.inf
        """The shortest settling time seen."""
        self.trial_ticks = math.ceil(1.5 * settling_time * SECOND / scenario.swarm.period)

    def match(self, shape: dict[str, Any], alpha: float) -> Candidate | None:
        """Return ``shape`` with the least α found to settle on time, searching from ``alpha``."""
        goal, best = self.settling_time, None
        slow, quick, before, misses = 0.0, math.inf, math.inf, 0
        for _ in range(9):
            law = {**shape, "alpha": (alpha := float(f"{alpha:.4g}"))}
            swarm = self._with_margin(law)
            if swarm is None:
                if not slow:
                    break
                quick, misses = alpha, misses + 1
            else:
                step = self.step(swarm, self.trial_ticks)
                took = step.settling_time
                self.quickest = min(self.quickest, math.inf if took is None else took)
                if took is not None and took <= goal:
                    best, quick = (law, swarm, step), alpha
                    if took >= _EARLY * goal or not took:
                        break
                else:
                    slow = alpha
                    misses += best is None and (took is None or took > 0.995 * before)
                ratio = 2.5 if took is None else took / (goal * (1 + _EARLY) / 2)
                alpha *= ratio ** (3 if took and best is None and before < math.inf else 1)
                before = took or math.inf
            if misses == 3 or quick < 1.004 * slow:
                break
            if not slow < alpha < quick:
                alpha = math.sqrt(slow * quick)
        if best is None:
            return None
        law, swarm, step = best
        run = step if self.stepped else self.run(swarm)
        return Candidate(law, step, run, len([*hop_growth(swarm, self.layout), *run.warnings]))

    def step(self, swarm: Swarm, ticks: int) -> Metrics:
        """Simulate the scenario's step, or else one as large as its source, free of limits."""
        if not self.stepped:
            to = np.eye(swarm.source.axes)[0] * (swarm.source.reach or 1.0)
            free = {plant: replace(plant, max_input=None) for plant in set(swarm.plants)}
            swarm = replace(
                swarm,
                source=Step(to),
                starts=swarm.offsets,
                plants=tuple(free[plant] for plant in swarm.plants),
                bases=swarm.bases
                and tuple(replace(b, max_speed=np.inf, drive="holonomic") for b in swarm.bases),
            )
        return self.run(replace(swarm, ticks=ticks))

    def run(self, swarm: Swarm) -> Metrics:
        """Simulate a swarm without its faults."""
        swarm = replace(swarm, faults=())
        self.work += swarm.ticks * tick_cost(swarm)
        return measure(swarm, sampled_blocks(swarm))

    def _with_margin(self, law: dict[str, Any]) -> Swarm | None:
        """Return the swarm under a law, if it is stable with the margin and in continuous time."""
        try:
            scenario = self.scenario.replace({"law": law})
        except InputError:
            return None
        network, trials = scenario.spec.network, Trials(scenario, self.layout, WORK)
        own = math.ceil(round(network.latency * network.rate, 6))
        later = {own + math.ceil((own + 1) * k / 4) for k in range(1, 5)}
        changes: tuple[dict[str, float], ...] = (
            *({"network.latency": ticks / network.rate} for ticks in sorted(later)),
            {"network.rate": network.rate / 1.5},
            {"law.alpha": 1.5 * law["alpha"]},
            {},
        )
        stable = all(trials.stable(change) for change in changes)
        self.work += 100 * (WORK - trials.budget.left) + 3e6 + 1e4 * len(self.layout.graph)
        built = scenario.swarm.law
        if stable and isinstance(built, Dsr):
            try:
                stable = Modes(built, built.beta * self.layout.plain.enclosure).stable(Budget(WORK))
            except UndecidedError:
                return None
        return scenario.swarm if stable else None
