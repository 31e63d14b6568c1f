"""A graph's strongly connected components, which the linear swarm splits into."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.graph import Graph


@dataclass(frozen=True, eq=False)
class Component:
    """Two or more robots that all reach each other, with the links among them.

    Where ``symmetric``, the weights are those of an undirected graph with the same eigenvalues.
    """

    rows: Ints
    degrees: Array
    receivers: Ints
    senders: Ints
    weights: Array
    symmetric: bool

    def __len__(self) -> int:
        return len(self.rows)

    def dense(self) -> Array:
        """Return W as an array."""
        matrix = np.zeros((len(self), len(self)))
        matrix[self.receivers, self.senders] = self.weights
        return matrix

    def sparse(self) -> sparse.csr_matrix:
        """Return W as a sparse matrix."""
        entries = self.weights, (self.receivers, self.senders)
        return sparse.csr_matrix(entries, shape=(len(self), len(self)))


@dataclass(frozen=True, eq=False)
class Partition:
    """``cyclic`` components, the largest first; robots ``alone``, which lie on no cycle.

    ``inner`` is the share of each robot's degree that comes from its own component, and
    ``labels`` numbers that component.
    """

    graph: Graph
    cyclic: tuple[Component, ...]
    alone: Mask
    inner: Array
    labels: Ints


def partition(graph: Graph) -> Partition:
    """Split a graph. K is block triangular in the components, so each has roots of its own."""
    count, labels = csgraph.connected_components(graph.adjacency, connection="strong")
    sizes = np.bincount(labels)
    inside = np.flatnonzero(labels[graph.senders] == labels[graph.receivers])
    inside = inside[np.argsort(labels[graph.senders[inside]], kind="stable")]
    receivers, senders, weights = (
        graph.receivers[inside],
        graph.senders[inside],
        graph.weights[inside],
    )
    inner = np.bincount(receivers, weights, len(graph)) / graph.degrees
    order = np.argsort(labels, kind="stable")
    first = np.concatenate([[0], np.cumsum(sizes)])
    local = np.empty(len(graph), dtype=np.int64)
    local[order] = np.arange(len(graph)) - first[labels[order]]
    back, reversible = _reverse(len(graph), receivers, senders, weights, order[first[:-1]])
    one_way = np.bincount(labels[senders], ~reversible, count) > 0
    weights = np.where(one_way[labels[senders]], weights, np.sqrt(weights * back))
    starts = np.searchsorted(labels[senders], np.arange(count + 1))
    cyclic = []
    for label in np.argsort(-sizes, kind="stable")[: int((sizes > 1).sum())]:
        rows, links = order[first[label] : first[label + 1]], slice(*starts[label : label + 2])
        ends = local[receivers[links]], local[senders[links]]
        cyclic.append(
            Component(rows, graph.degrees[rows], *ends, weights[links], not one_way[label])
        )
    return Partition(graph, tuple(cyclic), sizes[labels] == 1, inner, labels)


def _reverse(
    size: int, receivers: Ints, senders: Ints, weights: Array, roots: Ints
) -> tuple[Array, Mask]:
    """Return each link's weight the other way, and whether one scale per robot evens the two."""
    if not len(weights):
        return weights, weights > 0
    matrix = sparse.csr_matrix((weights, (receivers, senders)), shape=(size, size))
    back = np.asarray(matrix[senders, receivers]).ravel()
    mutual = back > 0
    tilt = np.log(np.where(mutual, back, weights) / weights)
    level = np.zeros(size)
    if tilt.any():
        tilts = sparse.csr_matrix((tilt, (receivers, senders)), shape=(size, size))
        parents = csgraph.dijkstra(
            matrix.T, indices=roots, unweighted=True, min_only=True, return_predecessors=True
        )[1]
        parents = np.where(parents < 0, np.arange(size), parents)
        level = np.asarray(tilts[np.arange(size), parents]).ravel()
        for _ in range(size.bit_length()):  # sums each path to the root, doubling its reach
            level, parents = level + level[parents], parents[parents]
    return back, mutual & (np.abs(level[receivers] - level[senders] - tilt) < 1e-9)
