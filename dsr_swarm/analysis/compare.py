"""Every law on one scenario, each with the α that gives the same settling time.

A quicker swarm always has a smaller Δ, so laws can only be ranked at one speed. That speed is the
settling time of the scenario's own law on a step, without noise or faults.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from dsr_swarm.analysis.matcher import UNSTABLE, Match, Matcher
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.result import Metrics
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.simulation.simulate import Run, evaluate, simulate


@dataclass(frozen=True)
class Entry(Match):
    """A law's match, with the figures of its run on the scenario as it stands."""

    metrics: Metrics


@dataclass(frozen=True, eq=False)
class Comparison:
    """The ``laws`` by name, each set to the ``settling_time`` if it can be, and their ``runs``."""

    settling_time: float
    laws: dict[str, Entry]
    warnings: tuple[str, ...]
    runs: dict[str, Run] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as ``dsr-swarm compare --json`` prints it."""
        laws = {
            name: {
                "outcome": entry.outcome,
                "reason": entry.reason,
                "law": entry.scenario.spec.law.model_dump(exclude_none=True),
                "step_settling_time": entry.settling_time,
                **entry.metrics.to_dict(),
            }
            for name, entry in self.laws.items()
        }
        return {"settling_time": self.settling_time, "laws": laws, "warnings": list(self.warnings)}


def compare(
    scenario: Scenario,
    *,
    trajectories: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Comparison:
    """Run every law on a scenario, with the α that settles a step as quickly as its own law.

    A law that cannot be matched is run at its best stable gain, and its ``reason`` says why.
    Without ``trajectories``, ``runs`` stays empty and memory does not grow with the duration.
    ``progress`` is called with the share that is done.

    >>> from dsr_swarm import load
    >>> laws = compare(load("starter", {"network.rate": 20})).laws
    >>> laws["consensus"].outcome, round(laws["consensus"].metrics.deviation, 1)
    ('matched', 2.0)
    """
    matcher = Matcher(scenario)
    laws, runs, warnings = {}, {}, list(matcher.warnings)
    for name in matcher.names:
        try:
            found = matcher.entry(name)
            run = simulate(found.scenario) if trajectories else None
            metrics = evaluate(found.scenario) if run is None else run.metrics
        except InputError as error:
            if name == matcher.own:
                raise
            warnings.append(f"{name} is left out: {error}")
            continue
        if metrics.status == "diverged" and found.outcome != UNSTABLE:
            reason = "it settles a clean step, but diverges on the scenario as it stands"
            found = Match(found.scenario, UNSTABLE, None, reason)
        if found.outcome == UNSTABLE:  # a slow instability can pass through the band
            metrics = replace(
                metrics,
                settling_time=None,
                deviation=None,
                normalized_deviation=None,
                arrival_time=None,
            )
        laws[name] = Entry(**vars(found), metrics=metrics)
        if run is not None:
            runs[name] = replace(run, metrics=metrics)
        warnings += [f"{name}: {warning}" for warning in metrics.warnings]
        if progress:
            progress(len(laws) / len(matcher.names))
    if matcher.settling_time > scenario.spec.duration:
        warnings.append(f"a step takes {matcher.settling_time:.4g} s to settle; raise the duration")
    return Comparison(matcher.settling_time, laws, tuple(warnings), runs)
