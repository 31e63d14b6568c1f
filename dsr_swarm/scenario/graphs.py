"""Graphs as notebooks hold them, turned into the ``graph`` section."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from dsr_swarm.core.network import SOURCE
from dsr_swarm.scenario.problems import FieldError, suggestion


def graph_section(graph: Any, pinned: Iterable[Any], names: Sequence[Any] | None) -> Any:
    """Return the section for a mapping, an edge list, a weight matrix or a NetworkX graph."""
    if isinstance(graph, Mapping):
        if list(pinned):
            raise FieldError(("graph",), "pinned needs an edge list, a matrix or a NetworkX graph")
        return dict(graph)
    robots: Sequence[Any] = ()
    if hasattr(graph, "is_directed"):
        robots, edges = list(graph), list(graph.to_directed().edges(data="weight", default=1.0))
    elif isinstance(graph, np.ndarray) and graph.dtype.kind in "OU" and graph.ndim:
        edges = graph.tolist()
    elif hasattr(graph, "shape"):
        robots, edges = _from_matrix(graph, names)
    elif isinstance(graph, Iterable) and not isinstance(graph, str):
        edges = list(graph)
        if _is_matrix(edges):
            raise FieldError(("graph",), "a list is read as edges; give a matrix as numpy.array")
    else:
        raise FieldError(
            ("graph",), "must be an edge list, a matrix, a NetworkX graph or a mapping"
        )
    weights = pinned if isinstance(pinned, Mapping) else dict.fromkeys(pinned, 1.0)
    if robots:
        # An undirected graph that holds the source also has links into it, which mean nothing.
        edges = [(_label(a), _label(b), weight) for a, b, weight in edges if b != SOURCE]
        linked = {name for edge in edges for name in edge[:2]} | set(map(_label, weights))
        labels = dict.fromkeys(map(_label, robots))
        if len(labels) < len(robots):
            raise FieldError(("graph",), "two robots have the same name; give each its own")
        _known_pins(weights, labels)
        for robot in labels:
            if robot not in linked:
                raise FieldError(("graph",), f"no path leads from the source to {robot}; link it")
    elif weights and edges and all(isinstance(edge, list | tuple) for edge in edges):
        _known_pins(weights, dict.fromkeys(_label(name) for edge in edges for name in edge[:2]))
    pins = [(SOURCE, _label(robot), weight) for robot, weight in weights.items()]
    order = [label for label in map(_label, robots) if label != SOURCE]
    return {"edges": pins + edges, "order": order or None}


def _known_pins(pinned: Iterable[Any], labels: Collection[str]) -> None:
    for pin in map(_label, pinned):
        if pin not in labels:
            raise FieldError(("pinned",), f"{pin} is not in the graph; {suggestion(pin, labels)}")


def _is_matrix(rows: list[Any]) -> bool:
    """Return whether rows are square with a zero diagonal, which no three edges or more can be."""
    square = all(isinstance(row, list | tuple) and len(row) == len(rows) for row in rows)
    return square and len(rows) > 2 and all(row[k] == 0 for k, row in enumerate(rows))


def _label(node: Any) -> str:
    return "_".join(map(str, node)) if isinstance(node, tuple) else str(node)


def _from_matrix(matrix: Any, names: Sequence[Any] | None) -> tuple[Sequence[Any], list[Any]]:
    count = matrix.shape[0] if len(matrix.shape) == 2 else -1
    if matrix.shape != (count, count) or (names is not None and len(names) != count):
        raise FieldError(
            ("graph",), "a matrix must be square, with as many rows as there are names"
        )
    robots = [f"r{row + 1}" for row in range(count)] if names is None else list(names)
    entries = sparse.coo_matrix(matrix)
    triples = zip(entries.row, entries.col, entries.data.tolist(), strict=True)
    return robots, [(robots[j], robots[i], weight) for i, j, weight in triples if weight]
