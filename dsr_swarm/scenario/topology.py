"""The graph and the faults of a scenario, checked against each other."""

from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.errors import InputError, listing
from dsr_swarm.core.generators import Shape, generate
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.network import FOREVER, SOURCE, Fault
from dsr_swarm.core.timing import nanoseconds
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.graph_spec import GeneratorSpec, GraphSpec
from dsr_swarm.scenario.names import refuse_clashes
from dsr_swarm.scenario.problems import Field, FieldError, suggestion
from dsr_swarm.scenario.spec import FaultSpec


def build_graph(spec: GraphSpec) -> Graph:
    """Return the graph, in which every robot has a path from the source."""
    if spec.edges is not None and spec.generator is None:
        graph, remedy = (
            _from_edges(spec.edges, spec.order or ()),
            f"add an edge such as [{SOURCE}, %s]",
        )
    elif spec.generator is not None and spec.edges is None:
        if spec.order is not None:
            raise FieldError(("graph", "order"), "a generator orders its own robots; remove it")
        graph, remedy = _generated(spec.generator), "raise the generator's radius to reach %s"
    else:
        raise FieldError(("graph",), "needs exactly one of edges, file and generator")
    cut_off = [graph.names[row] for row in np.flatnonzero(np.isinf(graph.hops()))]
    if cut_off:
        spelt = {name.casefold(): name for name in {SOURCE, *graph.names} - set(cut_off)}
        twin = next((name for name in cut_off if name.casefold() in spelt), None)
        remedy = f"spell {twin} as {spelt[twin.casefold()]}" if twin else remedy % cut_off[0]
        raise FieldError(
            ("graph",), f"no path leads from the source to {listing(cut_off)}; {remedy}"
        )
    return graph


def _from_edges(edges: Sequence[tuple[str, str, float]], order: Sequence[str]) -> Graph:
    if len({*order, SOURCE}) <= len(order):
        raise FieldError(("graph", "order"), "needs each robot at most once, and not the source")
    seen = set()
    for row, (sender, receiver, _) in enumerate(edges):
        problem = None
        if receiver == SOURCE:
            problem = f"the source listens to nobody; write [{SOURCE}, {sender}] to pin a robot"
        elif sender == receiver:
            problem = f"{sender} listens to itself; remove this self-loop"
        elif (sender, receiver) in seen:
            problem = f"the edge [{sender}, {receiver}] is repeated; keep one of them"
        if problem:
            raise FieldError(("graph", "edges", row), problem)
        seen.add((sender, receiver))
    graph = Graph.from_edges(edges, order)
    if len(graph) > limits.ROBOTS:
        raise FieldError(("graph", "edges"), f"robots are over the limit of {limits.ROBOTS:,}")
    refuse_clashes(graph.names)
    return graph


def _generated(spec: GeneratorSpec) -> Graph:
    shape = Shape(**spec.model_dump(exclude={"kind", "directed"}, exclude_none=True))
    try:
        return generate(spec.kind, shape, directed=spec.directed)
    except InputError as error:
        raise FieldError(("graph", "generator"), str(error)) from None


def row_of(graph: Graph, name: str, field: Field) -> int:
    """Return the row of the robot that a field names."""
    if name not in graph.index:
        raise FieldError(field, f"{name!r} is not in the graph; {suggestion(name, graph.names)}")
    return graph.index[name]


def build_faults(specs: Sequence[FaultSpec], graph: Graph) -> tuple[Fault, ...]:
    """Return the planned faults."""
    return tuple(_fault(spec, graph, ("faults", row)) for row, spec in enumerate(specs))


def _fault(spec: FaultSpec, graph: Graph, field: Field) -> Fault:
    if spec.until is not None and spec.until <= spec.at:
        raise FieldError((*field, "until"), f"must be later than at, which is {spec.at:g}")
    times = nanoseconds(spec.at), FOREVER if spec.until is None else nanoseconds(spec.until)
    if spec.robot is not None and spec.link is None:
        row_of(graph, spec.robot, (*field, "robot"))
        return Fault(spec.robot, None, *times)
    if spec.link is None or spec.robot is not None:
        raise FieldError(field, "needs exactly one of robot: NAME and link: [FROM, TO]")
    sender, robot = spec.link
    row = row_of(graph, robot, (*field, "link"))
    heard = [SOURCE] * bool(graph.pins[row]) + [graph.names[j] for j, _ in graph.row(row)]
    if sender not in heard:
        raise FieldError((*field, "link"), f"{robot} hears {listing(heard)}, but not {sender}")
    return Fault(robot, sender, *times)
