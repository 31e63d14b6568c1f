"""A run of any size, reduced in one pass to what a picture can show."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask, lengths
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.recording.record import Record
from dsr_swarm.report.film import Film, offsets_in
from dsr_swarm.report.world import World
from dsr_swarm.simulation.simulate import Run

_TRACED = 12
"""Robots that get a curve of their own. A band covers the others."""

DRAWN = 2_000
"""Robots in the animation and in the graph."""

_BINS = 600
_FRAME_VALUES = 500_000
_RAMP = [(37, 99, 235), (6, 165, 190), (34, 170, 80), (225, 175, 10), (240, 110, 20), (215, 35, 95)]


@dataclass(frozen=True, eq=False)
class Digest:
    """Curves over ``time``, which keep every peak, and a ``film`` of the formation.

    ``order`` lists the robots by their hops from the source. ``traced`` and ``drawn`` are picks
    from it, and ``depths`` places each robot between 0 and 1. ``responses`` (less the offsets)
    and ``inputs`` are shaped ``(time, traced + 2, axes)``; the last two bound all robots.
    ``deviation`` has the largest and the mean distance from the swarm's mean.
    """

    depths: Array
    order: Ints
    traced: Ints
    drawn: Ints
    time: Array
    responses: Array
    inputs: Array
    reference: Array
    deviation: Array
    film: Film
    world: World

    def colors(self, robots: Ints) -> list[str]:
        """Return each robot's colour: blue next to the source, red farthest from it."""
        places = self.depths[robots]
        stops = np.linspace(0, 1, len(_RAMP))
        channels = (np.interp(places, stops, channel).astype(int) for channel in np.array(_RAMP).T)
        return ["#{:02x}{:02x}{:02x}".format(*color) for color in zip(*channels, strict=True)]


def record_of(run: Run, name: str) -> Record:
    """Return a run in memory as if it had been read back."""
    swarm, motion = run.scenario.swarm, run.trajectory
    size = max(1, _FRAME_VALUES // swarm.offsets.size)

    def blocks() -> Iterable[Trajectory]:
        return (motion[k : k + size] for k in range(0, len(motion), size))

    return Record(name, "sampled", run.scenario, swarm.graph, swarm.offsets, run.metrics, blocks)


def digests(records: Sequence[Record]) -> list[Digest]:
    """Go through each record, in memory that does not grow with its duration.

    Runs of the same robots share the order of the graph with the most links, and so their colours.
    """
    graphs = sorted((record.graph for record in records), key=lambda graph: len(graph.senders))
    depths = {graph.names: _depths(graph) for graph in graphs}
    return [_digest(record, depths[record.graph.names]) for record in records]


def _depths(graph: Graph) -> Array:
    """Rank a few robots evenly; among many, keep those with the same hops close together."""
    layers = np.unique(graph.hops(), return_inverse=True)[1]
    ranks = np.argsort(np.argsort(layers, kind="stable")) / max(len(graph) - 1, 1)
    depths: Array = ranks if len(graph) <= _TRACED else (layers + ranks) / (layers.max() + 1)
    return depths


def _digest(record: Record, depths: Array) -> Digest:
    order = np.argsort(depths)
    marks = np.linspace(0, 1, min(_TRACED, len(order))) - 1e-9
    traced = order[np.unique(np.searchsorted(depths[order], marks))]
    drawn = order[np.linspace(0, len(order) - 1, min(DRAWN, len(order))).round().astype(int)]
    counted, axes = _counted(record), record.offsets.shape[1]
    most_frames = min(_FRAME_VALUES // (len(drawn) * axes), _BINS)
    width = (len(traced) + 2) * axes
    time, curves, films = np.empty(0), np.empty((0, 2 * width + axes + 2)), []
    for block in record.blocks():
        time = np.concatenate([time, block.time])
        with np.errstate(all="ignore"):
            news = _curves(block, offsets_in(block, record.offsets), traced, counted)
        time, curves = thin(time, np.concatenate([curves, news]), _BINS)
        films.append(Film.of(block, record.offsets, drawn))
        films = [_first_of_each_bin(Film.join(films), most_frames)]
    responses, inputs, reference, deviation = np.split(curves, [width, 2 * width, -2], axis=1)
    responses, inputs = (part.reshape(len(time), -1, axes) for part in (responses, inputs))
    lines = time, responses, inputs, reference, deviation
    return Digest(depths, order, traced, drawn, *lines, films[0], World.of(record, films[0]))


def _counted(record: Record) -> Mask:
    """Return the robots that the metrics count, which off the wall clock only faults reduce."""
    stopped = set(record.metrics.stopped)
    counted = np.array([name not in stopped for name in record.graph.names])
    if stopped and record.scenario and record.clock != "realtime":
        counted |= record.scenario.swarm.cohesion().counted
    return counted if counted.any() else ~counted


def thin(time: Array, values: Array, bins: int) -> tuple[Array, Array]:
    """Keep two rows for each of at most ``bins`` spans of time: every column's two extremes.

    The spans are a power of two long, so thinning again after adding rows loses nothing more.

    >>> thin(np.arange(8.0), np.array([[0, 9, 1, 2, 5, 4, -3, 0.0]]).T, 2)[1].ravel().tolist()
    [0.0, 9.0, 5.0, -3.0]
    """
    if len(time) <= 2 * bins:
        return time, values
    first = _bin_starts(time, bins)
    last = np.append(first[1:], len(time)) - 1
    low, high = np.minimum.reduceat(values, first), np.maximum.reduceat(values, first)
    rising = values[last] >= values[first]
    ends = np.stack([np.where(rising, low, high), np.where(rising, high, low)], axis=1)
    return np.column_stack([time[first], time[last]]).ravel(), ends.reshape(-1, values.shape[1])


def _bin_starts(time: Array, bins: int) -> Ints:
    span = 2.0 ** math.ceil(math.log2(max(time[-1], 1e-9) / bins))
    return np.flatnonzero(np.diff(time // span, prepend=-1))


def _first_of_each_bin(film: Film, bins: int) -> Film:
    return film.keeping(np.union1d(_bin_starts(film.time, bins), [len(film.time) - 1]))


def _curves(block: Trajectory, offsets: Array, traced: Ints, counted: Mask) -> Array:
    z = block.positions - offsets
    parts = []
    for signal in (z, block.inputs):
        parts += [signal[:, traced].reshape(len(z), -1), signal.min(axis=1), signal.max(axis=1)]
    z = z[:, counted]
    apart = lengths(z - z.mean(axis=1, keepdims=True))
    return np.column_stack([*parts, block.reference, apart.max(axis=1), apart.mean(axis=1)])
