"""The written parts of a run's page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from dsr_swarm.analysis.check import check
from dsr_swarm.core.errors import InputError, RunError, listing
from dsr_swarm.core.network import FOREVER
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.health import COUNTS, Health, loss
from dsr_swarm.recording.record import Record
from dsr_swarm.report.markup import Markup, note, table, tag
from dsr_swarm.report.meanings import Meaning, ending, meanings, order_of
from dsr_swarm.scenario.swarm import Swarm

_ROWS = 20
_TILES = 5


def _shown(records: Sequence[Record]) -> Iterator[tuple[Meaning, list[str]]]:
    """Yield each figure that any of the runs has, with its text for every run."""
    results = [record.metrics.to_dict() for record in records]
    for key, meaning in meanings(order_of(records[0])).items():
        if any(key in result for result in results):
            yield meaning, [meaning.show(r[key]) if key in r else "" for r in results]


def headlines(record: Record) -> Markup:
    """Return the main figures, large."""
    tiles = (
        tag("div", tag("b", text), tag("strong", meaning.label), note(meaning.text))
        for meaning, (text,) in islice(_shown([record]), _TILES)
    )
    return tag("div.tiles", *tiles)


def figures(records: Sequence[Record]) -> Markup:
    """Return a column of figures for each run. A single run leaves out its headlines."""
    several = len(records) > 1
    rows = (
        [tag("div", meaning.label, note(meaning.text)), *texts]
        for meaning, texts in islice(_shown(records), 0 if several else _TILES, None)
    )
    header = ["", *(record.name for record in records)] if several else []
    stops = any(record.metrics.stopped for record in records)
    caveat = [note("Δ, the times and the errors leave out robots that failed or were cut off.")]
    return tag("div", table(header, rows), *caveat * stops)


def verdict(record: Record) -> Markup:
    """Return how the run ended, what the stability check says of its scenario, and warnings."""
    metrics = record.metrics
    aim, time = ending(metrics)
    if metrics.status != "finished":
        outcome = tag("span.badge.bad", f"{metrics.status} at {metrics.duration:.4g} s")
    elif time is None:
        outcome = tag(
            "span.badge.warn" if metrics.judges_arrival else "span.badge", f"finished, not {aim}"
        )
    else:
        outcome = tag("span.badge.good", f"{aim} in {time:.3g} s")
    badges, reasons, warnings = _stability(record)
    if stopped := len(metrics.stopped):
        badges.insert(0, tag("span.badge.bad", f"{stopped:,} of {metrics.robots:,} robots stopped"))
    warnings = [w for w in warnings if w.removeprefix("predicted: ") not in metrics.warnings]
    notes = (tag("li", warning) for warning in dict.fromkeys([*metrics.warnings, *warnings]))
    parts = tag("p.badges", outcome, *badges), *_stops(metrics), tag("ul.warnings", *notes), reasons
    return tag("div", *parts)


def _stops(metrics: Metrics) -> list[Markup]:
    """Return why each robot stopped, with those that share a reason in one row."""
    robots = defaultdict(list)
    for name in metrics.stopped:
        robots[str(metrics.stop_reasons.get(name, "the recording does not say"))].append(name)
    rows = [[listing(names, _ROWS), why] for why, names in robots.items()]
    rest = [note("metrics.json has the other reasons.")] * (len(rows) > _ROWS)
    return [table(["stopped", "why"], rows[:_ROWS], "words"), *rest] if rows else []


def _stability(record: Record) -> tuple[list[Markup], Markup, Sequence[str]]:
    if record.scenario is None:
        return [], note("Stability is not judged without the scenario."), ()
    try:
        found = check(record.scenario)
    except (InputError, RunError) as error:
        return [], note(f"Stability could not be judged: {error}"), ()
    looks = {True: (".good", "stable"), False: (".bad", "unstable"), None: ("", "undecided")}
    judged = {"as sampled": found.stable_sampled, "in continuous time": found.stable_continuous}
    badges = [tag(f"span.badge{looks[v][0]}", f"{looks[v][1]} {how}") for how, v in judged.items()]
    reasons = tag("details", tag("summary", "The stability check in full"), tag("pre", str(found)))
    return badges, reasons, found.warnings


def link_health(record: Record) -> Markup:
    """Return what the agents counted, and the network and the faults that the scenario plans."""
    parts = _counted(record.health) if record.health else []
    if record.clock == "continuous":
        parts.append(note("The delay equation has perfect links and no faults."))
    elif record.scenario:
        parts += _planned(record.scenario.swarm)
    return tag("div", *parts) if parts else note("The bag has no agents' /diagnostics.")


def _counted(health: Health) -> list[Markup]:
    links = health.links
    worst = sorted(links.items(), key=lambda it: (it[1].up, -loss(it[1]), -it[1].outages))[:_ROWS]
    summary = (
        f"{sum(link.up for link in links.values()):,} of {len(links):,} links up at the end ·"
        f" {loss(*links.values()):.1%} of messages missed ·"
        f" {health.overruns:,} overruns · {health.invalid:,} invalid messages"
    )
    rows = (
        [
            " → ".join(pair),
            tag("span.badge.good", "up") if link.up else tag("span.badge.bad", "down"),
            f"{loss(link):.1%}",
            *(f"{getattr(link, count):,}" for count in COUNTS),
        ]
        for pair, link in worst
    )
    rest = [note(f"These are the worst {_ROWS} links.")] if len(links) > _ROWS else []
    return [tag("p", summary), table(["link", "state", "loss", *COUNTS], rows), *rest]


def _planned(swarm: Swarm) -> list[Markup]:
    network = swarm.network
    delay = f"{network.latency / 1e6:g} ms of latency, {network.jitter / 1e6:g} ms of jitter"
    if network.trace is not None:
        delay = (
            f"{len(network.trace):,} measured delays of up to {network.trace.max() / 1e6:.4g} ms"
        )
    summary = (
        f"Links between robots are set to {SECOND / swarm.period:.4g} Hz, with {delay} and"
        f" {network.loss * 100:g}% loss. A silent link times out in {network.timeout / SECOND:g} s."
    )
    if network.range is not None:
        summary += f" Links reach {network.range:g} m."
    if network.links:
        own = listing([" → ".join(pair) for pair in network.links])
        summary += f" These have settings of their own: {own}."
    if not swarm.faults:
        return [tag("p", f"{summary} No faults are planned.")]
    rows = (
        [
            f"{fault.sender} → {fault.robot} drops" if fault.sender else f"{fault.robot} fails",
            f"{fault.start / SECOND:g} s",
            "the end" if fault.end == FOREVER else f"{fault.end / SECOND:g} s",
        ]
        for fault in swarm.faults[:_ROWS]
    )
    more = len(swarm.faults) - _ROWS
    rest = [note(f"The scenario plans {more:,} more.")] if more > 0 else []
    return [tag("p", summary), table(["planned fault", "from", "until"], rows), *rest]
