"""What some robots, and the source, need to know of a formation with frames."""

from typing import TYPE_CHECKING

import numpy as np

from dsr_swarm.core.arrays import Ints
from dsr_swarm.core.frames.share import Share, Tether
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.tick.leash import Reports

if TYPE_CHECKING:
    from dsr_swarm.scenario.swarm import Swarm


def leash_tree(graph: Graph) -> Ints:
    """Return whom each robot reports to: the first that it hears from a hop nearer the source.

    For a robot that hears the source, that is −1.
    """
    hops = graph.hops()
    nearer = hops[graph.senders] < hops[graph.receivers]
    parents = np.full(len(graph), len(graph))
    np.minimum.at(parents, graph.receivers[nearer], graph.senders[nearer])
    return np.where(parents < len(graph), parents, -1)


def share_of(swarm: "Swarm", own: Ints, outsiders: Ints) -> Share | None:
    """Return the share of the rows ``own``, which hear ``outsiders``, or None without frames."""
    formation, graph = swarm.formation, swarm.graph
    if formation is None:
        return None
    tether = None
    if formation.leash is not None:
        place = np.full(len(graph) + 1, -1)
        place[own] = np.arange(len(own))
        parents = place[leash_tree(graph)]
        children = np.flatnonzero(parents >= 0)
        others = children[place[children] < 0]
        place[others] = len(own) + np.arange(len(others))
        names, numbers = tuple(graph.names[row] for row in others), np.concatenate([own, others])
        links = place[children], parents[children]
        tether = Tether(formation.leash, formation.patience, names, numbers, *links)
    table = formation.shapes.table[:, np.concatenate([own, outsiders])]
    return Share(table, formation.stiffness, formation.pace, tether)


def source_reports(swarm: "Swarm") -> Reports | None:
    """Return what the source keeps of the pinned robots' reports, or None without a leash."""
    formation = swarm.formation
    if formation is None or formation.leash is None:
        return None
    pinned = np.flatnonzero(swarm.graph.pins)
    return Reports(pinned, formation.leash, formation.patience, swarm.network.timeout)
