"""Graphs as notebooks hold them, turned into the ``graph`` section."""

import difflib
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from dsr_swarm.core.network import SOURCE
from dsr_swarm.scenario.files.links import label, link_roles
from dsr_swarm.scenario.problems import FieldError, suggestion


def graph_section(graph: Any, pinned: Iterable[Any], names: Sequence[Any] | None) -> Any:
    """Return the section for a mapping, an edge list, a weight matrix or a NetworkX graph."""
    if isinstance(graph, Mapping) and not _is_view(graph):
        return _from_section(dict(graph), pinned)
    robots: Sequence[Any] = ()
    if hasattr(graph, "is_directed"):
        robots, edges = list(graph), list(graph.to_directed().edges(data="weight", default=1.0))
    elif _is_view(graph):
        edges = _edges(graph)
    elif isinstance(graph, np.ndarray) and graph.dtype.kind in "OU" and graph.ndim:
        edges = graph.tolist()
    elif hasattr(graph, "columns") and hasattr(graph, "index"):
        pinned = pinned if isinstance(pinned, Mapping) else list(pinned)
        robots, edges = _from_data_frame(graph, pinned, names)
    elif hasattr(graph, "shape"):
        robots, edges = _from_matrix(graph, names)
    elif isinstance(graph, Iterable) and not isinstance(graph, str):
        edges = _edges(graph)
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


def _from_section(section: dict[str, Any], pinned: Iterable[Any]) -> dict[str, Any]:
    if pins := list(pinned):
        if isinstance(pinned, Mapping) or section.get("pinned") is not None:
            raise FieldError(("pinned",), "with a graph section, give one list of robots to pin")
        section["pinned"] = pins
    if isinstance(section.get("pinned"), list):
        section["pinned"] = [_name(node) for node in section["pinned"]]
    if _is_view(section.get("edges")) or isinstance(section.get("edges"), list):
        section["edges"] = _edges(section["edges"])
    return section


def _is_view(edges: Any) -> bool:
    """Return whether these are a NetworkX graph's ``edges``, with or without data."""
    return type(edges).__module__.startswith("networkx") and "Edge" in type(edges).__name__


def _edges(edges: Any) -> list[Any]:
    """Return edges with plain names and weights. Those of an undirected graph go both ways."""
    if not _is_view(edges):
        return list(map(_edge, edges))
    listed = [_edge(edge) for edge in (edges.data() if hasattr(edges, "data") else edges)]
    if type(edges).__name__.startswith(("In", "Out")):
        return listed
    both = ((a, b, *rest) for one, other, *rest in listed for a, b in ((one, other), (other, one)))
    return [edge for edge in both if edge[1] != SOURCE]


def _edge(edge: Any) -> Any:
    if not isinstance(edge, list | tuple) or len(edge) not in (2, 3):
        return edge
    weight = edge[2] if edge[2:] else None
    if isinstance(weight, Mapping):
        if "weight" not in weight:
            _refuse_near_miss(tuple(map(str, weight)))
        weight = weight.get("weight")
    return _name(edge[0]), _name(edge[1]), 1.0 if weight is None else weight


@lru_cache(maxsize=64)
def _refuse_near_miss(keys: tuple[str, ...]) -> None:
    if near := difflib.get_close_matches("weight", keys, 1, 0.8):
        raise FieldError(
            ("graph",), f"the attribute {near[0]!r} is unknown; did you mean 'weight'?"
        )


def _name(node: Any) -> Any:
    return _label(node) if isinstance(node, tuple) else node


def _label(node: Any) -> str:
    return label(node) if isinstance(node, tuple) else str(node)


def _from_data_frame(
    table: Any, pinned: Iterable[Any], names: Sequence[Any] | None
) -> tuple[Sequence[Any], list[Any]]:
    """Read pandas's table of links, or its matrix, whose labels count if the pins use them."""
    titles, sides, roles = list(map(_label, table.columns)), list(table.index), link_roles()
    labels = list(map(_label, sides))
    if sorted(titles) == sorted(labels):
        own = names is None and set(map(_label, pinned)) <= set(labels)
        place = {title: k for k, title in enumerate(titles)}
        return _from_matrix(
            table.to_numpy()[:, [place[s] for s in labels]], sides if own else names
        )
    if not roles.is_header(titles):
        return _from_matrix(table.to_numpy(), names)
    try:
        columns = roles.choose(titles)
    except ValueError as error:
        raise FieldError(("graph",), str(error)) from None
    cells = (table.iloc[:, column.index].tolist() for column in columns.values())
    return (), _edges(zip(*cells, strict=True))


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
