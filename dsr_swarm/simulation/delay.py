"""Solving a swarm's delay equation, step by step, to a tolerance.

Steps are the delay times a power of two. So they meet the kinks that the delay repeats, and few
lengths need factorising. Time is a whole number of 2⁻¹⁰⁰ delays.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsr_swarm.core.arrays import Array, combine, lengths
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.timing import SECOND, nanoseconds
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.simulation.collocation import NODES, STAGES, Coupling, Step, weights

TOLERANCE = 1e-6
"""The error of positions, as a share of the size of the motion."""

_INPUT_TOLERANCE = 1e-4
"""The error of inputs, as a share of their peak."""

_DOUBLE_BELOW, _QUADRUPLE_BELOW = 3e-3, 1e-4
"""The shares of the allowed error below which the next step is longer."""

_LEAP = 64
"""Steps of a few delays can keep a quick mode ringing just within the tolerance, which much longer
ones damp. So once in this many steps, one that is this many times as long is tried."""

_ROUNDING_MARGIN = 100
_WORST_ROUNDING = 1e-2
_UNIT = 2**100
_OVERFLOW = 1e100
_STEPS, _STEPS_PER_TICK, _STEPS_PER_BREAK = 200_000, 10, 1000
"""How many steps a run may have tried by any time."""

_FIRST_SLOPE, _WHOLE_RISE = weights(np.zeros(1), 1)[0], weights(np.ones(1))[0]


@dataclass(frozen=True, eq=False)
class Piece:
    """The solution over one step, as a polynomial. Times are seconds.

    ``state`` is ``(states, axes, robots)`` at the start; ``slopes`` has that for each node.
    """

    start: float
    end: float
    span: float
    state: Array
    slopes: Array


def rounding_error(swarm: Swarm) -> float:
    """Return the relative error that rounding may cause, as differences over τ cancel digits."""
    equation = swarm.law.equation()
    if not equation.delay:
        return 0.0
    differences = len(equation.coupled) - 1
    cancelled = (2 / (swarm.law.gains.alpha * equation.delay)) ** differences
    error = _ROUNDING_MARGIN * math.ulp(1.0) * cancelled
    if error > _WORST_ROUNDING:
        raise InputError(
            f"law.tau: differences over {equation.delay:g} s drown in rounding at this alpha and"
            " relative degree; raise law.tau"
        )
    return error


def motion_size(swarm: Swarm) -> float:
    """Return the length to which tolerances refer: the source's reach, or the starts' scatter."""
    return max(swarm.source.reach, float(lengths(swarm.starts - swarm.offsets).max())) or 1.0


class _Past:
    """The pieces that a delay can still reach. Before them the state is constant."""

    def __init__(self, state: Array, taps: int) -> None:
        self._taps = taps
        self._times = [-taps * _UNIT, 0]
        self._pieces = [Piece(0.0, 0.0, 0.0, state, np.zeros((STAGES, *state.shape)))]

    def add(self, end: int, piece: Piece) -> None:
        self._times.append(end)
        self._pieces.append(piece)
        stale = bisect_right(self._times, end - (self._taps - 1) * _UNIT) - 1
        del self._times[:stale], self._pieces[:stale]

    def known(self, state: Array, length: int) -> Array:
        """Return what :meth:`Step.slopes` needs for the next step."""
        known = np.empty((STAGES, self._taps, *state.shape))
        known[:] = state
        times = self._times
        for tap in range(1, self._taps):
            start = times[-1] - tap * _UNIT
            last = min(bisect_left(times, start + length), len(self._pieces))
            for k in range(bisect_right(times, start) - 1, last):
                nodes, rises = _overlap(start - times[k], length, times[k + 1] - times[k])
                if len(rises):
                    piece = self._pieces[k]
                    rise = (piece.span * rises) @ piece.slopes.reshape(STAGES, -1)
                    known[nodes, tap] = piece.state + rise.reshape(-1, *state.shape)
        return known


@lru_cache(maxsize=1024)
def _overlap(offset: int, length: int, piece: int) -> tuple[slice, Array]:
    """Return which nodes of a step fall in a piece that starts ``offset`` before it, and where."""
    nodes = slice(*NODES.searchsorted([-offset / length, (piece - offset) / length], "right"))
    return nodes, weights(offset / piece + NODES[nodes] * (length / piece))


class Solver:
    """Gives a swarm's solution as pieces, which end early if it overflows.

    A step is judged by how far its first slope is from the last slope of the step before, where
    the equation holds exactly.

    Long implicit steps would damp a quick unstable mode that a gentle source hardly excites. Such
    a source gets a unit step on one more axis, which keeps the steps short while any mode is alive.
    """

    def __init__(self, swarm: Swarm) -> None:
        self._swarm, law, graph = swarm, swarm.law, swarm.graph
        self._equation = equation = law.equation()
        scale = law.scale(graph.degrees)
        coupling, self._pins = Coupling(equation, law.order, graph, scale), scale * graph.pins
        self._quantum = (equation.delay or 1 / law.gains.alpha) / _UNIT
        self._step = lru_cache(maxsize=16)(lambda length: Step(coupling, length * self._quantum))
        self._duration = swarm.ticks * swarm.period / SECOND

        size, axes = motion_size(swarm), swarm.source.axes
        self._probe: float | None = None
        if equation.delay and not self._drive(np.zeros(1)).any():
            self._probe = size * equation.source[0]
        self._state = np.zeros((len(equation.local[0]), axes + bool(self._probe), len(graph)))
        self._state[0, :axes] = (swarm.starts - swarm.offsets).T
        self._past = _Past(self._state, len(equation.local))
        self._slope = np.zeros_like(self._state)
        """The slope at the end of the last piece, and at first that without a drive."""
        outputs = self._state[0]
        self._slope[law.order - 1] = equation.local[:, 0].sum() * outputs
        pull = scale * (graph.laplacian @ outputs.T).T
        self._slope[law.order - 1] -= equation.coupled[:, 0].sum() * pull

        rounding = rounding_error(swarm)
        self._tolerances = np.maximum([[TOLERANCE / 4], [_INPUT_TOLERANCE]], rounding)
        self._scales = np.outer([size, size / self._duration**law.order], np.ones(len(outputs)))
        """For each axis, the largest position and the largest input so far."""
        self._time, self._length, self._tried, self._leap_at = 0, _UNIT, 0, _LEAP

    def __iter__(self) -> Iterator[Piece]:
        source = self._swarm.source
        starts = [0.0, *(time for time in source.breaks if time <= self._duration)]
        ends = [*source.breaks, math.inf]
        before = np.zeros(self._state.shape[1])
        for leg, (start, end) in enumerate(zip(starts, ends, strict=False)):
            first, last = self._drive(np.array([start, math.nextafter(min(end, 1e9), 0)]))
            self._slope = self._slope.copy()
            self._slope[self._swarm.law.order - 1] += np.outer(first - before, self._pins)
            before = last
            for piece in self._leg(start, end, _STEPS + leg * _STEPS_PER_BREAK):
                yield piece
                if piece.end > self._duration + 1 / SECOND or max(self._scales[0]) > _OVERFLOW:
                    return

    def _leg(self, start: float, end: float, allowance: int) -> Iterator[Piece]:
        """Cover a time in which the source is smooth."""
        swarm, origin = self._swarm, self._time
        bound = min(end, 2 * self._duration + 1)
        stop = nanoseconds(bound) * round(1 / (SECOND * self._quantum))
        resting = end == math.inf and swarm.source.final is not None
        drive, now = self._drive(np.full(STAGES, start)), nanoseconds(start) / SECOND
        while self._time < stop:
            self._tried += 1
            if self._tried > allowance + _STEPS_PER_TICK * now * SECOND / swarm.period:
                raise RunError(
                    f"the delay equation took {self._tried:,} steps to reach {now:.3g} s; lower"
                    " law.beta or the source's frequency, or simulate without --continuous"
                )
            leap = self._tried >= self._leap_at and (self._time - origin) % _UNIT == 0
            wanted = _LEAP * max(self._length, _UNIT) if leap else self._length
            self._leap_at = self._tried + _LEAP if leap else self._leap_at
            length = min(wanted, stop - self._time)
            span = length * self._quantum
            if not resting:
                drive = self._drive((now + span * NODES).clip(start, math.nextafter(end, 0)))
            slopes, error = self._attempt(length, drive)
            if not error <= 1:
                halvings = math.ceil(math.log2(error) / STAGES) if error < math.inf else 4
                if not leap:
                    self._length = 1 << max((length - 1).bit_length() - halvings, 0)
                continue
            self._length = wanted if length == wanted else self._length
            self._time += length
            later = self._time * self._quantum if self._time < stop else nanoseconds(bound) / SECOND
            piece, now = Piece(now, later, span, self._state, slopes), later
            self._accept(piece)
            aligned = (self._time - origin) % min(2 * length, _UNIT) == 0
            enough = now + span > self._duration  # a longer last step only costs a factorisation
            if length == self._length and aligned and error < _DOUBLE_BELOW and not enough:
                self._length *= 4 if length >= _UNIT and error < _QUADRUPLE_BELOW else 2
            yield piece

    def _attempt(self, length: int, drive: Array) -> tuple[Array, float]:
        """Return the slopes of the next step, and its error as a share of what is allowed."""
        try:
            step = self._step(length)
        except (np.linalg.LinAlgError, RuntimeError):  # singular at this very length
            return self._slope, math.inf
        slopes = step.slopes(self._past.known(self._state, length), drive)
        first = (_FIRST_SLOPE @ slopes.reshape(STAGES, -1)).reshape(self._slope.shape)
        row, span = self._swarm.law.order - 1, length * self._quantum
        defects = first - self._slope
        signals = np.array([self._state[0], self._slope[row], defects[0] * span, defects[row]])
        largest = np.abs(signals).max(axis=2)
        np.maximum(self._scales, largest[:2], out=self._scales)
        return slopes, float((largest[2:] / (self._scales * self._tolerances)).max())

    def _accept(self, piece: Piece) -> None:
        self._past.add(self._time, piece)
        rise = (piece.span * _WHOLE_RISE) @ piece.slopes.reshape(STAGES, -1)
        self._state, self._slope = piece.state + rise.reshape(piece.state.shape), piece.slopes[-1]

    def _drive(self, times: Array) -> Array:
        """Return the equation's drive, shaped ``(times, axes)``."""
        reference = self._swarm.source.sample(times, self._swarm.law.order)
        drive = combine(self._equation.source, reference)
        return np.hstack([drive, np.full((len(times), 1), self._probe)]) if self._probe else drive
