"""One HTML page that shows runs and needs no network."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from dsr_swarm.analysis.compare import Comparison
from dsr_swarm.core.arrays import AXES
from dsr_swarm.recording.record import Record
from dsr_swarm.report import sections
from dsr_swarm.report.digest import DRAWN, digests, record_of
from dsr_swarm.report.laws import gains, laws
from dsr_swarm.report.markup import Markup, card, heading, note, row, switch, tag, write_page
from dsr_swarm.report.meanings import input_unit, order_of
from dsr_swarm.report.payload import LINKS, LOSSY, payload
from dsr_swarm.simulation.simulate import Run

_SCRIPTS = ("canvas.js", "chart.js", "graph.js", "formation.js", "page.js")
_CLOCKS = {
    "lockstep": "ROS 2 nodes in lockstep",
    "realtime": "ROS 2 nodes on the wall clock",
    "sampled": "simulated",
    "continuous": "solved in continuous time",
    "bag": "read from a bag",
}
_LEGEND = tag("p.note", id="legend")
_SIGNALS = ("responses", "inputs")
_ERROR = "Formation error (m)"
_ERROR_NOTE = note("The line is the robot farthest out of formation, and the area the average one.")
_PLAYER = tag(
    "div.bar",
    tag("button", "Play", id="play", type="button"),
    tag("input", id="time", type="range", min="0", max="1000", value="0", aria_label="Time"),
    tag("output", id="clock"),
    switch("follow", "follow the swarm"),
    switch("log", "log axis for the error"),
    id="player",
)


def write_report(folder: Path, record: Record) -> Path:
    """Write ``report.html`` for one run, and return its path."""
    facts = [gains(record.scenario), _CLOCKS.get(record.clock, record.clock)]
    body = [
        heading("Result"),
        sections.headlines(record),
        row(
            card("Verdict", sections.verdict(record)),
            card("Further figures", sections.figures([record])),
        ),
        heading("Motion"),
        _PLAYER,
        row(
            card("Formation", _canvas("formation", 0), _formation_note(record)),
            card(_ERROR, _canvas("deviation", 0), _ERROR_NOTE),
        ),
        heading("Each robot"),
        _LEGEND,
        *(
            row(*(card(_title(record, kind, axis), _canvas(kind, 0, axis)) for kind in _SIGNALS))
            for axis in range(record.offsets.shape[1])
        ),
        *_network(record, 0),
    ]
    return _write(folder, record.name, facts, [record], body)


def write_comparison(
    folder: Path, runs: Mapping[str, Run], comparison: Comparison | None = None
) -> Path:
    """Write ``report.html`` with runs of one swarm side by side, and return its path.

    The ``comparison`` that the runs come from says how each law was matched.
    """
    records = [record_of(run, name) for name, run in runs.items()]
    linked = max(range(len(records)), key=lambda k: len(records[k].graph.senders))

    def across(title: str, cell: Callable[[int], Markup], *notes: Markup) -> Markup:
        cells = (tag("div", tag("h4", r.name), cell(k)) for k, r in enumerate(records))
        return row(card(title, tag("div.columns", *cells), *notes))

    def charts(kind: str, axis: int) -> Markup:
        return across(_title(records[0], kind, axis), lambda k: _canvas(kind, k, axis))

    body = [
        heading("Result"),
        row(card("Figures", sections.figures(records))),
        *(laws(comparison) if comparison else ()),
        heading("Verdicts"),
        across(
            "How each run ended, and what the stability check says",
            lambda k: sections.verdict(records[k]),
        ),
        heading("Motion"),
        _PLAYER,
        across("Formation", lambda k: _canvas("formation", k), _formation_note(records[0])),
        across(_ERROR, lambda k: _canvas("deviation", k), _ERROR_NOTE),
        heading("Each robot"),
        _LEGEND,
        *(charts(kind, axis) for kind in _SIGNALS for axis in range(records[0].offsets.shape[1])),
        *_network(records[linked], linked),
    ]
    name = next(iter(runs.values())).scenario.name
    matched = f" at a settling time of {comparison.settling_time:.4g} s" if comparison else ""
    return _write(folder, name, [f"{len(records)} runs side by side{matched}"], records, body)


def _network(record: Record, run: int) -> list[Markup]:
    graph = card("Graph", _canvas("graph", run), _graph_note(record))
    return [heading("Network"), row(graph, card("Link health", sections.link_health(record)))]


def _title(record: Record, kind: str, axis: int) -> str:
    if kind == "inputs":
        return f"Inputs in {AXES[axis]} ({input_unit(order_of(record))})"
    return f"Responses in {AXES[axis]}: position less offset (m)"


def _canvas(kind: str, run: int, axis: int = 0) -> Markup:
    data = {"data_kind": kind, "data_run": str(run), "data_axis": str(axis)}
    return tag(f"canvas.{kind}", role="img", aria_label=kind, **data)


def _formation_note(record: Record) -> Markup:
    views = (
        "Each robot has a lane, and the dashed line is the source.",
        "Seen from above. Rings are the places that the source calls for.",
        "Drag to turn the view. Rings are the places that the source calls for.",
    )
    axes, count = record.offsets.shape[1], len(record.graph)
    swarm = record.scenario.swarm if record.scenario else None
    remarks = {
        "The arrow is the formation's heading.": swarm and swarm.formation and axes > 1,
        "Grey shapes are obstacles.": swarm and swarm.obstacles,
        "Thick lines are the arena's walls.": swarm and swarm.arena,
        "Pale discs touch at the safe distance.": swarm and swarm.safe_distance and axes == 2,
        "✕ marks a robot that has stopped.": record.metrics.stopped,
        f"{DRAWN:,} of {count:,} robots are drawn.": count > DRAWN,
    }
    return note(" ".join([views[axes - 1], *(text for text, holds in remarks.items() if holds)]))


def _graph_note(record: Record) -> Markup:
    graph = record.graph
    text = "Information flows from the source, and colour shows how far it has come."
    if record.health:
        text += f" Amber links missed {LOSSY:.0%} of messages or more; red ones ended down."
    elif any(fault.sender for fault in record.faults):
        text += " Red links have a planned fault."
    if not graph.pins.any() and not len(graph.senders):
        text = "The links are unknown without the scenario or the agents' /diagnostics."
    if len(graph) > DRAWN or len(graph.senders) >= LINKS:
        text += f" At most {DRAWN:,} robots, the nearest, and {LINKS:,} links are drawn."
    return note(text)


def _write(
    folder: Path, title: str, facts: list[str], records: Sequence[Record], body: list[Markup]
) -> Path:
    first = records[0]
    facts = [*facts, f"{len(first.graph):,} robots", f"{first.metrics.duration:.4g} s"]
    about = first.scenario.spec.description if first.scenario else None
    runs = [payload(*pair) for pair in zip(records, digests(records), strict=True)]
    intro = tag("p", about or ""), note(" · ".join(facts))
    return write_page(folder, title, intro, body, runs, _SCRIPTS)
