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

_BLOCK_VALUES = 200_000
"""How many numbers a block of positions holds: enough to spread overhead, few enough to cache."""


def block_rows(swarm: Swarm) -> int:
    """Return how many ticks a block of this swarm should hold."""
    return max(1, _BLOCK_VALUES // swarm.starts.size)


def measure(
    swarm: Swarm,
    blocks: Iterable[Block],
    sinks: Sequence[Sink] = (),
    warnings: Sequence[str] = (),
    signals: Sequence[int] = (),
) -> Metrics:
    """Pass blocks to the metrics and the sinks until they end, diverge, or ``signals`` fills."""
    # Freeing one large array makes glibc keep freed blocks, and not fault their pages in anew.
    np.empty(2**21)
    cohesion = swarm.cohesion()
    for block, effort in _quietly(iter(blocks)):
        taken = cohesion.add(block)
        if effort is not None and taken:
            cohesion.add_effort(effort[:taken])
        for sink in sinks:
            sink(block[:taken])
        if cohesion.diverged or signals:
            break
    reasons = blocks.stop_reasons() if hasattr(blocks, "stop_reasons") else {}
    return cohesion.metrics("interrupted" if signals else "finished", warnings, reasons)


def _quietly(blocks: Iterator[Block]) -> Iterator[Block]:
    """Let a diverging swarm overflow without warnings; the metrics report it."""
    while True:
        with np.errstate(over="ignore", invalid="ignore"):
            block = next(blocks, None)
        if block is None:
            return
        yield block
