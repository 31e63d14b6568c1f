"""The most cohesive law and gains for a settling time and an input limit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from dsr_swarm.analysis.candidates import MARGIN, TRIAL, Bench, Candidate
from dsr_swarm.analysis.check import check
from dsr_swarm.analysis.judge import tick_cost
from dsr_swarm.analysis.verdict import Verdict
from dsr_swarm.core.arrays import lengths
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.measures.cohesion import BAND
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.scenario import Scenario, swarm_of

Shape: TypeAlias = dict[str, Any]
"""A ``law`` section without α."""

_WORK = 1.5e10
"""The budget of a search, in the units of ``tick_cost``."""

_SHARES = {"dsr_local": 0.4, "consensus": 0.5, "dsr": 1.0}
"""The laws in the order of the search, and the share of the budget by which each must be done."""


@dataclass(frozen=True, eq=False)
class Tuning:
    """The tuned ``scenario``, its figures and verdict, and the best candidate of each law."""

    scenario: Scenario
    chosen: Candidate
    verdict: Verdict
    rivals: tuple[Candidate, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the result as ``dsr-swarm tune --json`` prints it."""
        verdict = self.verdict.to_dict()
        return {
            **_figures(self.chosen),
            **{key: verdict[key] for key in ("max_latency", "any_latency", "min_rate")},
            "candidates": [_figures(rival) for rival in self.rivals],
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

    Every candidate is simulated with the scenario's noise, network and limits, and must keep a
    margin of stability. Raises ``RunError`` with the reason if none fits.

    >>> from dsr_swarm import load, simulate
    >>> tuning = tune(load("starter", {"network.rate": 10}), 4, max_input=1.5)
    >>> metrics = simulate(tuning.scenario).metrics
    >>> metrics.settling_time <= 4, metrics.max_input <= 1.5
    (True, True)
    """
    swarm = swarm_of(scenario)
    if not 0 < settling_time <= limits.DURATION / 2:
        raise InputError(f"the settling time must be above 0 and at most {limits.DURATION / 2:g} s")
    if max_input is not None and not max_input > 0:
        raise InputError(f"the input limit must be positive, not {max_input:g}")
    ticks = max(math.ceil(TRIAL * settling_time * SECOND / swarm.period), swarm.ticks)
    if ticks * tick_cost(scenario.swarm) > 2.5 * _WORK:
        raise InputError(
            f"one trial takes {ticks:,} ticks, which is too slow for a search;"
            " tune with a lower network.rate or duration, or with fewer robots"
        )
    bench = Bench(scenario, settling_time)
    search = _Search(bench, max_input or math.inf, progress or (lambda share: None))
    for kind, share in _SHARES.items():
        search.explore(kind, share * _WORK)
    fitting = [c for c in search.ranked() if c.run.max_input <= search.limit]
    for candidate in fitting[:6]:
        tuned = scenario.replace(
            {"law": candidate.law, "duration": max(scenario.spec.duration, 2 * settling_time)}
        )
        chosen = bench.in_full(candidate, tuned.spec.duration)
        step, run = chosen.step, chosen.run
        on_time = step.settling_time is not None and step.settling_time <= settling_time
        if on_time and run.max_input <= search.limit and (verdict := check(tuned)).stable_sampled:
            best = {c.law["kind"]: c for c in reversed(fitting[fitting.index(candidate) :])}
            best[candidate.law["kind"]] = chosen
            rivals = sorted(best.values(), key=lambda c: (c is not chosen, search.score(c)))
            cut = ["the search ended at its work limit, so better gains may exist"] * search.cut
            return Tuning(tuned, chosen, verdict, tuple(rivals), (*verdict.warnings, *cut))
    raise RunError(f"no law was found that settles in {settling_time:g} s{_reason(search)}")


def describe(law: dict[str, Any]) -> str:
    """Return a ``law`` section in a few words."""
    gains = [key for key in ("alpha", "beta", "tau", "omega") if key in law]
    return ", ".join([law["kind"], *(f"{key} {law[key]:g}" for key in gains)])


def _figures(candidate: Candidate) -> dict[str, Any]:
    return {
        "law": candidate.law,
        "deviation": candidate.step.deviation,
        "normalized_deviation": candidate.step.normalized_deviation,
        "settling_time": candidate.step.settling_time,
        "max_input": candidate.run.max_input,
        "rms_deviation": None if candidate.run is candidate.step else candidate.run.rms_deviation,
    }


class _Search:
    """A pattern search over β, τ and Ω, on a logarithmic scale, from a few seeds for each law."""

    def __init__(self, bench: Bench, limit: float, progress: Callable[[float], None]) -> None:
        self.bench, self.limit, self._progress = bench, limit, progress
        self.cut = False
        self._tried: dict[str, Candidate | None] = {}
        self._tick = bench.scenario.swarm.period / SECOND

    def score(self, candidate: Candidate | None) -> tuple[float, float, float]:
        """Return the excess over the input limit, the flaws and the lack of cohesion."""
        if candidate is None or candidate.run.status != "finished":
            return math.inf, math.inf, math.inf
        spread = candidate.step.deviation if self.bench.stepped else candidate.run.rms_deviation
        return max(candidate.run.max_input / self.limit, 1.0), candidate.flaws, spread or 0.0

    def ranked(self) -> list[Candidate]:
        """Return the candidates that settled on time, the best first."""
        found = (c for c in self._tried.values() if c and c.run.status == "finished")
        return sorted(found, key=self.score)

    def explore(self, kind: str, until: float) -> None:
        """Search one law, until the bench has done so much work."""
        best: Candidate | None = None

        def improves(shape: Shape) -> bool:
            nonlocal best
            shape = self._tidy(shape)
            if repr(shape) in self._tried:
                return False
            if self.bench.work > until:
                self.cut = True
                return False
            alpha = self._first_alpha(kind) if best is None else best.law["alpha"]
            found = self._tried[repr(shape)] = self.bench.match(shape, alpha)
            self._progress(min(self.bench.work / _WORK, 1.0))
            excess, flaws, spread = self.score(found)
            better = (excess, flaws, 1.01 * spread) < self.score(best)
            best = found if better else best
            return better

        for seed in self._seeds(kind):
            improves(seed)
        for factor in (2.0, 1.4):
            for _ in range(12):
                if best is None or not any(map(improves, _neighbours(best.law, factor))):
                    break

    def _first_alpha(self, kind: str) -> float:
        if kind != "consensus":
            return self.bench.ideal_alpha * 1.01
        order = self.bench.scenario.swarm.law.order
        return float(self.bench.ideal_alpha / self._least() ** (1 / order))

    def _least(self) -> float:
        return float(self.bench.layout.plain.enclosure.real.min())

    def _seeds(self, kind: str) -> Iterator[Shape]:
        time, alpha = self.bench.settling_time, self.bench.ideal_alpha
        if kind == "consensus":
            yield {"kind": kind}
        elif kind == "dsr_local":
            for tau in (self._tick, time / 300, time / 75, time / 20):
                yield {"kind": kind, "tau": tau}
        else:
            for tau, omega in ((1 / 300, None), (1 / 50, None), (1 / 300, 8), (1 / 50, 2)):
                for beta in (1.05, 2):
                    shape = {"kind": kind, "beta": beta / self._least(), "tau": tau * time}
                    yield shape if omega is None else {**shape, "omega": omega * alpha}

    def _tidy(self, shape: Shape) -> Shape:
        """Round the gains, and τ to whole ticks."""
        tidy = {k: v if k == "kind" else float(f"{v:.3g}") for k, v in shape.items()}
        if "tau" in shape:
            ticks = max(round(min(shape["tau"], self.bench.settling_time) / self._tick), 1)
            tidy["tau"] = round(ticks * self._tick, 9)
        return tidy


def _neighbours(law: dict[str, Any], factor: float) -> Iterator[Shape]:
    shape = {key: value for key, value in law.items() if key != "alpha"}
    for key in ("tau", "beta", "omega"):
        if key in shape:
            yield {**shape, key: shape[key] / factor}
            yield {**shape, key: shape[key] * factor}


def _reason(search: _Search) -> str:
    """Say what stood in the way, as the end of a sentence."""
    bench, found = search.bench, search.ranked()
    swarm, time = bench.scenario.swarm, bench.settling_time
    if found and found[0].run.max_input > search.limit:
        gentlest = found[0]
        return (
            f" with inputs within {search.limit:g}: the least peak input found is"
            f" {gentlest.run.max_input:.4g} ({describe(gentlest.law)});"
            " allow that input or a longer time"
        )
    noise = max([p.noise for p in swarm.plants] + [b.noise for b in swarm.bases or ()])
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
    quickest = f"the quickest took {bench.quickest:.3g} s"
    if math.isinf(bench.quickest):
        quickest = f"none settled within {1.5 * time:g} s"
    return (
        f": of the gains that stay stable with {MARGIN}, {quickest}; allow more time, or try"
        f" {'a higher plant.max_input, ' * limited}a higher rate, less latency or more pins"
    )
