"""A run as a stream of blocks of ticks, and what is kept of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.swarm import Swarm

Sink: TypeAlias = Callable[[Trajectory], None]

Block: TypeAlias = tuple[Trajectory, "Array | None"]
"""Some ticks, and the plants' physical inputs during them if they have their own."""


def measure(swarm: Swarm, blocks: Iterable[Block], sinks: Sequence[Sink] = ()) -> Metrics:
    """Pass blocks to the metrics and the sinks until they end or the swarm diverges."""
    cohesion = swarm.cohesion()
    for block, effort in _quietly(iter(blocks)):
        taken = cohesion.add(block)
        if effort is not None and taken:
            cohesion.add_effort(effort[:taken])
        for sink in sinks:
            sink(block[:taken])
        if cohesion.diverged:
            break
    return cohesion.metrics()


def _quietly(blocks: Iterator[Block]) -> Iterator[Block]:
    """Let a diverging swarm overflow without warnings; the metrics report it."""
    while True:
        with np.errstate(over="ignore", invalid="ignore"):
            block = next(blocks, None)
        if block is None:
            return
        yield block
