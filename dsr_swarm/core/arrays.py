"""Array types and shapes.

A *signal* has the shape ``(rows, axes)``: one row in a node, one per robot or link in the
simulator. A *state* is a signal followed by its time derivatives.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = "np.ndarray[Any, np.dtype[np.float64]]"
Ints: TypeAlias = "np.ndarray[Any, np.dtype[np.int64]]"
Mask: TypeAlias = "np.ndarray[Any, np.dtype[np.bool_]]"
State: TypeAlias = "Sequence[Array] | Array"

AXES = ("x", "y", "z")

LARGE = 4000
"""From so many numbers in a signal, a pass over it costs more than the call."""

ONE_THREAD = 10_000
"""The longest vector that OpenBLAS takes on one thread. More threads would only spin."""


def combine(coefficients: Sequence[float], state: State) -> Array:
    """Return Σ coefficients[k] · state[k] as a new array."""
    total: Array = state[0] * coefficients[0]
    for k in range(1, len(coefficients)):
        total += coefficients[k] * state[k]
    return total


def add_scaled(total: Array, gain: Any, signal: Array) -> None:
    """Add gain · signal to ``total``, in one pass if the swarm is large and has one gain."""
    quick = total.size >= LARGE and total.shape == signal.shape and total.flags.c_contiguous
    if not quick or getattr(gain, "shape", ()) != ():
        total += gain * signal
        return
    axpy, into, values, size = blas().daxpy, total.ravel(), signal.ravel(), total.size
    for first in range(0, size, ONE_THREAD):
        axpy(values, into, min(size - first, ONE_THREAD), gain, first, 1, first, 1)


def add_combined(total: Array, coefficients: Sequence[float], state: State) -> None:
    """Add Σ coefficients[k] · state[k] to ``total``. A single term needs no new array."""
    if len(coefficients) == 1:
        add_scaled(total, coefficients[0], state[0])
    else:
        total += combine(coefficients, state)


@cache
def blas() -> Any:
    """Return SciPy's BLAS, which small swarms start more quickly without."""
    from scipy.linalg import blas

    return blas


def compact(column: Array) -> Array:
    """Return a column as a single number if its rows are all equal, which multiplies faster."""
    return column[0].squeeze() if (column == column[0]).all() else column


def lengths(vectors: Array) -> Array:
    """Return the Euclidean norm along the last dimension."""
    norms: Array = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
    return norms
