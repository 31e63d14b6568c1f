"""What a simulation of the run itself shows."""

from collections.abc import Iterator

from dsr_swarm.analysis.judge import tick_cost
from dsr_swarm.analysis.margins import Margin
from dsr_swarm.core.errors import listing
from dsr_swarm.core.result import Metrics
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.simulation.simulate import evaluate


def preview(scenario: Scenario) -> Metrics | None:
    """Simulate the run, where that takes a few seconds at most."""
    swarm = scenario.swarm
    affordable = swarm.ticks * tick_cost(swarm) <= (8e9 if _hazards(scenario) else 2e9)
    return evaluate(scenario) if affordable else None


def foreseen(scenario: Scenario, metrics: Metrics | None, slowest: Margin | None) -> Iterator[str]:
    """Yield the warnings from a preview, or from the slowest mode where there is none."""
    swarm, duration = scenario.swarm, scenario.spec.duration
    settling = 4 * slowest.value if slowest and slowest.sharp else 0.0
    if metrics is None:
        if _hazards(scenario):
            yield "the run is too large to look for collisions here; `dsr-swarm simulate` does"
        if 3 * settling > 4 * duration:
            yield (
                f"the slowest mode takes about {settling:.3g} s to settle, and the run lasts"
                f" {duration:g} s"
            )
        return
    if metrics.status == "diverged":
        yield f"in simulation errors pass a million times the motion at {metrics.duration:.3g} s"
        return
    yield from (f"predicted: {warning}" for warning in metrics.warnings)
    yield from _stops(scenario, metrics)
    if metrics.judges_arrival and metrics.arrival_time is None:
        yield f"in simulation the robots do not all arrive within the run's {duration:g} s"
    elif metrics.settling_time is None and swarm.source.final is not None:
        hint = f"; its slowest mode takes about {settling:.3g} s" * (settling > duration)
        yield f"in simulation the swarm does not settle within the run's {duration:g} s{hint}"


def _hazards(scenario: Scenario) -> bool:
    swarm = scenario.swarm
    return bool(swarm.safe_distance or swarm.obstacles or swarm.arena)


def _stops(scenario: Scenario, metrics: Metrics) -> Iterator[str]:
    """Name the robots that stand still at the end, unless a planned fault explains it."""
    swarm = scenario.swarm
    planned = swarm.stranded(f for f in swarm.faults if f.covers(swarm.ticks * swarm.period))
    names: dict[str, list[str]] = {}
    for name, reason in metrics.stop_reasons.items():
        told = any(name in warning and reason in warning for warning in metrics.warnings)
        if not (told or planned[swarm.graph.index[name]]):
            names.setdefault(reason, []).append(name)
    for reason, robots in list(names.items())[:4]:
        yield f"predicted: the run ends with {listing(robots)} stopped ({reason})"
    if rest := [name for robots in list(names.values())[4:] for name in robots]:
        yield f"predicted: {listing(rest)} stop too; `dsr-swarm simulate` says why"
