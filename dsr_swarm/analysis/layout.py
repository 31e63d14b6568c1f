"""A swarm without its law and network, as the analysis needs it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsr_swarm.analysis.components import Partition, partition
from dsr_swarm.analysis.response import CHAIN
from dsr_swarm.analysis.spectrum import Spectrum, spectrum
from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.laws import Gains, Law
from dsr_swarm.core.laws.consensus import Consensus
from dsr_swarm.core.network import SOURCE
from dsr_swarm.scenario.swarm import Swarm


@dataclass(frozen=True, eq=False)
class Layout:
    """What stays the same while laws, rates and delays are tried: the graph and each lag.

    With frames the law has ideal plants, and ``bodies`` holds the real ones: a stiffness, and lags.
    """

    graph: Graph
    lags: Array
    bodies: tuple[float, tuple[float, ...]] | None = None

    @classmethod
    def of(cls, swarm: Swarm) -> "Layout":
        """Return a swarm's layout, with every link up."""
        ideal = np.full(len(swarm.graph), CHAIN)
        lags = ideal if swarm.bases is None else np.array([base.lag for base in swarm.bases])
        if swarm.formation is None:
            return cls(swarm.graph, lags)
        return cls(swarm.graph, ideal, (swarm.formation.stiffness, tuple(np.unique(lags))))

    def holding(self, law: Law) -> "tuple[Layout, Law] | None":
        """Return the loop of each kind of body on its place: consensus with that place alone."""
        if self.bodies is None:
            return None
        stiffness, lags = self.bodies
        graph = Graph.from_edges((SOURCE, str(lag), 1.0) for lag in lags)
        return Layout(graph, np.array(lags)), Consensus(Gains(stiffness), law.order, law.period)

    def apart(self, rows: Ints) -> "Layout":
        """Return some robots on their own, with their degrees but neighbours that stand still."""
        graph = self.graph
        names, none = tuple(graph.names[row] for row in rows.tolist()), graph.senders[:0]
        return Layout(Graph(names, none, none, np.zeros(0), graph.degrees[rows]), self.lags[rows])

    @cached_property
    def cyclic_links(self) -> Mask:
        """The links that lie on a cycle."""
        labels = self.split.labels
        cyclic: Mask = labels[self.graph.senders] == labels[self.graph.receivers]
        return cyclic

    @cached_property
    def split(self) -> Partition:
        """The components."""
        return partition(self.graph)

    @cached_property
    def plain(self) -> Spectrum:
        """The spectrum of K."""
        return spectrum(self.split, np.ones(len(self.graph)))

    @cached_property
    def normalized(self) -> Spectrum:
        """The spectrum of D⁻¹ K."""
        return spectrum(self.split, 1 / self.graph.degrees)
