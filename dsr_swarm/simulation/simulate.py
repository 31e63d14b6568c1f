"""Simulating a scenario without ROS."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dsr_swarm.core.result import Metrics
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
    inputs: bool = True,
) -> Metrics:
    """Simulate for the figures alone, in memory that does not grow with the duration.

    Each sink is called with the trajectory, a block at a time. Once ``signals`` holds any, the run
    ends as interrupted. Without ``inputs``, the sinks must not read those.
    """
    swarm = swarm_of(scenario)
    if not continuous:
        blocks = sampled_blocks(swarm, lean=not (sinks and inputs))
        return measure(swarm, blocks, sinks, signals=signals)
    warnings = continuous_warnings(swarm)
    return measure(replace(swarm, faults=()), continuous_blocks(swarm), sinks, warnings, signals)
