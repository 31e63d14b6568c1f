"""The robots whose failure would cut others off from the source."""

import numpy as np

from dsr_swarm.core.graph import Graph


def critical_robots(graph: Graph) -> dict[str, int]:
    """Return how many others each robot would cut off, if any, the worst first.

    A robot cuts off those that it *dominates*: every path from the source to them leads through it.

    >>> edges = [("source", "a"), ("a", "b"), ("a", "c"), ("b", "d"), ("c", "d"), ("d", "e")]
    >>> critical_robots(Graph.from_edges((*edge, 1.0) for edge in edges))
    {'a': 4, 'd': 1}
    """
    rows, parents = _depth_first(graph)
    number = np.zeros(len(graph), dtype=np.int64)
    number[rows] = np.arange(1, len(rows) + 1)
    heard = [[0] * bool(pin) for pin in (0, *graph.pins[rows])]
    ends = number[graph.senders].tolist(), number[graph.receivers].tolist()
    for sender, receiver in zip(*ends, strict=True):
        heard[receiver].append(sender)
    dominators = _dominators(parents, heard)
    behind = [0] * len(parents)
    for node in range(len(rows), 0, -1):
        behind[dominators[node]] += behind[node] + 1
    counts = np.array(behind)[number]
    worst = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return {graph.names[row]: int(counts[row]) for row in worst.tolist()}


def _depth_first(graph: Graph) -> tuple[list[int], list[int]]:
    """Return the rows as a search from the source finds them, and each one's parent in it.

    Parents are numbered in that order from 1; the source is 0.
    """
    told = graph.adjacency.T.tocsr()
    starts, listeners = told.indptr.tolist(), told.indices.tolist()
    seen, rows, parents = [False] * len(graph), [], [0]
    stack = [(row, 0) for row in np.flatnonzero(graph.pins).tolist()]
    while stack:
        row, parent = stack.pop()
        if not seen[row]:
            seen[row] = True
            rows.append(row)
            parents.append(parent)
            stack += [(k, len(rows)) for k in listeners[starts[row] : starts[row + 1]]]
    return rows, parents


def _dominators(parents: list[int], heard: list[list[int]]) -> list[int]:
    """Return each node's nearest dominator, by Lengauer and Tarjan's method, in O(m log n)."""
    count = len(parents)
    semi, best = list(range(count)), list(range(count))
    ancestor, nearest = [-1] * count, [0] * count
    waiting: list[list[int]] = [[] for _ in range(count)]

    def lowest(node: int) -> int:
        """Return the node with the least semidominator on the way up, and shorten that way."""
        way = [node]
        while ancestor[way[-1]] >= 0 and ancestor[ancestor[way[-1]]] >= 0:
            way.append(ancestor[way[-1]])
        for below in reversed(way[:-1]):
            above = ancestor[below]
            if semi[best[above]] < semi[best[below]]:
                best[below] = best[above]
            ancestor[below] = ancestor[above]
        return best[node]

    for node in range(count - 1, 0, -1):
        semi[node] = min(semi[lowest(sender)] for sender in heard[node])
        waiting[semi[node]].append(node)
        parent = ancestor[node] = parents[node]
        while waiting[parent]:
            low = lowest(other := waiting[parent].pop())
            nearest[other] = low if semi[low] < semi[other] else parent
    for node in range(1, count):
        if nearest[node] != semi[node]:
            nearest[node] = nearest[nearest[node]]
    return nearest
