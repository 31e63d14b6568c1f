"""What speaks against setting off, with real robots where they are."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from dsr_swarm.core.errors import listing
from dsr_swarm.core.measures.clearance import Clearance
from dsr_swarm.core.measures.separation import Separation
from dsr_swarm.core.placement import TOUCHING, Sighting, coinciding, impossible, metres, unlikely
from dsr_swarm.core.timing import SECOND
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.swarm import Swarm

FAULT, DOUBT, NOTE = "fault", "doubt", "note"

_WORK = 2e9
"""How many nanoseconds a prediction may take, roughly."""

_NOISY = 0.8
"""The share of a distance at the start that noise may leave of it."""


@dataclass(frozen=True)
class Objection:
    """A ``fault`` holds a run back, a ``doubt`` does unless it is forced, and a ``note`` never."""

    weight: str
    text: str
    rows: tuple[int, ...] = ()


def judge_poses(swarm: Swarm, seen: Mapping[int, Sighting]) -> Iterator[Objection]:
    """Yield where the robots that have been seen contradict the scenario or each other."""
    if not seen or swarm.bases is None:
        return
    rows = list(seen)
    names, bases = [swarm.graph.names[row] for row in rows], [swarm.bases[row] for row in rows]
    poses, positions = (np.array(part) for part in zip(*seen.values(), strict=True))
    starts, offsets, final = swarm.starts[rows], swarm.offsets[rows], swarm.source.final
    ends = starts if final is None else offsets + final[: starts.shape[1]]
    for group in coinciding(bases, poses, starts, min(swarm.safe_distance or TOUCHING, TOUCHING)):
        text = (
            f"{listing([names[k] for k in group])} read the same place; if each one's odometry is"
            " zero where it stands, set `odometry: start` in the base section"
        )
        yield Objection(FAULT, text, tuple(rows[k] for k in group))
    doubts = unlikely(bases, positions, starts, offsets, ends)
    duration = swarm.ticks * swarm.period / SECOND
    for k, row in enumerate(rows):
        fault = impossible(bases[k], positions[k], starts[k], duration, swarm.arena, ends[k])
        if text := fault or doubts.get(k, ""):
            yield Objection(FAULT if fault else DOUBT, f"{names[k]} {text}", (row,))


def predict_collisions(swarm: Swarm, seen: Mapping[int, Sighting]) -> Iterator[Objection]:
    """Simulate the run from where the robots are, and yield what comes too close."""
    # Every monitor imports this file, and only one with real robots gets here.
    from dsr_swarm.analysis.judge import tick_cost
    from dsr_swarm.simulation.blocks import measure
    from dsr_swarm.simulation.sampled import sampled_blocks

    safe = swarm.safe_distance or TOUCHING * bool(swarm.source.axes > 1 and swarm.offsets.any())
    pairs = bool(safe) and len(swarm.graph) > 1
    if not (pairs or swarm.obstacles):
        return
    ticks = max(int(_WORK / tick_cost(swarm)), 1)
    if ticks < swarm.ticks:
        seconds = ticks * swarm.period / SECOND
        yield Objection(NOTE, f"collisions were looked for in the first {seconds:.0f} s only")
    swarm = replace(_as_seen(swarm, seen), ticks=min(ticks, swarm.ticks))
    apart, clear = Separation(), Clearance(swarm.obstacles, None)
    records: list[Separation | Clearance] = [apart] if pairs else []
    records += [clear] if swarm.obstacles else []

    def keep(block: Trajectory) -> None:
        for record in records:
            record.add(block.time, block.positions)

    for record in records:
        record.add(np.zeros(1), swarm.starts[None])
    least, room = safe, safe / 2
    if swarm.avoid:  # robots that start too close are let go, as they move apart
        least, room = min(least, _NOISY * apart.least), min(room, _NOISY * max(clear.least, 0))
    measure(swarm, sampled_blocks(swarm), [keep])
    remedy = "start them elsewhere" + ", or set `formation.avoid`" * (not swarm.avoid)
    if apart.least < least - 1e-6:
        one, other = (swarm.graph.names[row] for row in sorted(apart.pair))
        limit = f", below the safe distance of {safe:g} m" if swarm.safe_distance else ""
        text = f"{one} and {other} come within {metres(apart.least)} at {apart.time:.1f} s{limit}"
        yield Objection(DOUBT, f"predicted: {text}; {remedy}", apart.pair)
    if clear.least < room - 1e-6:
        for text in clear.warnings(swarm.graph.names, safe):
            yield Objection(DOUBT, f"predicted: {text}; {remedy}")


def _as_seen(swarm: Swarm, seen: Mapping[int, Sighting]) -> Swarm:
    starts, bases = swarm.starts.copy(), list(swarm.bases or ())
    for row, (pose, position) in seen.items():
        base, starts[row] = bases[row], position
        headings = {"world": pose[3], "start": base.heading + pose[3]}
        bases[row] = replace(base, heading=float(headings.get(base.odometry, base.heading)))
    return replace(swarm, starts=starts, bases=tuple(bases))
