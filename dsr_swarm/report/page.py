"""One HTML page that shows runs and needs no network."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from dsr_swarm.core.arrays import AXES
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.version import VERSION
from dsr_swarm.recording.folder import REPORT, saying, write_file
from dsr_swarm.recording.record import Record
from dsr_swarm.report import sections
from dsr_swarm.report.digest import DRAWN, digests, record_of
from dsr_swarm.report.payload import LINKS, LOSSY, payload
from dsr_swarm.report.sections import Markup, tag
from dsr_swarm.simulation.simulate import Run

_ASSETS = Path(__file__).parent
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
_DEVIATION = "Deviation from the swarm's mean (m)"
_DEVIATION_NOTE = tag("p.note", "The line is the farthest robot, and the area the average one.")
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:;'
    " style-src 'unsafe-inline'; script-src 'unsafe-inline'\">"
    '<link rel="icon" href="data:,">'
)
_PLAYER = Markup(
    '<div id="player"><button id="play" type="button">Play</button>'
    '<input id="time" type="range" min="0" max="1000" value="0" aria-label="Time">'
    '<output id="clock"></output>'
    '<label><input id="follow" type="checkbox"> follow the swarm</label></div>'
)


def write_report(folder: Path, record: Record) -> Path:
    """Write ``report.html`` for one run, and return its path."""
    facts = [sections.law_of(record), _CLOCKS.get(record.clock, record.clock)]
    axes = range(record.offsets.shape[1])
    body = [
        sections.headlines(record),
        _row(_card("Verdict", sections.verdict(record))),
        _PLAYER,
        _row(
            _card("Formation", _canvas("formation", 0), _formation_note(record)),
            _card("Graph", _canvas("graph", 0), _graph_note(record)),
        ),
        _LEGEND,
        *(
            _row(*(_card(_title(kind, axis), _canvas(kind, 0, axis)) for kind in _SIGNALS))
            for axis in axes
        ),
        _row(
            _card(_DEVIATION, _canvas("deviation", 0), _DEVIATION_NOTE),
            _card("Metrics", sections.figures([record])),
        ),
        _row(_card("Link health", sections.link_health(record))),
    ]
    return _write(folder, record.name, facts, [record], body)


def write_comparison(folder: Path, runs: Mapping[str, Run]) -> Path:
    """Write ``report.html`` with runs of one swarm side by side, and return its path."""
    records = [record_of(run, name) for name, run in runs.items()]
    linked = max(range(len(records)), key=lambda k: len(records[k].graph.senders))

    def across(title: str, cell: Callable[[int], Markup], *notes: Markup) -> Markup:
        cells = (tag("div", tag("h3", r.name), cell(k)) for k, r in enumerate(records))
        return _row(_card(title, tag("div.columns", *cells), *notes))

    def charts(kind: str, axis: int) -> Markup:
        return across(_title(kind, axis), lambda k: _canvas(kind, k, axis))

    def verdict(k: int) -> Markup:
        return tag("div", tag("p.note", sections.law_of(records[k])), sections.verdict(records[k]))

    body = [
        _row(_card("Metrics", sections.figures(records))),
        across("Verdict", verdict),
        _PLAYER,
        across("Formation", lambda k: _canvas("formation", k), _formation_note(records[0])),
        _LEGEND,
        *(charts(kind, axis) for kind in _SIGNALS for axis in range(records[0].offsets.shape[1])),
        across(_DEVIATION, lambda k: _canvas("deviation", k), _DEVIATION_NOTE),
        _row(
            _card("Graph", _canvas("graph", linked), _graph_note(records[linked])),
            _card("Link health", sections.link_health(records[linked])),
        ),
    ]
    name = next(iter(runs.values())).scenario.name
    return _write(folder, name, [f"{len(records)} runs side by side"], records, body)


def _title(kind: str, axis: int) -> str:
    if kind == "inputs":
        return f"Inputs in {AXES[axis]}"
    return f"Responses in {AXES[axis]}: position less offset (m)"


def _row(*cards: Markup) -> Markup:
    return tag("div.row", *cards)


def _card(title: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", title), *content)


def _canvas(kind: str, run: int, axis: int = 0) -> Markup:
    data = {"data_kind": kind, "data_run": str(run), "data_axis": str(axis)}
    return tag(f"canvas.{kind}", role="img", aria_label=kind, **data)


def _formation_note(record: Record) -> Markup:
    views = (
        "Each robot has a lane, and the dashed line is the source.",
        "Seen from above. Rings are the places that the source calls for.",
        "Drag to turn the view. Rings are the places that the source calls for.",
    )
    count = len(record.graph)
    some = f" {DRAWN:,} of {count:,} robots are drawn." if count > DRAWN else ""
    return tag("p.note", views[record.offsets.shape[1] - 1] + some)


def _graph_note(record: Record) -> Markup:
    graph = record.graph
    note = "Information flows from the source, and colour shows how far it has come."
    if record.health:
        note += f" Amber links missed {LOSSY:.0%} of messages or more; red ones ended down."
    elif any(fault.sender for fault in record.faults):
        note += " Red links have a planned fault."
    if not graph.pins.any() and not len(graph.senders):
        note = "The links are unknown without the scenario or the agents' /diagnostics."
    if len(graph) > DRAWN or len(graph.senders) >= LINKS:
        note += f" At most {DRAWN:,} robots, the nearest, and {LINKS:,} links are drawn."
    return tag("p.note", note)


def _write(
    folder: Path, title: str, facts: list[str], records: Sequence[Record], body: list[Markup]
) -> Path:
    first = records[0]
    facts = [*facts, f"{len(first.graph):,} robots", f"{first.metrics.duration:.4g} s"]
    about = first.scenario.spec.description if first.scenario else None
    header = tag(
        "header", tag("h1", title), tag("p", about or ""), tag("p.note", " · ".join(facts))
    )
    runs = [payload(*pair) for pair in zip(records, digests(records), strict=True)]
    data = json.dumps(runs, separators=(",", ":"))
    script = "".join((_ASSETS / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    style = (_ASSETS / "page.css").read_text(encoding="utf-8")
    page = tag(
        "html",
        tag("head", _HEAD, tag("title", title), tag("style", Markup(style))),
        tag(
            "body",
            tag("main", header, *body, tag("footer.note", f"Made by dsr_swarm {VERSION}")),
            tag("script", Markup(data.replace("<", "\\u003c")), type="application/json", id="runs"),
            tag("script", Markup(script), type="module"),
        ),
        lang="en",
    )
    with saying(InputError, folder):
        folder.mkdir(parents=True, exist_ok=True)
    write_file(folder / REPORT, f"<!doctype html>\n{page}\n")
    return folder / REPORT
