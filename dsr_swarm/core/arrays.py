"""Array types and shapes.

A *signal* has the shape ``(rows, axes)``: one row in a node, one per robot or link in the
simulator. A *state* is a signal followed by its time derivatives.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = "np.ndarray[Any, np.dtype[np.float64]]"
Ints: TypeAlias = "np.ndarray[Any, np.dtype[np.int64]]"
Mask: TypeAlias = "np.ndarray[Any, np.dtype[np.bool_]]"
State: TypeAlias = "Sequence[Array] | Array"

AXES = ("x", "y", "z")


def combine(coefficients: Sequence[float], state: State) -> Array:
    """Return Σ coefficients[k] · state[k] as a new array."""
    total: Array = state[0] * coefficients[0]
    for k in range(1, len(coefficients)):
        total += coefficients[k] * state[k]
    return total


def compact(column: Array) -> Array:
    """Return a column as a single number if its rows are all equal, which multiplies faster."""
    return column[0].squeeze() if (column == column[0]).all() else column


def lengths(vectors: Array) -> Array:
    """Return the Euclidean norm along the last dimension."""
    norms: Array = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
    return norms
