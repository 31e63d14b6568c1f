"""The numbers of a formation with frames, as files and messages hold them."""

from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.frames.conductor import Progress
from dsr_swarm.core.frames.formation import Formation
from dsr_swarm.core.frames.places import SCALE

FRAME, LEASH, ROUTE = "frame", "leash", "route"
"""The topics: a robot's or the source's frame, a robot's report, and how the route goes."""


def route_names(columns: Sequence[str]) -> list[str]:
    """Return the rows of a ``route`` message: the frame, the progress, and the last frame."""
    return [*columns, *Progress._fields, *(f"last/{column}" for column in columns)]


def route_values(frame: Array, progress: Progress, last: "Array | None") -> list[float]:
    """Return the values of a ``route`` message. Without an end, the last frame is all zeros."""
    return [*frame.tolist(), *progress, *(0 * frame if last is None else last).tolist()]


def split_route(rows: Array, axes: int) -> tuple[Array, Array, "Array | None"]:
    """Return the frames and the progress in some ``route`` messages, and the newest last frame."""
    width = (rows.shape[1] - len(Progress._fields)) // 2
    last = rows[-1, -width:]
    return rows[:, :width], rows[:, width:-width], last if last[axes + SCALE] else None


def frame_columns(formation: Formation) -> list[str]:
    """Return the header of ``frames.csv``, which also says what each shape is called."""
    names = formation.shapes.names
    pose, weights = formation.columns[: -len(names)], formation.columns[-len(names) :]
    shapes = [f"{weight}/{name}".rstrip("/") for weight, name in zip(weights, names, strict=True)]
    return ["time", *pose, *shapes, *Progress._fields]


def unslowed(times: Array) -> Array:
    """Return the progress of a route of which nothing is known."""
    return np.tile(np.array(Progress(1.0, -1, 0.0)), (len(times), 1))
