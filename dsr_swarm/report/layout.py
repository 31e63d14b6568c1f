"""Where to draw the robots of a graph: in layers, by their hops from the source."""

import math

import numpy as np

from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.graph import Graph


def layout(graph: Graph, robots: Ints) -> Array:
    """Return places in the unit square for the source and then ``robots``, given nearest first.

    Each robot lies near those that it hears in earlier layers. A deep and narrow graph winds back
    and forth in rows.
    """
    hops = graph.hops()[robots]
    layers = np.split(robots, np.flatnonzero(hops[1:] != hops[:-1]) + 1)
    widest = max(map(len, layers))
    across, heard = np.zeros(len(graph)), graph.adjacency
    placed = np.zeros(len(graph))
    for layer in layers:
        pull = (heard[layer] @ across) / np.maximum(heard[layer] @ placed, 1e-300)
        ranks = np.argsort(np.argsort(pull, kind="stable"))
        across[layer] = (ranks - (len(layer) - 1) / 2) / math.sqrt(widest * len(layer))
        placed[layer] = 1.0
    depth = np.repeat(np.arange(len(layers) + 1), [1, *map(len, layers)])
    rows = max(1, round(math.sqrt(len(layers) / (2.5 * widest)))) if len(layers) > 10 else 1
    columns = math.ceil((len(layers) + 1) / rows)
    row, column = np.divmod(depth, columns)
    column = np.where(row % 2, columns - 1 - column, column)
    down = row + 0.5 + np.append(0.0, across[robots]) * (1.0 if rows == 1 else 0.7)
    return np.column_stack([column / max(columns - 1, 1), down / (row.max() + 1)])
