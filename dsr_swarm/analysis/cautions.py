"""What can go wrong in a swarm that is stable."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dsr_swarm.analysis.judge import WORK, Finding, by_own_gains, by_roots, guaranteed
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.winding import Budget
from dsr_swarm.core.arrays import Mask, lengths
from dsr_swarm.core.errors import listing
from dsr_swarm.core.frames.formation import Formation
from dsr_swarm.core.frames.pace import top_speed
from dsr_swarm.core.frames.route import Route
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.laws.dsr_local import DsrLocal
from dsr_swarm.core.network import Fault
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.scenario.swarm import Swarm

ALL_ON_CYCLES = "every link lies on a cycle, where no robot predicts; set graph.outward=true"

_OUTAGES = 12
"""How many of the faults' different outages are judged."""


def cautions(scenario: Scenario, layout: Layout, found: Finding) -> list[str]:
    """Return the warnings that need no simulation, for a swarm with the finding ``found``."""
    swarm, warnings = scenario.swarm, []
    if isinstance(swarm.law, DsrLocal) and not guaranteed(layout, swarm.law):
        warnings.append(
            "the guarantee of dsr_local assumes ideal plants, which these bases are not"
        )
    if swarm.network.loss == 1 and len(swarm.graph.senders):
        warnings.append("every message between robots is lost, so only pinned robots move")
    if late := [fault.start for fault in swarm.faults if fault.start > swarm.ticks * swarm.period]:
        warnings.append(f"the faults from {min(late) / SECOND:g} s on come after the run's end")
    if swarm.law.leads and len(swarm.graph.senders) and layout.cyclic_links.all():
        warnings.append(f"law.predict does nothing here, as {ALL_ON_CYCLES}")
    elif scenario.spec.law.predict and not swarm.law.predicts:
        warnings.append("law.predict does nothing here, as only dsr_local predicts")
    if swarm.formation and isinstance(swarm.source, Route):
        warnings += _pace(swarm, swarm.formation, swarm.source)
    if found.stable is not False:
        warnings += _outages(swarm, layout)
    return warnings


def _pace(swarm: Swarm, formation: Formation, route: Route) -> Iterator[str]:
    speed, top = formation.pace.speed, top_speed(swarm.plants, swarm.bases)
    if speed > top and not formation.leash:
        yield (
            f"the route asks for {speed:.3g} m/s, but a robot is sure of only {top:.3g} m/s;"
            " lower source.speed, or set formation.leash"
        )
    if route.duration > (duration := swarm.ticks * swarm.period / SECOND):
        yield f"the route takes {route.duration:.3g} s, and the run {duration:g} s; raise duration"


def _breaks(swarm: Swarm) -> Iterator[tuple[str, Mask, Mask, Mask]]:
    """Yield each thing that changes the graph, and the robots, links and pins that it takes out."""
    graph, far = swarm.graph, np.zeros(len(swarm.graph.senders), dtype=bool)
    if swarm.network.range is not None:
        spans = lengths(swarm.offsets[graph.senders] - swarm.offsets[graph.receivers])
        if (far := spans > swarm.network.range).any():
            nobody = np.zeros(len(graph), dtype=bool)
            yield f"the links beyond network.range ({far.sum():,})", nobody, far, nobody
    seen: set[tuple[Fault, ...]] = set()
    for time in sorted({t for fault in swarm.faults for t in (fault.start, fault.end)}):
        faults = tuple(fault for fault in swarm.faults if fault.covers(time))
        if not faults or faults in seen or time >= swarm.ticks * swarm.period:
            continue
        if len(seen) == _OUTAGES:
            return
        seen.add(faults)
        failed, cut, unpinned = swarm.outage(faults)
        yield f"the faults at {time / SECOND:g} s", failed, cut | far, unpinned


def _outages(swarm: Swarm, layout: Layout) -> Iterator[str]:
    graph, budget = swarm.graph, Budget(WORK)
    for what, failed, cut, unpinned in _breaks(swarm):
        lost = np.isinf(
            graph.keeping(~(cut | failed[graph.receivers]), ~(unpinned | failed)).hops()
        )
        if names := [graph.names[row] for row in np.flatnonzero(lost & ~failed)]:
            yield f"{what} cut {listing(names)} off from the source"
        if lost.all() or not swarm.law.linear:
            continue
        left = graph.keeping(~(cut | lost[graph.senders] | lost[graph.receivers]), ~unpinned)
        rows, place = np.flatnonzero(~lost), np.cumsum(~lost) - 1
        ends = place[left.senders], place[left.receivers]
        names = [graph.names[row] for row in rows]
        rest = Layout(Graph(tuple(names), *ends, left.weights, left.pins[rows]), layout.lags[rows])
        if swarm.laws is None:
            stable = by_roots(rest, swarm.law, swarm.network, budget).stable
        else:
            laws = tuple(swarm.laws[row] for row in rows)
            stable = by_own_gains(replace(swarm, laws=laws), rest, budget).stable
        if not stable:
            yield f"{what} leave a swarm that is {'undecided' if stable is None else 'unstable'}"
