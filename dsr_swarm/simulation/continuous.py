"""The delay equation's solution as rows of a trajectory.

There is a row at every tick. Further rows lie between ticks wherever straight lines would not
follow the solution, so that the figures, and a linear interpolation, hold at any rate.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.errors import InputError, listing
from dsr_swarm.core.frames.route import Route
from dsr_swarm.core.timing import SECOND, nanoseconds
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.simulation.blocks import Block, block_rows
from dsr_swarm.simulation.collocation import BASES, STAGES, powers, weights
from dsr_swarm.simulation.delay import TOLERANCE, Piece, Solver, motion_size, rounding_error

_CHORD = 5e-6
"""How far a straight line between rows may be from a position, as a share of the motion."""

_INPUT_CHORD = 1e-2
"""The same for an input, as a share of the peak. The peak itself gets a row of its own."""

_BATCH = 64
"""How many pieces of a small swarm are turned into rows at once."""

_FEW, _MANY = np.linspace(0, 1, 2 * STAGES + 1), np.linspace(0, 1, 513)
_SLOPE, _BEND, _FINE_SLOPE = weights(_FEW, 1), weights(_FEW, 2), weights(_MANY, 1)
_SLOPE_BEND = _BEND @ np.linalg.lstsq(_SLOPE, _BEND, rcond=None)[0]


def continuous_warnings(swarm: Swarm) -> list[str]:
    """Say what the delay equation leaves out of a scenario, besides its network."""
    if isinstance(swarm.source, Route):
        raise InputError("the delay equation cannot follow a route; use the sampled simulation")
    plants = set(swarm.plants)
    present = {
        "input limits": any(plant.max_input for plant in plants),
        "noise": any(plant.noise for plant in plants),
        "faults": bool(swarm.faults),
        "mobile bases": swarm.bases is not None,
        "avoidance": swarm.avoid is not None,
        "disturbances": bool(swarm.disturbances),
        "frames": swarm.formation is not None,
    }
    warnings = []
    if omitted := [name for name, there in present.items() if there]:
        warnings.append(
            f"the delay equation leaves out this scenario's {listing(omitted)};"
            " the sampled simulation has them"
        )
    if (error := rounding_error(swarm)) > TOLERANCE:
        warnings.append(
            f"law.tau is so short that rounding may cause errors of {error:.0e} of the motion"
        )
    return warnings


def continuous_blocks(swarm: Swarm) -> Iterator[Block]:
    """Solve the law's delay equation for ideal plants on a perfect network."""
    if swarm.law.leads:
        raise InputError(
            "law.predict: it leads by the age of each message, and the delay equation has no"
            " messages; leave out --continuous, or set law.predict=null"
        )
    if swarm.laws is not None:
        raise InputError(
            "robots: the delay equation has one set of gains for all; leave out --continuous"
        )
    pieces, rows = iter(Solver(swarm)), _Rows(swarm)
    count, reached = min(_BATCH, block_rows(swarm) // STAGES + 1), 0
    while taken := list(islice(pieces, count)):
        batch = _Batch(swarm, taken)
        reached = batch.edges[-1]
        for stamps in rows.stamps(batch):
            yield batch.at(stamps), None
    if reached <= swarm.ticks * swarm.period:  # it overflowed; the metrics report a divergence
        times, lost = np.array([reached / SECOND]), np.full((1, *swarm.starts.shape), np.inf)
        yield Trajectory(times, lost, lost, swarm.source.sample(times, 0)[0]), None


class _Batch:
    """Consecutive pieces, with a column for each robot and axis.

    Piece k covers the whole nanoseconds from ``edges[k]`` up to ``edges[k + 1]``.
    """

    def __init__(self, swarm: Swarm, pieces: list[Piece]) -> None:
        self._swarm, axes = swarm, swarm.source.axes
        times = np.array([piece.start for piece in pieces] + [pieces[-1].end])
        self.starts, self.spans = times[:-1], np.array([piece.span for piece in pieces])
        self.edges = np.ceil(times * SECOND - 0.25).astype(np.int64)
        outputs = np.array([piece.state[0, :axes].T for piece in pieces])
        self.sizes = np.abs(outputs).max(axis=(1, 2))
        positions = (outputs + swarm.offsets).reshape(len(pieces), -1)
        slopes = np.array([piece.slopes[:, : swarm.law.order, :axes] for piece in pieces])
        slopes = slopes.swapaxes(3, 4).reshape(*slopes.shape[:3], -1)
        self.rises, self.inputs = slopes[:, :, 0] * self.spans[:, None, None], slopes[:, :, -1]
        """At the nodes of each piece: the velocities times its span, and the inputs."""
        self._terms = BASES[0] @ self.rises, BASES[1] @ self.inputs
        self._terms[0][:, 0] += positions

    def at(self, stamps: Ints) -> Trajectory:
        """Return the motion at some rising times in nanoseconds."""
        times, owners = stamps / SECOND, self.edges.searchsorted(stamps, "right") - 1
        shares = (times - self.starts[owners]) / self.spans[owners]
        table = powers(shares)
        motion = np.empty((2, len(times), self._swarm.starts.size))
        cuts = stamps.searchsorted(self.edges).tolist()
        for k in range(owners[0], owners[-1] + 1):
            part = slice(cuts[k], cuts[k + 1])
            np.dot(table[part], self._terms[0][k], out=motion[0, part])
            np.dot(table[part, :-1], self._terms[1][k], out=motion[1, part])
        positions, inputs = motion.reshape(2, len(times), *self._swarm.starts.shape)
        return Trajectory(times, positions, inputs, self._swarm.source.sample(times, 0)[0])


class _Rows:
    """Chooses the times of the rows."""

    def __init__(self, swarm: Swarm) -> None:
        self._period, self._last = swarm.period, swarm.ticks * swarm.period
        self._block = block_rows(swarm)
        breaks = np.array([nanoseconds(time) for time in swarm.source.breaks], dtype=np.int64)
        self._breaks = np.union1d(breaks - 1, breaks)  # the input may jump between these two
        self._size = motion_size(swarm)
        self._peak = TOLERANCE * self._size / (self._last / SECOND) ** swarm.law.order

    def stamps(self, batch: _Batch) -> Iterator[Ints]:
        """Yield the times of a batch's rows in nanoseconds, a block at a time."""
        edges = np.minimum(batch.edges, self._last + 1)
        reached = (np.abs(_SLOPE @ batch.inputs) * self._within(batch, _FEW)[..., None]).max(axis=1)
        gaps = self._gaps(batch, reached.max(axis=1))
        breaks = self._breaks[slice(*self._breaks.searchsorted(edges[[0, -1]]))]
        extra = np.concatenate([breaks, self._new_peak(batch, reached)])
        extra = extra[(edges[0] <= extra) & (extra < edges[-1])]
        lows, highs = np.ceil(edges[:-1] / gaps), np.ceil(edges[1:] / gaps)
        ends = np.cumsum(highs - lows)
        total = int(ends[-1])
        for first in range(0, total or 1, self._block):
            rows = np.arange(first, min(first + self._block, total))
            owners = ends.searchsorted(rows, "right")
            stamps = ((rows + (highs - ends)[owners]) * gaps[owners]).astype(np.int64)
            due = extra <= (stamps[-1] if first + self._block < total else self._last)
            if due.any():
                stamps = np.sort(np.concatenate([stamps, extra[due]]), kind="stable")
                stamps, extra = stamps[np.diff(stamps, prepend=-1) > 0], extra[~due]
            if len(stamps):
                yield stamps

    def _within(self, batch: _Batch, shares: Array) -> Mask:
        """Return which shares of each piece lie in the run."""
        inside: Mask = batch.starts[:, None] + np.outer(batch.spans, shares) <= self._last / SECOND
        return inside

    def _gaps(self, batch: _Batch, peaks: Array) -> Array:
        """Return the nanoseconds between each piece's rows: a tick over a power of two."""
        sizes = np.maximum.accumulate(np.maximum(batch.sizes, self._size))
        peaks = np.maximum.accumulate(np.maximum(peaks, self._peak))
        self._size = sizes[-1]
        bends = np.maximum(
            np.abs(_BEND @ batch.rises).max(axis=(1, 2)) / (_CHORD * sizes),
            np.abs(_SLOPE_BEND @ batch.inputs).max(axis=(1, 2)) / (_INPUT_CHORD * peaks),
        )
        needed = np.sqrt(bends / 8) * self._period / (batch.spans * SECOND)
        halvings = np.ceil(np.log2(np.maximum(needed, 1.0)))
        gaps: Array = self._period / 2 ** np.minimum(halvings, self._period.bit_length() - 1)
        return gaps

    def _new_peak(self, batch: _Batch, reached: Array) -> Ints:
        """Return the time of the batch's largest input, if that is the largest so far."""
        pieces, columns = np.nonzero(reached > 0.8 * max(self._peak, reached.max()))
        sizes = np.abs(batch.inputs[pieces, :, columns] @ _FINE_SLOPE.T)
        sizes *= self._within(batch, _MANY)[pieces]
        if sizes.max(initial=0.0) <= self._peak:
            return np.zeros(0, dtype=np.int64)
        rival, share = divmod(int(sizes.argmax()), len(_MANY))
        self._peak, k = sizes[rival, share], pieces[rival]
        stamp = nanoseconds(batch.starts[k] + batch.spans[k] * _MANY[share])
        return np.array([max(min(stamp, batch.edges[k + 1] - 1), batch.edges[k])])
