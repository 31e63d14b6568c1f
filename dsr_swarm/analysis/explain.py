"""The rows in which ``check`` explains what it found."""

import math
from collections.abc import Iterator

from dsr_swarm.analysis.growth import Growth
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.margins import Margin
from dsr_swarm.analysis.spectrum import Eigenvalues, distinct
from dsr_swarm.core.errors import listing


def graph_rows(layout: Layout, real: bool | None) -> Iterator[tuple[str, str]]:
    """Yield the graph's depth, components and eigenvalues."""
    graph, split, values = layout.graph, layout.split, layout.plain
    hops = int(graph.hops().max())
    reach = f"the source reaches every robot ({len(graph):,}) in at most {hops:,} hops"
    if graph.listed is not None:
        reach += f", over the {len(graph.senders):,} outward links of {len(graph.listed.senders):,}"
    yield "graph", reach
    if not split.cyclic:
        kind = "real, as the graph has no cycle"
    elif all(component.symmetric for component in split.cyclic):
        kind = "real, as the graph is an ordered set of undirected groups"
    elif real:
        kind = "real, although the graph has one-way cycles"
    else:
        kind = f"{'complex' if real is False else 'perhaps complex'}, from one-way cycles"
    bounds = values.range
    yield (
        "eigenvalues λ of K",
        f"{kind}; {bounds.least:.4g} ≤ |λ| ≤ {bounds.greatest:.4g}"
        + f", phase within {bounds.phase:.3g} rad" * (not real),
    )
    if split.alone.any():
        degrees = distinct(graph.degrees[split.alone] + 0j)
        yield (
            "  on no cycle",
            f"{_robots(layout, split.alone.nonzero()[0].tolist())}: "
            + _listed(Eigenvalues(degrees, degrees[:0])),
        )
    for k, component in enumerate(split.cyclic[:4]):
        names = _robots(layout, component.rows.tolist())
        yield f"  component {k + 1}", f"{names}: {_listed(values.parts[k])}"
    if len(split.cyclic) > 4:
        yield "  further components", f"{len(split.cyclic) - 4:,}, none of them larger"
    least = 1 / values.enclosure.real.min()
    yield "least β", f"{least:.4g}, which the theorems for dsr need β to exceed"


def _robots(layout: Layout, rows: list[int]) -> str:
    return listing([layout.graph.names[row] for row in rows], 6)


def _listed(values: Eigenvalues) -> str:
    if len(values.outline):
        return "too many robots for every eigenvalue, so bounds stand in"
    words = [f"{v.real:.4g}" + f" ± {v.imag:.4g}j" * bool(v.imag) for v in distinct(values.known)]
    return listing(words, 6)


def margin_rows(
    latency: Margin | None, rate: Margin | None, own: float
) -> Iterator[tuple[str, str]]:
    """Yield the margins, from the scenario's ``own`` latency in seconds."""
    unknown = ", and perhaps beyond"
    start = f"from {own:.4g} s " if own and rate else ""
    if latency and math.isinf(latency.value):
        yield "latency", "stable with any latency"
    elif latency:
        yield "latency", f"stable {start}up to {latency.value:.4g} s{unknown * (not latency.sharp)}"
    if rate:
        yield "rate", f"stable down to {rate.value:g} Hz{unknown * (not rate.sharp)}"


def cohesion_rows(slowest: Margin | None, grown: Growth | None) -> Iterator[tuple[str, str]]:
    """Yield how slowly errors die away, and how much they grow."""
    if slowest:
        bound = "" if slowest.sharp else "at most "
        yield (
            "slowest mode",
            f"as sampled, it has a time constant of {bound}{slowest.value:.3g} s, so it takes"
            f" {bound or 'about '}{4 * slowest.value:.3g} s to fall to 2%",
        )
    if grown:
        yield "growth", str(grown)


def failure_row(critical: dict[str, int]) -> tuple[str, str]:
    """Return which robots would cut others off by failing."""
    if not critical:
        return "single failures", "no robot's failure would cut another off from the source"
    counts = listing([f"{name} ({count:,})" for name, count in critical.items()], 6)
    return "single failures", f"these would cut so many others off from the source: {counts}"
