"""Who listens to whom. SciPy is imported where it is used, which no agent or plant reaches."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.network import SOURCE

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


@dataclass(frozen=True, eq=False)
class Graph:
    """A weighted directed graph of robots, some of them pinned to the source.

    Link ``e`` lets robot ``receivers[e]`` hear robot ``senders[e]`` with ``weights[e]``.
    ``pins[i]`` is the weight b_i with which robot i hears the source, or zero.

    >>> Graph.from_edges([("source", "a", 1.0), ("a", "b", 0.5)]).laplacian.toarray().tolist()
    [[1.0, 0.0], [-0.5, 0.5]]
    """

    names: tuple[str, ...]
    senders: Ints
    receivers: Ints
    weights: Array
    pins: Array
    listed: "Graph | None" = None
    """The graph from which :meth:`outward` chose these links."""

    @classmethod
    def from_edges(
        cls, edges: Iterable[tuple[str, str, float]], order: Iterable[str] = ()
    ) -> "Graph":
        """Build from ``(from, to, weight)``. Robots come in ``order``, then as they appear."""
        index = {name: row for row, name in enumerate(order)}
        links, pinned = [], {}
        for sender, receiver, weight in edges:
            if sender == SOURCE:
                pinned[index.setdefault(receiver, len(index))] = weight
            else:
                start = index.setdefault(sender, len(index))
                links.append((start, index.setdefault(receiver, len(index)), weight))
        pins = np.zeros(len(index))
        pins[list(pinned)] = list(pinned.values())
        table = np.array(links, dtype=float).reshape(-1, 3)
        ends = table[:, :2].astype(np.int64)
        return cls(tuple(index), ends[:, 0].copy(), ends[:, 1].copy(), table[:, 2].copy(), pins)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def index(self) -> dict[str, int]:
        """The row of each robot."""
        return {name: i for i, name in enumerate(self.names)}

    @cached_property
    def adjacency(self) -> "csr_matrix":
        """W: entry (i, j) is the weight with which robot i hears robot j."""
        from scipy import sparse

        shape = (len(self), len(self))
        return sparse.csr_matrix((self.weights, (self.receivers, self.senders)), shape=shape)

    @cached_property
    def degrees(self) -> Array:
        """d_i = b_i + Σ_j w_ij."""
        return self.pins + np.bincount(self.receivers, self.weights, len(self))

    @cached_property
    def laplacian(self) -> "csr_matrix":
        """The pinned Laplacian K = diag(d) − W."""
        from scipy import sparse

        return sparse.csr_matrix(sparse.diags(self.degrees) - self.adjacency)

    def row(self, robot: int) -> list[tuple[int, float]]:
        """Return the neighbours that a robot hears, with their weights."""
        span = slice(*self.adjacency.indptr[robot : robot + 2])
        columns, weights = self.adjacency.indices[span], self.adjacency.data[span]
        return list(zip(columns.tolist(), weights.tolist(), strict=True))

    def hops(self) -> Array:
        """Return each robot's least number of links from the source; infinite without a path."""
        from scipy.sparse import csgraph

        pinned = np.flatnonzero(self.pins)
        if not len(pinned):
            return np.full(len(self), np.inf)
        hops: Array = csgraph.dijkstra(
            self.adjacency.T, indices=pinned, unweighted=True, min_only=True
        )
        return hops + 1

    def keeping(self, links: Mask, pins: Mask) -> "Graph":
        """Return the same robots with only some of the links and pins."""
        kept = self.senders[links], self.receivers[links], self.weights[links]
        return Graph(self.names, *kept, self.pins * pins)

    def outward(self) -> "Graph":
        """Return only the links from a robot that is fewer hops from the source: no cycle is left.

        >>> ring = [("source", "a", 1.0), ("a", "b", 1.0), ("b", "a", 1.0)]
        >>> Graph.from_edges(ring).outward().degrees.tolist()
        [1.0, 1.0]
        """
        hops = self.hops()
        kept = self.keeping(hops[self.senders] < hops[self.receivers], self.pins > 0)
        return replace(kept, listed=self)

    def broadcast(self) -> "Graph":
        """Return the same robots, each hearing the source and nothing else."""
        return Graph(
            self.names, self.senders[:0], self.receivers[:0], self.weights[:0], np.ones(len(self))
        )
