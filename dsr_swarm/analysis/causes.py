"""What spoils a run that is stable: found by taking every suspect away, and putting each back."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from dsr_swarm.analysis import variants
from dsr_swarm.analysis.growth import gentle_predict
from dsr_swarm.analysis.judge import tick_cost
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.matching import ideal_span, run_for
from dsr_swarm.analysis.variants import Change, vary
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.frames.route import Route
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.scenario import Scenario

NOISE, TWO_WAY, LATENCY, LIMIT = "noise", "two-way links", "latency", "speed limit"

_WORSE = 2.5
"""A cause makes the peak formation error so many times as large."""

_WORK = 1.5e9
"""The most that one trial may cost, in the units of ``tick_cost``."""


@dataclass(frozen=True)
class Cause:
    """One of the four above, the ``key`` to change, and a ``warning`` with the evidence."""

    name: str
    key: str
    warning: str


def causes(scenario: Scenario, layout: Layout, preview: Metrics | None) -> list[Cause]:
    """Return what makes robots stray, or keeps them from settling, in the run's ``preview``."""
    suspects, study = _suspects(scenario, layout), _Study(scenario, preview)
    if not (suspects and study.spoilt()):
        return []
    away = dict(suspects)
    before = clean = study.run(*away.values())
    found = []
    for name in reversed(suspects):
        others = [change for other, change in away.items() if other != name]
        run = study.run(*others)
        if harm := study.harm(clean, before, run):
            key, advice = _advice(name, study, others, run)
            found.append(Cause(name, key, f"{_BLAME[name]}: {harm}; {advice}"))
        else:
            before = run
            del away[name]
    return found[::-1]


_BLAME = {
    NOISE: "sensor noise spoils this run",
    TWO_WAY: "two-way links spoil this run, as the goal has to diffuse through them",
    LATENCY: "latency, jitter or loss spoils this run, as every hop lags",
    LIMIT: "a limit on speed or input spoils this run",
}


def _suspects(scenario: Scenario, layout: Layout) -> dict[str, Change]:
    """Return what takes each suspect away. Of two that only harm together, the first is blamed."""
    swarm = scenario.swarm
    limited = swarm.bases or any(plant.max_input for plant in set(swarm.plants))
    present = {
        NOISE: variants.noise_of(swarm) and variants.NO_NOISE,
        TWO_WAY: layout.split.cyclic and variants.OUTWARD,
        LATENCY: swarm.network.impaired and len(swarm.graph.senders) and variants.NO_LATENCY,
        LIMIT: limited and variants.NO_LIMITS,
    }
    return {name: change for name, change in present.items() if isinstance(change, Mapping)}


class _Study:
    """Runs variants of a scenario without its faults and obstacles, for as long as it matters."""

    def __init__(self, scenario: Scenario, preview: Metrics | None) -> None:
        self.scenario, swarm, spec = scenario, scenario.swarm, scenario.spec
        self.quick = ideal_span(swarm.law.order) / swarm.law.gains.alpha
        """The settling time of a robot that hears the source."""
        self._tolerance = 0.05 * (swarm.source.reach or 1.0)
        if spec.formation and spec.formation.kind:
            self._tolerance = min(self._tolerance, 0.1 * spec.formation.spacing)
        resting = swarm.source.final is not None
        self._unsettled = bool(resting and preview and preview.settling_time is None)
        self._seconds = spec.duration
        if resting and not self._unsettled:
            self._seconds = min(spec.duration, max(swarm.source.breaks, default=0) + 2 * self.quick)
        self._preview, self._runs = preview, dict[str, Metrics]()
        extras = swarm.faults, swarm.disturbances, swarm.arena, swarm.avoid, swarm.network.range
        plain = not any(extras) and (swarm.starts == swarm.offsets).all()
        if preview and plain and 2 * self._seconds > spec.duration:
            self._seconds, self._runs["[]"] = spec.duration, preview
        self._setting: dict[str, Any] = {**variants.NO_FAULTS, **variants.IN_THE_OPEN}
        if swarm.formation:  # which must not change with avoidance or the limits
            self._setting["formation.coupling"] = "frames"
            if isinstance(swarm.source, Route):
                self._setting["source.speed"] = swarm.formation.pace.speed

    def spoilt(self) -> bool:
        """Return whether robots stray or do not settle, if that can be studied in a few seconds."""
        swarm = self.scenario.swarm
        if self._seconds * SECOND / swarm.period * tick_cost(swarm) > _WORK:
            return False
        return (self._preview is None or self._bad(self._preview)) and self._bad(self.run())

    def run(self, *changes: Change) -> Metrics:
        """Simulate the scenario with some changes."""
        if (key := repr(sorted(map(repr, changes)))) not in self._runs:
            varied = vary(self.scenario, self._setting, *changes)
            self._runs[key] = run_for(varied.swarm, self._seconds)
        return self._runs[key]

    def _bad(self, run: Metrics) -> bool:
        unsettled = self._unsettled and run.settling_time is None
        return unsettled or run.peak_deviation > self._tolerance

    def harm(self, clean: Metrics, before: Metrics, run: Metrics) -> str | None:
        """Say how a run is worse than that ``before``, if far worse than the ``clean`` one."""
        if run.peak_deviation > max(_WORSE * clean.peak_deviation, self._tolerance):
            return (
                f"the peak formation error grows from {before.peak_deviation:.2g} m to"
                f" {run.peak_deviation:.3g} m"
            )
        if self._unsettled and before.settling_time is not None and run.settling_time is None:
            return f"the swarm would otherwise settle in {before.settling_time:.3g} s"
        return None


def _advice(name: str, study: _Study, others: list[Change], run: Metrics) -> tuple[str, str]:
    """Return the key to change and the advice, with the settings that were seen to help."""
    swarm = study.scenario.swarm
    body = "base" if swarm.bases else "plant"
    if name == TWO_WAY:
        return "graph.outward", "set graph.outward=true, at the price of fewer spare paths"
    if name == LIMIT:
        capped = any(plant.max_input for plant in set(swarm.plants))
        keys = ["base.max_speed"] * bool(swarm.bases) + ["plant.max_input"] * capped
        keys += ["base.max_turn_rate"] * any(b.drive != "holonomic" for b in swarm.bases or ())
        needed = study.run(*others, variants.NO_LIMITS).max_input
        slower = "law.alpha" if variants.is_step(swarm) else "the source's speed"
        if isinstance(swarm.source, Route):
            slower = "source.speed"
        return keys[0], (
            f"the move needs inputs up to {needed:.3g}, so raise {' or '.join(keys)}, or lower"
            f" {slower}"
        )
    cures = []
    for ladder in _remedies(name, study):
        try:
            tried = [(study.run(*others, change), change) for change in ladder]
        except InputError:
            continue
        best, change = min(tried, key=lambda pair: pair[0].rms_deviation)
        if best.status == "finished" and 1.25 * best.rms_deviation < run.rms_deviation:
            settings = " with ".join(f"{key}={value}" for key, value in change.items())
            times = run.rms_deviation / max(best.rms_deviation, 1e-12)
            figures = f"{times:.3g} times, at a peak input of {best.max_input:.3g}"
            cures.append(([*change][-1], f"{settings} cuts the RMS error {figures}"))
    if cures:
        return cures[0][0], "; ".join(text for _, text in cures)
    if name == NOISE:
        return f"{body}.noise", f"no gain that was tried helps; lower {body}.noise, or move further"
    return "network.latency", (
        f"no {'other ' * swarm.law.leads}law.predict that was tried helps a move this sudden;"
        " lower network.latency or law.alpha, or pin more robots"
    )


def _remedies(name: str, study: _Study) -> Iterator[list[dict[str, Any]]]:
    """Yield lists of alternatives, of which the best is worth naming."""
    swarm, law = study.scenario.swarm, study.scenario.spec.law

    def ladder(key: str, *values: float) -> list[dict[str, Any]]:
        return [{key: float(f"{value:.2g}")} for value in values]

    if name == NOISE and swarm.formation:
        yield ladder("formation.stiffness", swarm.formation.stiffness / 3)
    elif name == NOISE:
        if swarm.law.memory:
            tau = max(swarm.law.memory / swarm.law.order / SECOND, study.quick / 150)
            yield ladder("law.tau", 2.5 * tau, 6 * tau)
        if swarm.law.leads and law.predict:
            yield ladder("law.predict", 3 * law.predict)
        yield [{"formation.coupling": "frames"}]
    elif swarm.law.leads and law.predict:
        yield ladder("law.predict", law.predict / 2, 2 * law.predict)
    else:
        kind = {} if swarm.law.predicts else {"law.kind": "dsr_local"}
        gentle = gentle_predict(swarm)
        yield [{**kind, **change} for change in ladder("law.predict", gentle, gentle / 2)]
