"""The delay equation's solution as rows of a trajectory.

There is a row at every tick. Further rows lie between ticks wherever straight lines would not
follow the solution, so that the figures, and a linear interpolation, hold at any rate.
"""

import math
from collections.abc import Iterator

import numpy as np

from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.errors import listing
from dsr_swarm.core.timing import SECOND, nanoseconds
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.simulation.blocks import Block, block_rows
from dsr_swarm.simulation.collocation import STAGES, weights
from dsr_swarm.simulation.delay import TOLERANCE, Piece, Solver, motion_size, rounding_error

_CHORD = 5e-6
"""How far a straight line between rows may be from a position, as a share of the motion."""

_INPUT_CHORD = 1e-2
"""The same for an input, as a share of the peak. The peak itself gets a row of its own."""

_FEW, _MANY = np.linspace(0, 1, STAGES + 1), np.linspace(0, 1, 129)
_SLOPE, _BEND, _FINE_SLOPE = weights(_FEW, 1), weights(_FEW, 2), weights(_MANY, 1)
_SLOPE_BEND = _BEND @ np.linalg.lstsq(_SLOPE, _BEND, rcond=None)[0]


def continuous_warnings(swarm: Swarm) -> list[str]:
    """Say what the delay equation leaves out of a scenario, besides its network."""
    plants = set(swarm.plants)
    present = {
        "input limits": any(plant.max_input for plant in plants),
        "noise": any(plant.noise for plant in plants),
        "faults": bool(swarm.faults),
        "mobile bases": swarm.bases is not None,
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
    size, rows = block_rows(swarm), _Rows(swarm)
    times, filled = np.empty(size), 0
    motion = np.empty((2, size, swarm.starts.size))
    for piece in Solver(swarm):
        start, slopes, inputs = rows.signals(piece)
        for stamps in rows.stamps(piece, slopes, inputs):
            while len(stamps):
                now, stamps = stamps[: size - filled] / SECOND, stamps[size - filled :]
                part, shares = slice(filled, filled + len(now)), (now - piece.start) / piece.span
                times[part], filled = now, part.stop
                np.matmul(piece.span * weights(shares), slopes, out=motion[0, part])
                motion[0, part] += start
                np.matmul(weights(shares, 1), inputs, out=motion[1, part])
                if filled == size:
                    yield _block(swarm, times, motion)
                    times, motion, filled = np.empty_like(times), np.empty_like(motion), 0
    if not rows.complete:  # it overflowed, which the metrics report as divergence
        times[filled], motion[:, filled] = swarm.ticks * swarm.period / SECOND, np.inf
        filled += 1
    if filled:
        yield _block(swarm, times[:filled], motion[:, :filled])


def _block(swarm: Swarm, times: Array, motion: Array) -> Block:
    positions, inputs = motion.reshape(2, len(times), *swarm.starts.shape)
    return Trajectory(times, positions, inputs, swarm.source.sample(times, 0)[0]), None


class _Rows:
    """Chooses the rows of each piece."""

    def __init__(self, swarm: Swarm) -> None:
        self._swarm, self._last = swarm, swarm.ticks * swarm.period
        self._breaks = {nanoseconds(time) for time in swarm.source.breaks}
        self._size, self._peak = motion_size(swarm), 0.0
        self._least_input = TOLERANCE * self._size / (self._last / SECOND) ** swarm.law.order
        self.complete = False

    def signals(self, piece: Piece) -> tuple[Array, Array, Array]:
        """Return a piece's first positions, and its velocities and inputs at the nodes."""
        swarm, axes = self._swarm, self._swarm.source.axes
        self._size = max(self._size, float(np.abs(piece.state[0, :axes]).max()))
        slopes = piece.slopes[:, :, :axes].swapaxes(2, 3)
        return (
            (piece.state[0, :axes].T + swarm.offsets).ravel(),
            slopes[:, 0].reshape(STAGES, -1),
            slopes[:, swarm.law.order - 1].reshape(STAGES, -1),
        )

    def stamps(self, piece: Piece, slopes: Array, inputs: Array) -> Iterator[Ints]:
        """Yield the times of the rows from a piece's start up to its end, in nanoseconds."""
        first, end = (math.ceil(time * SECOND - 0.25) for time in (piece.start, piece.end))
        stop, self.complete = min(end, self._last + 1), end > self._last
        extra = [first] * (first in self._breaks) + [end - 1] * (end in self._breaks)
        extra += self._new_peak(piece, inputs, first, stop)
        bend = max(
            np.abs(_BEND @ slopes).max() * piece.span / (_CHORD * self._size),
            np.abs(_SLOPE_BEND @ inputs).max() / (_INPUT_CHORD * (self._peak + self._least_input)),
        )
        period = self._swarm.period
        needed = math.sqrt(bend / 8) * period / (piece.span * SECOND)
        gap = max(period / 2 ** math.ceil(math.log2(max(needed, 1.0))), 1.0)
        while first < stop:
            until = min(stop, first + math.ceil(gap * 2**16))
            grid = np.arange(math.ceil(first / gap), math.ceil(until / gap)) * gap
            within = [stamp for stamp in extra if first <= stamp < until]
            stamps = grid.astype(np.int64)
            yield np.union1d(stamps, within) if within else stamps
            first = until

    def _new_peak(self, piece: Piece, inputs: Array, first: int, stop: int) -> list[int]:
        """Return the time of the piece's largest input, if that is the largest so far."""
        reached = np.abs(_SLOPE @ inputs).max(axis=0)
        rivals = reached > 0.8 * max(self._peak, reached.max())
        if first >= stop or not rivals.any():
            return []
        sizes = np.abs(_FINE_SLOPE @ inputs[:, rivals]).max(axis=1)
        times = (piece.start + piece.span * _MANY) * SECOND
        best = int(sizes[: max(1, times.searchsorted(self._last))].argmax())
        if sizes[best] <= self._peak * (1 + TOLERANCE):
            return []
        self._peak = float(sizes[best])
        return [min(max(round(times[best]), first), stop - 1)]
