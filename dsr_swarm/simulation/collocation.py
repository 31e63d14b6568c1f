"""One implicit step of a swarm's delay equation, by collocation at the Radau points.

Over a step the state is a polynomial whose slope meets the equation at ``STAGES`` points. That is
the Radau IIA method, which is L-stable. A delayed value that falls inside the step is read from the
same polynomial, so a step may be far longer than the delay.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy import sparse

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.laws.base import Equation

STAGES = 12

NODES: Array = (legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real + 1) / 2
"""The Radau points, as shares of a step. The last is its end."""
NODES[-1] = 1.0

_SLOPES = np.linalg.inv(np.vander(2 * NODES - 1, increasing=True))
BASES = (polynomial.polyint(_SLOPES, lbnd=-1) / 2, _SLOPES, polynomial.polyder(_SLOPES) * 2)
"""From slopes at the nodes to the factors of :func:`powers`: for the rise, slope and curvature."""

_DENSE_ROBOTS = 16
"""Up to this size, dense matrices are quicker than sparse ones."""


def weights(shares: Array, derivative: int = 0) -> Array:
    """Return the matrix that turns slopes at the nodes into the rise by some shares of a unit step.

    With ``derivative`` 1 it gives the slope there, and with 2 the curvature.

    >>> (weights(np.array([0.5])) @ (2 * NODES)).round(9).tolist()
    [0.25]
    """
    basis = BASES[derivative]
    matrix: Array = powers(shares)[:, : len(basis)] @ basis
    return matrix


def powers(shares: Array) -> Array:
    """Return (2 share − 1)ᵏ for k up to ``STAGES``, with a row for each share."""
    table = np.empty((STAGES + 1, len(shares)))
    table[0], table[1], done = 1.0, 2 * shares - 1, 1
    while (more := min(done, STAGES - done)) > 0:
        np.multiply(table[1 : more + 1], table[done], out=table[done + 1 : done + more + 1])
        done += more
    return table.T


class Coupling:
    """An :class:`Equation` on G = diag(``scale``) K, split as G = g I + H.

    The part g I, the mean of the diagonal, joins each robot's own dynamics, which would be singular
    without it as τ → 0.
    """

    def __init__(self, equation: Equation, order: int, graph: Graph, scale: Array) -> None:
        self.delay, self.input_row = equation.delay, order - 1
        self.shift = float((scale * graph.degrees).mean())
        own = equation.dynamics.copy()
        own[:, self.input_row] += equation.local - self.shift * equation.coupled
        self.taps = np.concatenate([own, equation.coupled[:, None]], axis=1)
        """For each delay, the rows that give a robot's own slopes, then the value that it sends."""
        count, laplacian = len(graph), graph.laplacian
        self._rest: Any = (
            scale[:, None] * laplacian.toarray() - self.shift * np.eye(count)
            if count <= _DENSE_ROBOTS
            else sparse.csc_matrix(
                sparse.diags(scale) @ laplacian - self.shift * sparse.identity(count)
            )
        )

    def solver(self, loop: Array) -> Callable[[Array], Array]:
        """Factorise w + M w Hᵀ = w₀ for M = ``loop``, and return the map from w₀ to w Hᵀ.

        Both are ``(nodes, axes, robots)``. Only the small M is ever diagonalised, and never the
        graph, which may be defective.
        """
        rest, count = self._rest, self._rest.shape[0]
        if isinstance(rest, np.ndarray):
            from scipy.linalg.lapack import dgetrf, dgetrs

            whole = (loop[:, None, :, None] * rest[:, None]).reshape(STAGES * count, -1)
            whole.flat[:: len(whole) + 1] += 1.0
            factors, pivots, _ = dgetrf(whole.T, overwrite_a=True)  # LAPACK's order, so no copy

            def directly(sent: Array) -> Array:
                sides = sent.swapaxes(1, 2).reshape(len(whole), -1)
                solved, _ = dgetrs(factors, pivots, sides, trans=1)
                heard: Array = (rest @ solved.reshape(STAGES, count, -1)).swapaxes(1, 2)
                return heard

            return directly

        values, modes = np.linalg.eig(loop)
        upper = values.imag >= 0  # the conjugate modes follow by symmetry
        to_modes = np.linalg.inv(modes)[upper]
        from_modes = (modes * np.where(values.imag > 0, 2, 1))[:, upper]
        solve = _factorise(rest, values[upper])

        def by_modes(sent: Array) -> Array:
            sides = to_modes @ sent.swapaxes(1, 2).reshape(STAGES, -1)
            solved = solve(sides.reshape(-1, sent.shape[1])).reshape(sides.shape)
            values = (from_modes @ solved).real.reshape(STAGES, count, -1)
            heard: Array = rest @ values.swapaxes(0, 1).reshape(count, -1)
            return heard.T.reshape(sent.shape)

        return by_modes


def _factorise(matrix: sparse.csc_matrix, factors: Any) -> Any:
    """Return a solver for the block diagonal of I + μ ``matrix``, over the μ in ``factors``."""
    from scipy.sparse.linalg import splu

    copies = np.arange(len(factors))[:, None]
    data = (factors[:, None] * matrix.data).ravel()
    rows = (matrix.indices + matrix.shape[0] * copies).ravel()
    columns = np.append(0, matrix.indptr[1:] + matrix.nnz * copies)
    identity = sparse.identity(len(columns) - 1, format="csc")
    blocks = sparse.csc_matrix((data, rows, columns), shape=identity.shape) + identity
    return splu(blocks, permc_spec="MMD_AT_PLUS_A", relax=1, panel_size=1).solve


def _rises(taps: int, delay: float) -> Array:
    """Return :func:`weights` for each node less each multiple of a delay, given in steps."""
    rises = np.zeros((taps, STAGES, STAGES))
    rises[0] = _NODE_RISES
    for tap in range(1, taps):
        if tap * delay < 1:
            inside = tap * delay < NODES
            rises[tap, inside] = weights(NODES[inside] - tap * delay)
    return rises


_NODE_RISES = weights(NODES)


class Step:
    """The factorised equations of a step of ``span`` seconds.

    Eliminating each robot's own unknowns leaves w + M w Hᵀ = w₀ for the values w that robots send
    at the nodes.
    """

    def __init__(self, coupling: Coupling, span: float) -> None:
        taps, _, size = coupling.taps.shape
        rises = _rises(taps, coupling.delay / span)
        effect = np.einsum("mij,mab->iajb", rises, span * coupling.taps)
        unknowns = STAGES * size
        self._own = np.linalg.inv(np.eye(unknowns) - effect[:, :-1].reshape(unknowns, -1))
        self._sent = effect[:, -1].reshape(STAGES, -1)
        self._pushed = self._own[:, coupling.input_row :: size].copy()
        self._hear = coupling.solver(self._sent @ self._pushed)
        self._taps = coupling.taps.transpose(1, 0, 2).reshape(size + 1, -1)
        self._driven = np.zeros((size + 1, 1, 1))
        self._driven[coupling.input_row], self._driven[-1] = coupling.shift, -1.0

    def slopes(self, known: Array, drive: Array) -> Array:
        """Return the state's slopes at the nodes, shaped ``(nodes, states, axes, robots)``.

        ``known`` is the state at each node less each delay, or at the start of the step where that
        time is inside it: ``(nodes, taps, states, axes, robots)``. ``drive`` is ``(nodes, axes)``.
        """
        *_, size, axes, robots = known.shape
        terms = self._taps @ known.reshape(STAGES, -1, axes * robots)
        terms = terms.reshape(STAGES, size + 1, axes, robots)
        terms += self._driven * drive[:, None, :, None]
        slopes = self._own @ terms[:, :-1].reshape(STAGES * size, -1)
        sent = terms[:, -1] + (self._sent @ slopes).reshape(STAGES, axes, robots)
        slopes -= self._pushed @ self._hear(sent).reshape(STAGES, -1)
        return slopes.reshape(STAGES, size, axes, robots)
