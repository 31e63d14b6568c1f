"""Whether robots can be where their first poses say.

A *pose* is x, y, z and yaw as the odometry reads, and a *position* is the steered point in the
world. Each function returns what is wrong together with the remedy.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.bodies.bases import Base

TOUCHING = 0.1
"""In metres, the distance between two centres that no robots are small enough for."""

_NEAR, _FAR = 5.0, 100.0
"""A robot this near its route is always believed, and one this far is always doubted."""

_ASTRAY = 2.0
_ON_THE_WALL = 0.05

_REMEDIES = {
    "world": (
        "give it its `start`, or if its odometry is its own and not the world's, place it on its"
        " start and set `odometry: first` in the base section"
    ),
    "start": (
        "if it stands on its start, reset its odometry, or set `odometry: first` in the base"
        " section"
    ),
}


class Sighting(NamedTuple):
    """A robot's odometry as it reads, and its steered point in the world."""

    pose: Array
    position: Array


def off_route(position: Array, start: Array, end: "Array | None" = None) -> float:
    """Return how far a position is outside the box that a robot's first and last places span.

    >>> off_route(np.array([2.0, 4.0]), np.zeros(2), np.array([5.0, 1.0]))
    3.0
    """
    end = start if end is None else end
    nearest = np.clip(position, np.minimum(start, end), np.maximum(start, end))
    return float(np.linalg.norm(position - nearest))


def impossible(
    base: Base,
    position: Array,
    start: Array,
    duration: float,
    arena: Arena | None = None,
    end: "Array | None" = None,
) -> str:
    """Say why one robot must not set off from a position, or return "".

    A run may begin where another ended, or be joined late, so a robot may be as far from its route
    as it can drive in ``duration`` seconds.

    >>> impossible(Base(odometry="start"), np.array([4000.0]), np.zeros(1), 60)[:52]
    'reads 4,000 m from its start, and can drive 60 m in '
    """
    remedy, reach = _REMEDIES.get(base.odometry, "correct its `start`"), base.max_speed * duration
    if off_route(position, start, end) > max(reach, _NEAR):
        return f"{_reads(position, start)}, and can drive {metres(reach)} in this run; {remedy}"
    if arena is not None and (outside := -float(arena.room(position))) > _ON_THE_WALL:
        return f"is {metres(outside)} outside the arena; move it in, or {remedy}"
    return ""


def coinciding(bases: Sequence[Base], poses: Array, starts: Array, near: float) -> list[list[int]]:
    """Return the groups of robots that start apart, but read the same place in the world."""
    rows = np.flatnonzero([base.odometry == "world" for base in bases])
    groups = []
    while len(rows):
        same = lengths(poses[rows, :3] - poses[rows[0], :3]) < near
        if lengths(starts[rows[same]] - starts[rows[0]]).max() > near:
            groups.append(rows[same].tolist())
        rows = rows[~same]
    return groups


def unlikely(
    bases: Sequence[Base], positions: Array, starts: Array, offsets: Array, ends: Array
) -> dict[int, str]:
    """Say which robots could be where they read, but more likely have a wrong zero.

    An earlier run leaves robots in formation. So with ``odometry: start``, one that is neither at
    its start nor in formation with the others stands out.
    """
    shifts = positions - offsets
    apart = np.minimum(lengths(shifts - np.median(shifts, axis=0)), lengths(positions - starts))
    found = {}
    for row, base in enumerate(bases):
        reads, remedy = _reads(positions[row], starts[row]), _REMEDIES.get(base.odometry)
        if off_route(positions[row], starts[row], ends[row]) > _FAR:
            found[row] = f"{reads}; {remedy}"
        elif base.odometry == "start" and apart[row] > _ASTRAY:
            found[row] = f"{reads}, out of formation with the others; {remedy}"
    return found


def metres(distance: float) -> str:
    """Return a distance as text: to the centimetre, or if it is long to the metre."""
    return f"{distance:.2f} m" if distance < 10 else f"{distance:,.0f} m"


def _reads(position: Array, start: Array) -> str:
    return f"reads {metres(float(np.linalg.norm(position - start)))} from its start"
