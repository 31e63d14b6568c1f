"""A scenario worked out into the objects of the core."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.avoid_rules import Avoid
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.plants import Plant
from dsr_swarm.core.frames.formation import Formation
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.laws import Law
from dsr_swarm.core.measures.clearance import Clearance
from dsr_swarm.core.measures.cohesion import Cohesion
from dsr_swarm.core.network import SOURCE, Fault, Network
from dsr_swarm.core.obstacles import Obstacles
from dsr_swarm.core.sources import Source
from dsr_swarm.core.timing import nanoseconds
from dsr_swarm.scenario.avoid_spec import build_avoid
from dsr_swarm.scenario.manoeuvres import build_formation, build_route, route_axes
from dsr_swarm.scenario.problems import FieldError
from dsr_swarm.scenario.robots import (
    build_bases,
    build_disturbances,
    build_laws,
    build_places,
    build_plants,
)
from dsr_swarm.scenario.route_spec import RouteSpec
from dsr_swarm.scenario.space import build_arena, build_obstacles
from dsr_swarm.scenario.spec import ScenarioSpec
from dsr_swarm.scenario.timing import build_law, build_network, count_ticks, limit_buffers
from dsr_swarm.scenario.topology import build_faults, build_graph, uses_link


@dataclass(frozen=True, eq=False)
class Swarm:
    """Everything that a run needs. It has samples at the ticks 0…``ticks``, ``period`` ns apart.

    ``graph`` is the one that the law uses: for ``ideal`` it pins every robot and has no links.
    """

    graph: Graph
    law: Law
    source: Source
    network: Network
    period: int
    ticks: int
    plants: tuple[Plant, ...]
    bases: tuple[Base, ...] | None
    offsets: Array
    starts: Array
    faults: tuple[Fault, ...]
    safe_distance: float | None
    arena: Arena | None = None
    laws: tuple[Law, ...] | None = None
    """Each robot's own law, if any has gains of its own."""
    disturbances: Mapping[str, Source] = field(default_factory=dict)
    obstacles: Obstacles | None = None
    avoid: Avoid | None = None
    formation: Formation | None = None
    """None unless the formation is coupled by frames."""

    @classmethod
    def build(cls, spec: ScenarioSpec) -> "Swarm":
        """Check the sections against each other and build their objects."""
        period = nanoseconds(1 / spec.network.rate)
        ticks = count_ticks(spec.duration, period)
        given = spec.source if isinstance(spec.source, RouteSpec) else spec.source.build()
        axes = route_axes(spec, given) if isinstance(given, RouteSpec) else given.axes
        network = build_network(spec.network, period)
        graph = build_graph(spec.graph)
        plants = build_plants(spec, graph)
        law = build_law(spec.law, plants[0].order, period)
        bases, places = build_bases(spec, graph, plants, axes), build_places(spec, graph, axes)
        formation = build_formation(spec, plants, bases, *places)
        limit_buffers(law, network, graph, axes if formation is None else len(formation.first))
        faults = build_faults(spec.faults or (), graph)
        if law.broadcast:
            faults = tuple(fault for fault in faults if fault.sender in (None, SOURCE))
        for row, link in enumerate(spec.network.links or ()):
            uses_link(graph, link.link, ("network", "links", row, "link"))
            if link.link[0] == SOURCE:
                problem = "the source is heard without delay or loss; name two robots"
                raise FieldError(("network", "links", row, "link"), problem)
        swarm = cls(
            graph.broadcast() if law.broadcast else graph,
            law,
            build_route(given, formation) if isinstance(given, RouteSpec) else given,
            network,
            period,
            ticks,
            plants,
            bases,
            *places,
            faults,
            spec.formation.safe_distance if spec.formation else None,
            build_arena(spec.arena, axes),
            laws=build_laws(spec, graph, law),
            disturbances=build_disturbances(spec, graph, axes),
            obstacles=build_obstacles(spec.obstacles, axes),
            formation=formation,
        )
        avoiding = spec.formation is not None and spec.formation.avoid
        return replace(swarm, avoid=build_avoid(swarm)) if avoiding else swarm

    def steerable(self, live: bool) -> "Swarm":
        """Return the swarm for nodes. With ``live``, its frames can take every known shape."""
        return replace(self, formation=self.formation.live()) if live and self.formation else self

    def cohesion(self) -> Cohesion:
        """Return fresh metrics, which leave out the robots that faults stop for good."""
        end = self.ticks * self.period
        return Cohesion(
            self.graph.names,
            self.source,
            self.offsets,
            self.starts,
            counted=~self.stranded(fault for fault in self.faults if fault.covers(end - 1)),
            safe_distance=self.safe_distance,
            arrival=self.formation.arrival(self.source) if self.formation else None,
            clearance=Clearance(self.obstacles, self.arena)
            if self.obstacles or self.arena
            else None,
        )

    def outage(self, faults: Iterable[Fault]) -> tuple[Mask, Mask, Mask]:
        """Return which robots, links and pins these faults take out."""
        graph = self.graph
        robots, pins = np.zeros((2, len(graph)), dtype=bool)
        links = np.zeros(len(graph.senders), dtype=bool)
        for fault in faults:
            row = graph.index[fault.robot]
            if fault.sender is None:
                robots[row] = True
            elif fault.sender == SOURCE:
                pins[row] = True
            else:
                links |= (graph.receivers == row) & (graph.senders == graph.index[fault.sender])
        return robots, links, pins

    def stranded(self, faults: Iterable[Fault]) -> Mask:
        """Return the robots that these faults stop, or cut off from the source."""
        robots, links, pins = self.outage(faults)
        if not (robots.any() or links.any() or pins.any()):
            return robots
        left = self.graph.keeping(~(links | robots[self.graph.receivers]), ~(pins | robots))
        stranded: Mask = np.isinf(left.hops())
        return stranded
