"""Counting roots by the argument principle, on a grid that refines itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsr_swarm.analysis.spectrum import Complex
from dsr_swarm.core.arrays import Array, Ints

_STEP = 1.2
"""The largest change of log f between two points. A double root between them causes over 2."""

_DEPTH = 48
_BATCH = 200_000


class UndecidedError(Exception):
    """A root lies on the contour to within rounding, or the work would take too long."""


@dataclass
class Budget:
    """How many more values of a scalar function may be worked out, at some 100 ns each.

    It counts work and not time, so that a verdict does not depend on the machine.
    """

    left: float

    def require(self, work: float) -> None:
        """Raise unless this much work is left."""
        if not work <= self.left:
            raise UndecidedError

    def spend(self, work: float) -> None:
        """Take some work from what is left."""
        self.require(work)
        self.left -= work


def turns(
    log: Callable[[Ints, Array], Complex],
    count: int,
    grid: Array,
    budget: Budget,
    cost: float = 1.0,
) -> Array:
    """Return how often each of ``count`` functions turns about zero along a rising ``grid``.

    ``log(which, points)`` broadcasts its arguments and gives the logarithms, on any branch.

    >>> cube = lambda which, x: np.log(np.exp(3j * x) - 2 * which)
    >>> turns(cube, 2, np.linspace(0, 2 * np.pi, 9), Budget(1e6)).round().astype(int).tolist()
    [3, 0]
    """
    budget.spend(2 * count * len(grid) * cost)
    points = np.empty(2 * len(grid) - 1)
    points[::2], points[1::2] = grid, (grid[1:] + grid[:-1]) / 2
    total = np.zeros(count)
    for batch in np.array_split(np.arange(count), min(count, count * len(grid) // _BATCH + 1)):
        with np.errstate(all="ignore"):
            values = log(batch[:, None], points[None])
            which = np.repeat(batch, len(grid) - 1)
            low, high = np.tile(grid[:-1], len(batch)), np.tile(grid[1:], len(batch))
            first, centre = values[:, :-1:2].ravel(), values[:, 1::2].ravel()
            last = values[:, 2::2].ravel()
            for _ in range(_DEPTH):
                before, after = _wrapped(centre - first), _wrapped(last - centre)
                smooth = (np.abs(before) < _STEP) & (np.abs(after) < _STEP)
                total += np.bincount(which[smooth], (before + after).imag[smooth], count)
                if smooth.all():
                    break
                rough, middle = ~smooth, (low + high) / 2
                if rough.sum() > 4 * values.size:  # rounding noise, which no grid resolves
                    raise UndecidedError
                budget.spend(20 * rough.sum() + 2 * rough.sum() * cost + 2000)
                which = np.tile(which[rough], 2)
                low, high = _halves(low[rough], middle[rough], high[rough])
                first, last = _halves(first[rough], centre[rough], last[rough])
                centre = log(which, (low + high) / 2)
            else:
                raise UndecidedError
    return total / (2 * np.pi)


def frequencies(
    slowest: float, fastest: float, ripple: float, delay: float, fine: int = 1
) -> Array:
    """Return 0 and a geometric grid to ``fastest`` that follows e^(−jω delay) to ``ripple``."""
    even = ripple * delay * 2 * fine
    if not even < 1e6:
        raise UndecidedError
    steps = int(np.log(fastest / slowest) * 3 * fine) + 2
    grid: Array = np.union1d(
        np.geomspace(slowest, fastest, steps), np.linspace(0, ripple, int(even) + 2)
    )
    return grid


def mirrored(grid: Array) -> Array:
    """Return a grid that starts at zero together with its negative half."""
    return np.concatenate([-grid[:0:-1], grid])


def _wrapped(step: Complex) -> Complex:
    step.imag -= 2 * np.pi * np.round(step.imag / (2 * np.pi))
    return step


def _halves(first: Any, centre: Any, last: Any) -> tuple[Any, Any]:
    return np.concatenate([first, centre]), np.concatenate([centre, last])
