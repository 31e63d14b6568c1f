"""From a swarm to the rows that one pipeline steps."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dsr_swarm.core.arrays import Ints, Mask
from dsr_swarm.core.bodies.driver import SimulatedBases
from dsr_swarm.core.bodies.mishaps import Mishaps
from dsr_swarm.core.bodies.plants import Bodies, Plants, input_limits
from dsr_swarm.core.tick.crew import Crew
from dsr_swarm.scenario.shares import share_of

if TYPE_CHECKING:
    from dsr_swarm.scenario.swarm import Swarm


def cyclic_links(swarm: "Swarm") -> Mask:
    """Return the links that lie on a cycle, if any robot predicts and so needs to know."""
    graph = swarm.graph
    if not any(law.leads for law in set(swarm.laws or [swarm.law])):
        return np.zeros(len(graph.senders), dtype=bool)
    from scipy.sparse import csgraph

    _, labels = csgraph.connected_components(graph.adjacency, connection="strong")
    cyclic: Mask = labels[graph.senders] == labels[graph.receivers]
    return cyclic


def crew_of(swarm: "Swarm", rows: "Ints | None" = None) -> Crew:
    """Return the crew of some rows of a swarm, or of all."""
    graph = swarm.graph
    own = np.arange(len(graph)) if rows is None else rows
    place = np.full(len(graph), -1)
    place[own] = np.arange(len(own))
    links = np.flatnonzero(place[graph.receivers] >= 0)
    senders = graph.senders[links]
    outsiders = np.unique(senders[place[senders] < 0])
    place[outsiders] = len(own) + np.arange(len(outsiders))
    listed = own.tolist()
    names = graph.names if rows is None else tuple(graph.names[row] for row in listed)
    return Crew(
        names,
        tuple(graph.names[row] for row in outsiders.tolist()),
        place[senders],
        place[graph.receivers[links]],
        graph.weights[links],
        cyclic_links(swarm)[links],
        graph.pins[own],
        swarm.offsets[np.concatenate([own, outsiders])],
        input_limits(swarm.plants if rows is None else [swarm.plants[row] for row in listed]),
        tuple(fault for fault in swarm.faults if fault.sender is not None),
        swarm.network,
        swarm.law,
        swarm.laws and tuple(swarm.laws[row] for row in listed),
        share_of(swarm, own, outsiders),
    )


def bodies_of(swarm: "Swarm") -> Bodies:
    """Return the simulated bodies of a whole swarm."""
    robots = swarm.starts, swarm.graph.names, swarm.network.seed
    if swarm.bases is None:
        return Plants(swarm.plants, *robots)
    return SimulatedBases(
        swarm.bases,
        *robots,
        order=swarm.law.order,
        period=swarm.period,
        timeout=swarm.network.timeout,
        arena=swarm.arena,
    )


def mishaps_of(swarm: "Swarm", names: "Sequence[str] | None" = None) -> Mishaps:
    """Return the failures and disturbances of some robots, or of all."""
    return Mishaps(names or swarm.graph.names, swarm.faults, swarm.disturbances, swarm.period)
