"""Graphs of common shapes. Robots are r1…rN, r1 is pinned, and every weight is 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arrays import Ints
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.graph import Graph


@dataclass(frozen=True)
class Shape:
    """The size of a generated graph, and the options that only some kinds read."""

    robots: int
    columns: int | None = None
    branching: int = 2
    radius: float | None = None
    seed: int = 0


def _line(shape: Shape) -> tuple[Ints, Ints]:
    followers = np.arange(1, shape.robots)
    return followers - 1, followers


def _ring(shape: Shape) -> tuple[Ints, Ints]:
    robots = np.arange(shape.robots)
    return robots, (robots + 1) % shape.robots


def _grid(shape: Shape) -> tuple[Ints, Ints]:
    columns = shape.columns or math.ceil(math.sqrt(shape.robots))
    robots = np.arange(shape.robots)
    right, below = robots[robots % columns > 0], robots[columns:]
    return np.concatenate([right - 1, below - columns]), np.concatenate([right, below])


def _tree(shape: Shape) -> tuple[Ints, Ints]:
    children = np.arange(1, shape.robots)
    return (children - 1) // shape.branching, children


def _star(shape: Shape) -> tuple[Ints, Ints]:
    leaves = np.arange(1, shape.robots)
    return np.zeros_like(leaves), leaves


def _disk(shape: Shape) -> tuple[Ints, Ints]:
    """Scatter robots in the unit square, number them by distance from r1, and link close pairs."""
    from scipy.spatial import cKDTree

    radius = shape.radius or math.sqrt((math.log(shape.robots) + 6) / shape.robots)
    if min(1.0, math.pi * radius**2) * shape.robots**2 > 2e7:
        raise InputError(
            f"a radius of {radius:g} gives over 20 million links; choose a smaller one"
        )
    points = np.random.default_rng(shape.seed).random((shape.robots, 2))
    points = points[np.argsort(np.hypot(*(points - points[0]).T))]
    pairs = cKDTree(points).query_pairs(radius, output_type="ndarray")
    return pairs[:, 0], pairs[:, 1]


GENERATORS: dict[str, Callable[[Shape], tuple[Ints, Ints]]] = {
    "line": _line,
    "ring": _ring,
    "grid": _grid,
    "tree": _tree,
    "star": _star,
    "disk": _disk,
}


def generate(kind: str, shape: Shape, *, directed: bool) -> Graph:
    """Build a graph. Directed links lead away from r1; undirected ones go both ways.

    >>> generate("line", Shape(3), directed=True).degrees.tolist()
    [1.0, 1.0, 1.0]
    """
    count = shape.robots
    senders, receivers = (ends.astype(np.int64) for ends in GENERATORS[kind](shape))
    links = receivers * count + senders
    if not directed:
        links = np.concatenate([links, senders * count + receivers])
    receivers, senders = np.divmod(np.unique(links), count)
    proper = senders != receivers
    pins = np.zeros(count)
    pins[0] = 1.0
    names = tuple(f"r{i + 1}" for i in range(count))
    return Graph(names, senders[proper], receivers[proper], np.ones(proper.sum()), pins)
