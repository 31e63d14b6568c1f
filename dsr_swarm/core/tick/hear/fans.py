"""Summing what links have heard, with their weights, into the rows that listen."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dsr_swarm.core.arrays import Array, Ints

Fan: TypeAlias = Callable[[Array], Array]
"""Multiplies a signal by a matrix of weights, and returns a new array."""

_DENSE = 10_000
"""Up to so many entries, a dense product is the quickest."""


def fan(receivers: Ints, columns: Ints, weights: Array, shape: tuple[int, int]) -> Fan:
    """Return the quickest product with the matrix that has these entries."""
    if shape[0] * shape[1] <= _DENSE:
        matrix = np.zeros(shape)
        matrix[receivers, columns] = weights
        return matrix.dot
    entries = np.bincount(receivers, minlength=shape[0])
    if entries.max() > 1:
        from scipy import sparse

        product: Fan = sparse.csr_matrix((weights, (receivers, columns)), shape=shape).__matmul__
        return product
    leaders, gains = np.zeros(shape[0], dtype=np.intp), np.zeros((shape[0], 1))
    leaders[receivers], gains[receivers, 0] = columns, weights
    rows, plain = np.flatnonzero(entries == 0), bool((weights == 1).all())
    roots = int(rows[0]) if len(rows) == 1 else rows

    def follow(signal: Array) -> Array:
        """In a tree, each robot just looks up its one leader."""
        heard: Array = signal.take(leaders, axis=0)
        heard[roots] = 0.0
        return heard if plain else np.multiply(heard, gains, out=heard)

    return follow
