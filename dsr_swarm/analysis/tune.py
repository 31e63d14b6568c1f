"""The most cohesive law and gains for a settling time and an input limit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from dsr_swarm.analysis.candidates import MARGIN, TRIAL, Bench, Candidate
from dsr_swarm.analysis.check import check
from dsr_swarm.analysis.costs import costs
from dsr_swarm.analysis.judge import tick_cost
from dsr_swarm.analysis.search import WORK, Search, score
from dsr_swarm.analysis.variants import noise_of
from dsr_swarm.analysis.verdict import Verdict
from dsr_swarm.core.arrays import lengths
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.measures.cohesion import BAND
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.problems import quoted
from dsr_swarm.scenario.scenario import Scenario, swarm_of


@dataclass(frozen=True, eq=False)
class Tuning:
    """The tuned ``scenario``, the ``verdict`` of ``check`` on it, and what each choice ``costs``.

    :meth:`to_dict` has the figures, and those of the best candidate of each other law.
    """

    scenario: Scenario
    verdict: Verdict = field(repr=False)
    costs: dict[str, str]
    warnings: tuple[str, ...]
    _candidates: tuple[Candidate, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as ``dsr-swarm tune --json`` prints it."""
        verdict = self.verdict.to_dict()
        return {
            **_figures(self._candidates[0]),
            **{key: verdict[key] for key in ("max_latency", "any_latency", "min_rate")},
            "candidates": [_figures(rival) for rival in self._candidates],
            "costs": self.costs,
            "warnings": list(self.warnings),
        }


def tune(
    scenario: Scenario,
    settling_time: float,
    *,
    max_input: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Tuning:
    """Search for the most cohesive law that settles a step in ``settling_time`` seconds.

    It chooses the ``law`` section and, unless the scenario gives it, ``graph.outward``. Every
    candidate is simulated with the scenario's noise, network and limits, and must keep a margin of
    stability and inputs within ``max_input``. ``progress`` is called with the share that is done.
    Raises ``RunError`` with the reason if nothing fits.

    >>> from dsr_swarm import load, simulate
    >>> tuning = tune(load("starter", {"network.rate": 10}), 4, max_input=1.5)
    >>> metrics = simulate(tuning.scenario).metrics
    >>> metrics.settling_time <= 4, metrics.max_input <= 1.5
    (True, True)
    """
    swarm = swarm_of(scenario)
    for name, value in (("settling_time", settling_time), ("max_input", max_input or 1)):
        if not isinstance(value, Real):
            raise InputError(f"{name} must be a number, not {quoted(value)}")
    if not 0 < settling_time <= limits.DURATION / 2:
        raise InputError(f"the settling time must be above 0 and at most {limits.DURATION / 2:g} s")
    if max_input is not None and not max_input > 0:
        raise InputError(f"the input limit must be positive, not {max_input:g}")
    ticks = max(math.ceil(TRIAL * settling_time * SECOND / swarm.period), swarm.ticks)
    if ticks * tick_cost(scenario.swarm) > 2 * WORK:
        raise InputError(
            f"one trial takes {ticks:,} ticks, which is too slow for a search;"
            " tune with a lower network.rate or duration, or with fewer robots"
        )
    benches = list(_benches(scenario, settling_time, max_input or math.inf))
    search = Search(benches, progress or (lambda share: None))
    ranked, duration = search.run(), max(scenario.spec.duration, 2 * settling_time)
    fitting = [c for c in ranked if c.peak <= c.bench.limit]
    for place, candidate in enumerate(fitting[:6]):
        bench = candidate.bench
        chosen = bench.in_full(candidate.law, duration, candidate.step)
        took = chosen.step.settling_time
        if took is None or took > settling_time or chosen.peak > bench.limit:
            continue
        tuned = bench.scenario.replace({"law": chosen.law, "duration": duration})
        verdict = check(tuned)
        if verdict.stable_sampled or not tuned.swarm.law.linear:
            best = {c.name: c for c in reversed(fitting[place:]) if c.bench is bench}
            rivals = sorted((c for c in best.values() if c.name != chosen.name), key=score)
            if swarm.avoid is not None:  # the search left the detours out
                rivals = [bench.in_full(c.law, duration, c.step) for c in rivals]
            warnings = [
                "the search ended at its work limit, so better gains may exist"
            ] * search.cut
            warnings += ["the robots' own gains were removed"] * (swarm.laws is not None)
            priced = costs(chosen, verdict, benches[0], duration)
            return Tuning(tuned, verdict, priced, (*verdict.warnings, *warnings), (chosen, *rivals))
    reason = _reason(benches, ranked)
    raise RunError(f"no law was found that settles in {settling_time:g} s{reason}")


def describe(law: dict[str, Any]) -> str:
    """Return a ``law`` section in a few words."""
    gains = [key for key in ("alpha", "beta", "tau", "omega", "predict") if key in law]
    return ", ".join([law["kind"], *(f"{key} {law[key]:g}" for key in gains)])


def _benches(scenario: Scenario, settling_time: float, limit: float) -> Iterator[Bench]:
    """Yield the scenario's graph, and its outward links unless planned faults need the others."""
    yield (given := Bench(scenario, settling_time, limit))
    if scenario.spec.graph.outward is None and given.layout.split.cyclic:
        outward = Bench(scenario, settling_time, limit, outward=True)
        before, after = given.scenario.swarm, outward.scenario.swarm
        starts = sorted({fault.start for fault in before.faults})[:100]
        lost = (
            [s.stranded(f for f in s.faults if f.covers(time)).sum() for s in (before, after)]
            for time in starts
        )
        if all(then == now for then, now in lost):
            yield outward


def _figures(candidate: Candidate) -> dict[str, Any]:
    return {
        "law": candidate.law,
        "outward": bool(candidate.bench.scenario.spec.graph.outward),
        "deviation": candidate.step.deviation,
        "normalized_deviation": candidate.step.normalized_deviation,
        "settling_time": candidate.step.settling_time,
        "max_input": candidate.run.max_input,
        "rms_deviation": None if candidate.run is candidate.step else candidate.run.rms_deviation,
    }


def _reason(benches: list[Bench], found: list[Candidate]) -> str:
    """Say what stood in the way, as the end of a sentence."""
    bench, quickest_time = benches[0], min(each.quickest for each in benches)
    swarm, time = bench.scenario.swarm, bench.settling_time
    if found and found[0].peak > bench.limit:
        gentlest = found[0]
        return (
            f" with inputs within {bench.limit:g}: the least peak input found is"
            f" {gentlest.peak:.4g} ({describe(gentlest.law)});"
            " allow that input or a longer time"
        )
    noise = noise_of(bench.step.swarm)
    band = BAND * (swarm.source.reach or 1.0)
    if 5 * noise > band:
        return (
            f": sensor noise of {noise:g} m keeps leaving the 2% band of {band:.3g} m;"
            " tune for a larger move, or with less noise"
        )
    if bench.stepped and swarm.source.final is not None:
        ways = lengths(swarm.source.final + swarm.offsets - swarm.starts) - band
        for row, base in enumerate(swarm.bases or ()):
            if ways[row] > base.max_speed * time:
                return f": at its max_speed, the move takes {ways[row] / base.max_speed:.3g} s"
    if found:
        return ": the best candidates failed the check or the run at full length; allow more time"
    limited = any(plant.max_input for plant in swarm.plants) and bench.stepped
    quickest = f"the quickest took {quickest_time:.3g} s"
    if math.isinf(quickest_time):
        quickest = f"none settled within {1.5 * time:g} s"
    return (
        f": of the gains that stay stable with {MARGIN}, {quickest}; allow more time, or try"
        f" {'a higher plant.max_input, ' * limited}a higher rate, less latency or more pins"
    )
