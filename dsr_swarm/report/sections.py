"""The written parts of the page. Text becomes markup only through :func:`tag`, which escapes it."""

from collections.abc import Iterable, Sequence
from html import escape

from dsr_swarm.analysis.check import check
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.network import FOREVER
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.health import COUNTS, Health, loss
from dsr_swarm.recording.record import Record
from dsr_swarm.scenario.swarm import Swarm

_ROWS = 20
_HEADLINES = ("deviation Δ", "settling time", "peak input", "peak formation error")


class Markup(str):
    """HTML that needs no escaping."""


def tag(name: str, *children: str, **attributes: str) -> Markup:
    """Return an element; ``name`` may go on with classes, and ``data_x`` means ``data-x``.

    >>> tag("p.note", "a < b", tag("b", "!"))
    '<p class="note">a &lt; b<b>!</b></p>'
    """
    element, *classes = name.split(".")
    pairs = {"class": " ".join(classes), **attributes} if classes else attributes
    opening = "".join(f' {key.replace("_", "-")}="{escape(text)}"' for key, text in pairs.items())
    inner = "".join(child if isinstance(child, Markup) else escape(child) for child in children)
    return Markup(f"<{element}{opening}>{inner}</{element}>")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    head = [tag("thead", tag("tr", *(tag("th", title) for title in header)))] if header else []
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div.scroll", tag("table", *head, tag("tbody", *body)))


def law_of(record: Record) -> str:
    """Return the law with the gains that it uses."""
    if record.scenario is None:
        return "law unknown"
    spec, law = record.scenario.spec.law, record.scenario.swarm.law
    gains = {"α": spec.alpha, "β": spec.beta if "beta" in law.requires else None}
    if law.memory:
        gains |= {"τ": spec.tau, "Ω": spec.omega if law.filter_poles else None}
    return " · ".join([spec.kind, *(f"{key} {gain:.4g}" for key, gain in gains.items() if gain)])


def headlines(record: Record) -> Markup:
    """Return the main figures, large."""
    rows = record.metrics.rows()
    return tag("div.tiles", *(tag("div", tag("b", rows[label]), label) for label in _HEADLINES))


def figures(records: Sequence[Record]) -> Markup:
    """Return every figure, with a column for each run."""
    columns = [record.metrics.rows() for record in records]
    labels = dict.fromkeys(label for column in columns for label in column)
    header = ["", *(record.name for record in records)] if len(records) > 1 else []
    return _table(header, ([label, *(c.get(label, "") for c in columns)] for label in labels))


def verdict(record: Record) -> Markup:
    """Return how the run ended, what the stability check says of its scenario, and warnings."""
    metrics = record.metrics
    if metrics.status != "finished":
        outcome = tag("span.badge.bad", f"{metrics.status} at {metrics.duration:.4g} s")
    elif metrics.settling_time is None:
        outcome = tag("span.badge", "finished, not settled")
    else:
        outcome = tag("span.badge.good", f"settled in {metrics.settling_time:.3g} s")
    badges, reasons, warnings = _stability(record)
    notes = (tag("li", warning) for warning in dict.fromkeys([*metrics.warnings, *warnings]))
    return tag("div", tag("p.badges", outcome, *badges), tag("ul.warnings", *notes), reasons)


def _stability(record: Record) -> tuple[list[Markup], Markup, Sequence[str]]:
    if record.scenario is None:
        return [], tag("p.note", "Stability is not judged without the scenario."), ()
    try:
        found = check(record.scenario)
    except (InputError, RunError) as error:
        return [], tag("p.note", f"Stability could not be judged: {error}"), ()
    looks = {True: (".good", "stable"), False: (".bad", "unstable"), None: ("", "undecided")}
    judged = {"as sampled": found.stable_sampled, "in continuous time": found.stable_continuous}
    badges = [tag(f"span.badge{looks[v][0]}", f"{looks[v][1]} {how}") for how, v in judged.items()]
    reasons = tag("details", tag("summary", "The stability check in full"), tag("pre", str(found)))
    return badges, reasons, found.warnings


def link_health(record: Record) -> Markup:
    """Return what the agents counted, and the network and the faults that the scenario plans."""
    parts = _counted(record.health) if record.health else []
    if record.clock == "continuous":
        parts.append(tag("p.note", "The delay equation has perfect links and no faults."))
    elif record.scenario:
        parts += _planned(record.scenario.swarm)
    return tag("div", *parts) if parts else tag("p.note", "The bag has no agents' /diagnostics.")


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
    rest = [tag("p.note", f"These are the worst {_ROWS} links.")] if len(links) > _ROWS else []
    return [tag("p", summary), _table(["link", "state", "loss", *COUNTS], rows), *rest]


def _planned(swarm: Swarm) -> list[Markup]:
    network = swarm.network
    summary = (
        f"Links between robots are set to {SECOND / swarm.period:.4g} Hz, with"
        f" {network.latency / 1e6:g} ms of latency, {network.jitter / 1e6:g} ms of jitter and"
        f" {network.loss * 100:g}% loss. A silent link times out in {network.timeout / SECOND:g} s."
    )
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
    rest = [tag("p.note", f"The scenario plans {more:,} more.")] if more > 0 else []
    return [tag("p", summary), _table(["planned fault", "from", "until"], rows), *rest]
