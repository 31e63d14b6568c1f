"""The eigenvalues of diag(scale) K, component by component, or bounds where one is too large.

Dense eigenvalues of the whole K are wrong where it is defective, as for a chain of equal groups.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from dsr_swarm.analysis.components import Component, Partition
from dsr_swarm.core.arrays import Array

Complex: TypeAlias = "np.ndarray[Any, np.dtype[np.complexfloating[Any, Any]]]"

_DENSE_WORK = 4e9
"""The sum of n³ over components solved densely; a directed one counts twenty times."""


@dataclass(frozen=True, eq=False)
class Eigenvalues:
    """Eigenvalues that are ``known``, and points along the ``outline`` of where the others lie."""

    known: Complex
    outline: Complex


@dataclass(frozen=True)
class Range:
    """Bounds on eigenvalues m e^(jφ): ``least`` ≤ m ≤ ``greatest``, and |φ| ≤ ``phase`` radians."""

    least: float
    greatest: float
    phase: float


@dataclass(frozen=True, eq=False)
class Spectrum(Eigenvalues):
    """The distinct eigenvalues in the upper half plane, and those of each cyclic component."""

    parts: tuple[Eigenvalues, ...]

    @property
    def exact(self) -> bool:
        """Whether every eigenvalue is known."""
        return not len(self.outline)

    @property
    def enclosure(self) -> Complex:
        """Points at which a convex condition holds only if it holds at every eigenvalue."""
        return np.concatenate([self.known, self.outline])

    @property
    def range(self) -> Range:
        """The tightest sector that is sure to hold the eigenvalues."""
        points = self.enclosure
        sizes = np.abs(points)
        return Range(float(sizes.min()), float(sizes.max()), float(np.angle(points).max()))


def spectrum(split: Partition, scale: Array) -> Spectrum:
    """Return the spectrum of diag(``scale``) K."""
    work, parts = 0.0, []
    for component in reversed(split.cyclic):
        work += len(component) ** 3 * (1 if component.symmetric else 20)
        solve = _dense if work <= _DENSE_WORK else _bounded
        parts.append(solve(component, scale[component.rows]))
    alone = (scale * split.graph.degrees)[split.alone] + 0j
    known = np.concatenate([alone, *(part.known for part in parts)])
    outline = np.concatenate([alone[:0], *(part.outline for part in parts)])
    return Spectrum(distinct(known), distinct(outline), tuple(reversed(parts)))


def distinct(values: Complex) -> Complex:
    """Return values by rising size, without repeats or those below the real axis."""
    values = values[values.imag >= 0]
    kept: Complex = values[np.unique(np.round(np.log(values), 10), return_index=True)[1]]
    return kept


def factorable(matrix: sparse.csr_matrix) -> bool:
    """Return whether sparse LU will be quick: the graph is nearly a tree, or lies in a band."""
    size = matrix.shape[0]
    if matrix.nnz <= 3 * size:
        return True
    place = np.argsort(csgraph.reverse_cuthill_mckee(matrix))
    rows, columns = matrix.nonzero()
    return bool(size * float(np.abs(place[rows] - place[columns]).max()) ** 2 < 1e10)


def _dense(component: Component, scale: Array) -> Eigenvalues:
    root = np.sqrt(scale)
    matrix = root[:, None] * (np.diag(component.degrees) - component.dense()) * root
    values = (np.linalg.eigvalsh if component.symmetric else np.linalg.eigvals)(matrix) + 0j
    size = np.abs(values).max()
    values.imag[np.abs(values.imag) < 1e-7 * np.abs(values)] = 0.0
    values.real = np.maximum(values.real, 1e-16 * size)  # rounding alone can make one negative
    return Eigenvalues(values, values[:0])


def _bounded(component: Component, scale: Array) -> Eigenvalues:
    """Enclose the eigenvalues in Perron's disc, or its diameter, and find the extreme ones."""
    root = sparse.diags(np.sqrt(scale))
    matrix = sparse.csr_matrix(root @ (sparse.diags(component.degrees) - component.sparse()) @ root)
    centre = float(matrix.diagonal().max())
    low, high = _perron(matrix)
    low = max(low, 1e-16 * centre)
    known = [low] if high < 1.001 * low else []
    top = 2 * centre - low
    if component.symmetric:
        start = np.random.default_rng(0).random(len(component))
        largest = linalg.eigsh(matrix, 1, which="LA", tol=1e-4, v0=start)[0][0]
        known.append(largest)
        outline = np.geomspace(low, min(top, 1.001 * largest), 96) + 0j
    else:
        angles = np.union1d(np.geomspace(1e-3 * low / centre, np.pi, 96), np.linspace(0, np.pi, 64))
        tangent = np.arccos(1 - low / centre)
        outline = low - (centre - low) * np.expm1(-1j * np.append(angles, tangent))
    return Eigenvalues(np.array(known, dtype=complex), outline)


def _perron(matrix: sparse.csr_matrix) -> tuple[float, float]:
    """Bracket the least eigenvalue: it lies between the least and greatest (K x)_i/x_i, x > 0."""
    solve: Callable[[Array], Array]
    if factorable(matrix):
        shifted = matrix + sparse.diags(1e-15 * matrix.diagonal())
        solve, steps = linalg.splu(shifted.tocsc(), permc_spec="MMD_AT_PLUS_A").solve, 40
    else:
        solve, steps = lambda vector: linalg.lgmres(matrix, vector, atol=0, maxiter=10)[0], 4
    vector, low, high = np.ones(matrix.shape[0]), 0.0, np.inf
    for _ in range(steps):
        vector = solve(vector / vector.max())
        if not (np.isfinite(vector).all() and vector.min() > 0):
            break
        ratios = matrix @ vector / vector
        low, high = max(low, ratios.min()), min(high, ratios.max())
        if high < (1 + 1e-6) * low:
            break
    return float(low), float(high)
