"""The listener and the controller of a law that is written as ``value`` and ``command``."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State, combine
from dsr_swarm.core.buffer import History, Stamp
from dsr_swarm.core.chain import taylor
from dsr_swarm.core.laws.blame import CodeError, blame, origin
from dsr_swarm.core.timing import SECOND

_SANE = 1e9
"""Beyond this size of its inputs, a law that returns NaN has merely diverged."""


@dataclass(frozen=True)
class Motion:
    """Some robots, one in each row, less their offsets in the formation.

    ``state[k]`` is the k-th derivative of the position, for k below the plant's order, shaped
    ``(rows, axes)``. ``past`` is the same, ``Law.delay`` seconds earlier.
    """

    state: Array
    past: Array

    @property
    def position(self) -> Array:
        """``state[0]``."""
        position: Array = self.state[0]
        return position


@dataclass(frozen=True)
class Robot(Motion):
    """Robots to command at ``time`` seconds. ``degree`` is a column of d_i, which is positive."""

    degree: Array
    time: float


def source_motion(reference: State, delay: int) -> Motion:
    """Return the source as a neighbour. Its past follows from its derivatives."""
    order = len(reference) - 1
    back = taylor(order, -delay)
    past = [combine(back[: order + 1 - k], reference[k:]) for k in range(order)]
    return Motion(np.array(reference[:order]), np.array(past))


def call(method: Callable[..., Any], motion: Motion, *more: Array) -> Array:
    """Return what a user's method gives, as a new array with a row for each robot."""
    shape, inputs = motion.state.shape[1:], (motion.state, motion.past, *more)
    try:
        given = method(motion, *more)
        result = np.array(given, dtype=float, order="C")
    except Exception as error:
        raise blame(error, origin(method)[0]) from error
    if result.shape != shape:
        got = "nothing" if given is None else f"the shape {result.shape}"
        problem = f"returned {got}; it must return an array of (rows, axes), here {shape}"
    elif np.isnan(result).any() and all((np.abs(values) < _SANE).all() for values in inputs):
        problem = "returned NaN for finite inputs; look for 0/0, or a root of a negative number"
    else:
        return result
    file, line = origin(method)
    raise CodeError(f"{file}, line {line}: {method.__name__} {problem}")


class _Remembering:
    def __init__(self, method: Callable[..., Any], delay: int, history: History) -> None:
        self._method, self._delay, self._history = method, delay, history

    def _states(self, stamp: Stamp, state: State) -> tuple[Array, Array]:
        """Return the present and the past as copies, which a user's code is free to change."""
        self._history.push(stamp, np.concatenate(state, axis=1))
        past = self._history.at(stamp - self._delay)
        return np.array(state), past.reshape(len(past), len(state), -1).swapaxes(0, 1).copy()


class SimpleListener(_Remembering):
    """Calls a law's ``value``."""

    def hear(self, stamp: Stamp, state: State) -> Array:
        """Return the values of the newest states."""
        return call(self._method, Motion(*self._states(stamp, state)))

    def forget(self, rows: Mask) -> None:
        """Start some rows afresh."""
        self._history.forget(rows)


class SimpleController(_Remembering):
    """Calls a law's ``command``."""

    def weigh(self, degrees: Array) -> None:
        """Set d_i."""
        self._degrees = degrees

    def command(self, stamp: int, state: State, heard: Array) -> Array:
        """Return u."""
        robot = Robot(*self._states(stamp, state), self._degrees.copy(), stamp / SECOND)
        return call(self._method, robot, heard)
