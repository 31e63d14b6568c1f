"""Trying out one law and its gains for ``tune``: α is set so that a step settles on time."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from dsr_swarm.analysis.growth import growth
from dsr_swarm.analysis.judge import WORK, tick_cost
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.margins import Trials
from dsr_swarm.analysis.matching import ideal_span, match, run_for
from dsr_swarm.analysis.roots import Modes
from dsr_swarm.analysis.variants import (
    ANY_LAW,
    NO_DETOURS,
    NO_FAULTS,
    OUTWARD,
    is_step,
    on_a_step,
    vary,
)
from dsr_swarm.analysis.winding import Budget, UndecidedError
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws.dsr import Dsr
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.scenario.swarm import Swarm

MARGIN = "twice the latency and a tick more, two thirds of the rate, or 1.5 times α"
"""A candidate must stay stable with each of these changes."""

TRIAL = 1.5
"""A trial of a step lasts this many settling times."""

_EARLY = 0.98
"""A step should settle between this share of the time asked for and the time itself."""


PREDICTED = "dsr_local+predict"
"""What ``dsr_local`` with prediction is called beside the other laws."""

_SEEDS = 3
"""On how many seeds of a random network a predicted law must keep the input limit."""


@dataclass(frozen=True)
class Candidate:
    """A ``law`` section that keeps the margin, with its figures on a step and on the source."""

    bench: "Bench" = field(repr=False)
    law: dict[str, Any]
    step: Metrics
    run: Metrics
    peak: float
    """The greatest input on any seed that was tried."""
    flaws: int = 0
    """How many of these it has: errors that grow from hop to hop, and robots too close."""

    @property
    def name(self) -> str:
        """The law's kind, or ``PREDICTED``."""
        return PREDICTED if self.law.get("predict") else str(self.law["kind"])

    @property
    def spread(self) -> float | None:
        """Δ, or the RMS formation error where the source is no step."""
        return self.step.deviation if self.bench.stepped else self.run.rms_deviation


class Bench:
    """Tries laws on one scenario, for a ``settling_time``, and adds up the ``work`` done.

    With ``outward``, it tries them on the outward links of the scenario's graph.
    """

    def __init__(
        self, scenario: Scenario, settling_time: float, limit: float, *, outward: bool = False
    ) -> None:
        self.settling_time, self.limit, self.outward = settling_time, limit, outward
        self.own: dict[str, Any] = scenario.spec.law.model_dump(exclude_none=True)
        """The scenario's own ``law`` section."""
        self.scenario = scenario = vary(scenario, ANY_LAW, OUTWARD if outward else {})
        self.layout = Layout.of(scenario.swarm)
        self.stepped = is_step(scenario.swarm)
        self.step, self._whole = on_a_step(scenario), vary(scenario, NO_FAULTS)
        self._free = self._whole
        if scenario.swarm.avoid is not None:
            self._free = vary(self._whole, NO_DETOURS)
        self.ideal_alpha = ideal_span(scenario.swarm.law.order) / settling_time
        """The α with which a robot that hears the source settles on time."""
        self.work = 0.0
        self.quickest = math.inf
        """The shortest settling time seen."""

    def match(self, shape: dict[str, Any], alpha: float) -> Candidate | None:
        """Return ``shape`` with the least α found to settle on time, searching from ``alpha``."""
        goal = self.settling_time

        def attempt(alpha: float) -> Metrics | None:
            swarm = self._with_margin({**shape, "alpha": alpha})
            return None if swarm is None else self._run(swarm, TRIAL * goal)

        steps = match(attempt, alpha, _EARLY * goal, goal)
        times = {a: s.settling_time for a, s in steps.items() if s.settling_time is not None}
        self.quickest = min([self.quickest, *times.values()])
        if not (on_time := [a for a, took in times.items() if took <= goal]):
            return None
        law, step = {**shape, "alpha": min(on_time)}, steps[min(on_time)]
        swarm = self._free.replace({"law": law}).swarm
        run = step if self.stepped else self._run(swarm, self.scenario.spec.duration)
        bounded = swarm.law.leads and self.limit < math.inf  # the limit then prices its growth
        grown = None if bounded else growth(swarm, self.layout)
        flaws = len(run.warnings) + bool(grown and grown.harmful)
        return Candidate(self, law, step, run, self._peak(swarm, run.max_input), flaws)

    def in_full(
        self, law: dict[str, Any], duration: float, step: Metrics | None = None
    ) -> Candidate:
        """Return a law's figures on a run of ``duration`` seconds, and on a known ``step``."""
        run = self._run(self._whole.replace({"law": law}).swarm, duration)
        return Candidate(self, law, run if self.stepped else step or run, run, run.max_input)

    def _peak(self, swarm: Swarm, peak: float) -> float:
        """Try further seeds, as the luck of a step's first messages sets a predicted peak."""
        if (avoid := self.scenario.swarm.avoid) is not None:  # which the trial left out
            return min(peak, float(avoid.speeds.max()))
        if self.stepped and swarm.law.leads and swarm.network.random:
            for k in range(1, _SEEDS):
                if self.limit / 2 < peak <= self.limit:
                    network = replace(swarm.network, seed=swarm.network.seed + k)
                    other = self._run(replace(swarm, network=network), self.settling_time / 3)
                    peak = max(peak, other.max_input)
        return peak

    def _run(self, swarm: Swarm, seconds: float) -> Metrics:
        self.work += seconds * SECOND / swarm.period * tick_cost(swarm)
        return run_for(swarm, seconds)

    def _settles(self, scenario: Scenario, change: dict[str, float]) -> bool:
        """Simulate in place of the roots, which a law that is not linear does not have."""
        try:
            step = self._run(scenario.replace(change).swarm, 4 * self.settling_time)
        except InputError:
            return False
        return step.settling_time is not None

    def _with_margin(self, law: dict[str, Any]) -> Swarm | None:
        """Return the swarm under a law, if it is stable with the margin and in continuous time."""
        try:
            scenario = self.step.replace({"law": law})
        except InputError:
            return None
        network, trials = scenario.spec.network, Trials(scenario, self.layout, WORK)
        own = -(-scenario.swarm.network.latency // scenario.swarm.period)
        later = {own + math.ceil((own + 1) * k / 4) for k in range(1, 5)}
        changes: tuple[dict[str, float], ...] = (
            *({"network.latency": ticks / network.rate} for ticks in sorted(later)),
            {"network.rate": network.rate / 1.5},
            {"law.alpha": 1.5 * law["alpha"]},
            {},
        )
        if not scenario.swarm.law.linear:
            return (
                scenario.swarm if all(self._settles(scenario, c) for c in changes[-4:-1]) else None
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
