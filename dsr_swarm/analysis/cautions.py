"""What can go wrong in a swarm that is stable."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from dsr_swarm.analysis.judge import WORK, Finding, by_roots, guaranteed, tick_cost
from dsr_swarm.analysis.sampled import Layout, Loop
from dsr_swarm.analysis.spectrum import factorable
from dsr_swarm.analysis.winding import Budget, UndecidedError
from dsr_swarm.core.errors import listing
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.laws.dsr_local import DsrLocal
from dsr_swarm.core.network import Fault
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.simulation.simulate import evaluate

_AMPLIFIED = 5.0
"""The gain from the source to a robot above which errors count as growing."""

_OUTAGES = 12
"""How many of the faults' different outages are judged."""


def cautions(
    scenario: Scenario, layout: Layout, found: Finding, rightmost: float | None
) -> list[str]:
    """Return the warnings for a scenario whose sampled swarm got the finding ``found``."""
    swarm, warnings = scenario.swarm, []
    if isinstance(swarm.law, DsrLocal) and not guaranteed(layout, swarm.law):
        warnings.append(
            "the guarantee of dsr_local assumes ideal plants, which these bases are not"
        )
    if swarm.network.loss == 1 and len(swarm.graph.senders):
        warnings.append("every message between robots is lost, so only pinned robots move")
    if late := [fault.start for fault in swarm.faults if fault.start > swarm.ticks * swarm.period]:
        warnings.append(f"the faults from {min(late) / SECOND:g} s on come after the run's end")
    if found.stable is not False:
        warnings += [*hop_growth(swarm, layout), *_outages(swarm, layout)]
        warnings += _preview(scenario, rightmost)
    return warnings


def hop_growth(swarm: Swarm, layout: Layout) -> Iterator[str]:
    """Warn if the wave that one hop amplifies most reaches some robot much amplified."""
    graph = layout.graph
    if guaranteed(layout, swarm.law) or not len(graph.senders):
        return
    try:
        loop = Loop(layout, swarm.law, Budget(WORK))
    except UndecidedError:
        return
    hop = float(loop.hop_gains.max())
    if hop < 1 + 1e-6:
        return
    a, b, c = loop.response.at(np.array([loop.resonance]), layout.lags)
    gains = c / (a + graph.degrees * b)
    late = np.exp(-1j * loop.resonance * -(-swarm.network.latency // swarm.period))
    matrix = sparse.identity(len(graph)) - sparse.diags(gains * late) @ graph.adjacency
    with np.errstate(all="ignore"):
        if factorable(sparse.csr_matrix(matrix)):
            try:
                total = float(np.abs(linalg.splu(matrix.tocsc()).solve(gains * graph.pins)).max())
            except RuntimeError:  # the gain overflows
                total = math.inf
        else:
            waves, failed = linalg.lgmres(matrix, gains * graph.pins, atol=0, maxiter=10)
            total = 0.0 if failed else float(np.abs(waves).max())
    if not total <= _AMPLIFIED:
        overall = f"{total:.3g}" if total < 1e12 else "over 1e12"
        hertz = loop.resonance * SECOND / swarm.period / (2 * math.pi)
        yield (
            f"errors grow from hop to hop: a wave of {hertz:.3g} Hz gains up to {hop:.3g} times a"
            f" hop and {overall} times across the swarm; `dsr-swarm tune` looks for better gains"
        )


def _remains(swarm: Swarm, layout: Layout) -> Iterator[tuple[int, list[str], Layout | None]]:
    """Yield each time at which faults change the graph, the robots cut off, and what remains."""
    graph = swarm.graph
    seen: set[tuple[Fault, ...]] = set()
    for time in sorted({t for fault in swarm.faults for t in (fault.start, fault.end)}):
        faults = tuple(fault for fault in swarm.faults if fault.covers(time))
        if not faults or faults in seen or time >= swarm.ticks * swarm.period:
            continue
        if len(seen) == _OUTAGES:
            return
        seen.add(faults)
        failed, cut, unpinned = swarm.outage(faults)
        lost = swarm.stranded(faults)
        left = graph.keeping(~(cut | lost[graph.senders] | lost[graph.receivers]), ~unpinned)
        rows, place = np.flatnonzero(~lost), np.cumsum(~lost) - 1
        names = tuple(graph.names[row] for row in rows)
        ends = place[left.senders], place[left.receivers]
        rest = Layout(Graph(names, *ends, left.weights, left.pins[rows]), layout.lags[rows])
        yield (
            time,
            [graph.names[i] for i in np.flatnonzero(lost & ~failed)],
            rest if names else None,
        )


def _outages(swarm: Swarm, layout: Layout) -> Iterator[str]:
    budget = Budget(WORK)
    for time, names, rest in _remains(swarm, layout):
        when = f"the faults at {time / SECOND:g} s"
        if names:
            yield f"{when} cut {listing(names)} off from the source"
        stable = True if rest is None else by_roots(rest, swarm.law, swarm.network, budget).stable
        if not stable:
            yield f"{when} leave a swarm that is {'undecided' if stable is None else 'unstable'}"


def _preview(scenario: Scenario, rightmost: float | None) -> Iterator[str]:
    """Simulate the run, where that takes a few seconds at most, for collisions and settling."""
    swarm = scenario.swarm
    duration = scenario.spec.duration
    if swarm.ticks * tick_cost(swarm) > (8e9 if swarm.safe_distance else 2e9):
        if swarm.safe_distance:
            yield "the run is too large to look for collisions here; `dsr-swarm simulate` does"
        if rightmost is not None and 0 < -rightmost * duration < 3:
            yield (
                f"the slowest mode takes about {-4 / rightmost:.3g} s to settle, and the run"
                f" lasts {duration:g} s"
            )
        return
    metrics = evaluate(scenario)
    if metrics.status == "diverged":
        yield f"in simulation errors pass a million times the motion at {metrics.duration:.3g} s"
        return
    yield from (f"predicted: {warning}" for warning in metrics.warnings)
    if metrics.settling_time is None and swarm.source.final is not None:
        slow = rightmost is not None and 0 < -rightmost * duration < 4
        hint = (
            f"; its slowest mode takes about {-4 / rightmost:.3g} s" if slow and rightmost else ""
        )
        yield f"in simulation the swarm does not settle within the run's {duration:g} s{hint}"
