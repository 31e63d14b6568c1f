"""Simulating a scenario without ROS."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dsr_swarm.core.measures.cohesion import BAND
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.sources import Path, Source
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.scenario import Scenario, swarm_of
from dsr_swarm.simulation.blocks import Sink, measure
from dsr_swarm.simulation.continuous import continuous_blocks, continuous_warnings
from dsr_swarm.simulation.sampled import sampled_blocks


@dataclass(frozen=True, eq=False)
class Run:
    """A scenario with its figures and its motion."""

    scenario: Scenario
    metrics: Metrics
    trajectory: Trajectory


def simulate(scenario: Scenario, *, continuous: bool = False) -> Run:
    """Simulate the sampled swarm, or with ``continuous`` the delay equation itself.

    >>> from dsr_swarm import load
    >>> round(simulate(load("first_order_consensus")).metrics.deviation, 2)
    3.73
    """
    blocks: list[Trajectory] = []
    metrics = evaluate(scenario, continuous=continuous, sinks=[blocks.append])
    return Run(scenario, metrics, Trajectory.join(blocks))


def evaluate(
    scenario: Scenario,
    *,
    continuous: bool = False,
    sinks: Sequence[Sink] = (),
    signals: Sequence[int] = (),
) -> Metrics:
    """Simulate for the figures alone, in memory that does not grow with the duration.

    Each sink is called with the trajectory, a block at a time. Once ``signals`` holds any, the run
    ends as interrupted.
    """
    swarm = swarm_of(scenario)
    if continuous:
        warnings, blocks = continuous_warnings(swarm), continuous_blocks(swarm)
        metrics = measure(replace(swarm, faults=()), blocks, sinks, warnings, signals)
    else:
        metrics = measure(swarm, sampled_blocks(swarm), sinks, signals=signals)
    return _unless_early(metrics, swarm.source)


def _unless_early(metrics: Metrics, source: Source) -> Metrics:
    """Withdraw a settling time that only the wide band of a far route gave."""
    time = metrics.settling_time
    if time is None or not (isinstance(source, Path) and time < source.moves_until):
        return metrics
    warning = (
        f"the swarm was within its band of {BAND * source.reach:,.2f} m while the source still"
        " moved, so it has no settling time; set source.origin: first"
    )
    unsettled = replace(metrics, settling_time=None, deviation=None, normalized_deviation=None)
    return replace(unsettled, warnings=(warning, *metrics.warnings))
