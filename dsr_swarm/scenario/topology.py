"""The graph and the faults of a scenario, checked against each other."""

from collections.abc import Sequence
from dataclasses import replace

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
    """Return the graph that the law uses, in which every robot has a path from the source."""
    if spec.edges is not None and spec.generator is None:
        graph = _from_edges(spec.edges, spec.order or (), two_way=spec.directed is False)
    elif spec.generator is not None and spec.edges is None:
        if spec.order is not None:
            raise FieldError(("graph", "order"), "a generator orders its own robots; remove it")
        graph = _generated(spec.generator, spec.directed)
    else:
        raise FieldError(("graph",), "needs exactly one of edges, file and generator")
    if spec.pinned:
        pins = graph.pins * (spec.generator is None)
        rows = [row_of(graph, name, ("graph", "pinned")) for name in spec.pinned]
        pins[rows] = np.where(pins[rows], pins[rows], 1.0)
        graph = replace(graph, pins=pins)
    cut_off = [graph.names[row] for row in np.flatnonzero(np.isinf(graph.hops()))]
    if cut_off:
        remedy = _how_to_reach(cut_off, graph, spec)
        raise FieldError(
            ("graph",), f"no path leads from the source to {listing(cut_off)}; {remedy}"
        )
    return graph.outward() if spec.outward else graph


def _how_to_reach(cut_off: list[str], graph: Graph, spec: GraphSpec) -> str:
    spelt = {name.casefold(): name for name in {SOURCE, *graph.names} - set(cut_off)}
    if twin := next((name for name in cut_off if name.casefold() in spelt), None):
        return f"spell {twin} as {spelt[twin.casefold()]}"
    edge = f"add an edge such as [{SOURCE}, {cut_off[0]}]"
    if not graph.pins.any():
        return f"name the robots that hear it, as in graph.pinned: [{cut_off[0]}], or {edge}"
    ends = np.r_[graph.senders, graph.receivers], np.r_[graph.receivers, graph.senders]
    both_ways = Graph(graph.names, *ends, np.ones(len(ends[0])), graph.pins)
    remedy = f"add {cut_off[0]} to graph.pinned"
    if spec.generator is None:
        remedy = f"{edge}, or {remedy}"
    elif spec.generator.kind == "disk":
        remedy = f"raise the generator's radius to reach {cut_off[0]}"
    left = np.isinf(both_ways.hops()).sum()
    two_way = "if the links work both ways, set graph.directed: false"
    if left == len(cut_off):
        return remedy
    return f"{remedy}; or, {two_way}" if len(cut_off) - left == 1 else f"{two_way}; or {remedy}"


def _from_edges(
    edges: Sequence[tuple[str, str, float]], order: Sequence[str], *, two_way: bool
) -> Graph:
    if len({*order, SOURCE}) <= len(order):
        raise FieldError(("graph", "order"), "needs each robot at most once, and not the source")
    weights: dict[tuple[str, str], float] = {}
    for row, (sender, receiver, weight) in enumerate(edges):
        problem = None
        if sender == receiver:
            problem = f"{sender} listens to itself; remove this self-loop"
        elif receiver == SOURCE and not two_way:
            problem = (
                f"the source listens to nobody; write [{SOURCE}, {sender}] to pin a robot,"
                " or set graph.directed: false"
            )
        elif (sender, receiver) in weights:
            problem = f"the edge [{sender}, {receiver}] is repeated; keep one of them"
        elif two_way and (back := weights.get((receiver, sender), weight)) != weight:
            problem = (
                f"the link of {sender} and {receiver} weighs {back:g} one way and {weight:g} the"
                " other; give it one weight, or set graph.directed: true"
            )
        if problem:
            raise FieldError(("graph", "edges", row), problem)
        weights[sender, receiver] = weight
    if two_way:
        weights = {ends: w for (a, b), w in weights.items() for ends in ((a, b), (b, a))}
    graph = Graph.from_edges(((a, b, w) for (a, b), w in weights.items() if b != SOURCE), order)
    if len(graph) > limits.ROBOTS:
        raise FieldError(("graph", "edges"), f"robots are over the limit of {limits.ROBOTS:,}")
    refuse_clashes(graph.names)
    return graph


def _generated(spec: GeneratorSpec, directed: bool | None) -> Graph:
    shape = Shape(**spec.model_dump(exclude={"kind", "directed"}, exclude_none=True))
    try:
        return generate(spec.kind, shape, directed=spec.directed if directed is None else directed)
    except InputError as error:
        raise FieldError(("graph", "generator"), str(error)) from None


def row_of(graph: Graph, name: str, field: Field) -> int:
    """Return the row of the robot that a field names."""
    if name not in graph.index:
        raise FieldError(field, f"{name!r} is not in the graph; {suggestion(name, graph.names)}")
    return graph.index[name]


def uses_link(graph: Graph, link: Sequence[str], field: Field) -> bool:
    """Return whether the law uses the link that a field names: ``outward`` may have removed it."""
    sender, robot = link
    row = row_of(graph, robot, field)
    if sender not in (heard := _heard(graph.listed or graph, row)):
        raise FieldError(field, f"{robot} hears {listing(heard)}, but not {sender}")
    return sender in _heard(graph, row)


def _heard(graph: Graph, row: int) -> list[str]:
    return [SOURCE] * bool(graph.pins[row]) + [graph.names[j] for j, _ in graph.row(row)]


def build_faults(specs: Sequence[FaultSpec], graph: Graph) -> tuple[Fault, ...]:
    """Return the planned faults, but for those of links that the law does not use."""
    faults = (_fault(spec, graph, ("faults", row)) for row, spec in enumerate(specs))
    return tuple(filter(None, faults))


def _fault(spec: FaultSpec, graph: Graph, field: Field) -> Fault | None:
    if spec.until is not None and spec.until <= spec.at:
        raise FieldError((*field, "until"), f"must be later than at, which is {spec.at:g}")
    times = nanoseconds(spec.at), FOREVER if spec.until is None else nanoseconds(spec.until)
    if spec.robot is not None and spec.link is None:
        row_of(graph, spec.robot, (*field, "robot"))
        return Fault(spec.robot, None, *times)
    if spec.link is None or spec.robot is not None:
        raise FieldError(field, "needs exactly one of robot: NAME and link: [FROM, TO]")
    sender, robot = spec.link
    return Fault(robot, sender, *times) if uses_link(graph, spec.link, (*field, "link")) else None
