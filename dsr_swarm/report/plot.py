"""Runs side by side in a matplotlib figure."""

from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dsr_swarm.core.arrays import AXES, Array
from dsr_swarm.recording.record import Record
from dsr_swarm.report import drawing, paths
from dsr_swarm.report.digest import Digest, digests
from dsr_swarm.report.drawing import ACCENT, SOFT, SOURCE, STYLE, WARN, plain
from dsr_swarm.report.meanings import ending, input_unit, order_of
from dsr_swarm.simulation.simulate import Run

_DECADES = 4
"""How far a log axis reaches below the largest error."""


def plot(*runs: Run, log: bool = False) -> Figure:
    """Return a pyplot figure with a column for each run, and rows that share their scales.

    The top row has the responses or, for 2 and 3 axes, the paths with snapshots of the formation
    among its obstacles. The inputs on each axis follow, and the formation error, on a ``log`` axis
    if asked. Of a large swarm up to 12 robots are traced, and a band covers the rest.

    >>> from dsr_swarm import load, simulate
    >>> plot(simulate(load("starter")), log=True).axes[2].get_yscale()
    'log'
    """
    from matplotlib import pyplot

    usage = "plot takes one or more runs, such as plot(simulate(load('starter')))"
    return _figure(drawing.records_of(runs, usage), log, pyplot.figure)


def write_figure(path: Path, records: Sequence[Record], *, log: bool) -> None:
    """Write the figure of :func:`plot`, with fonts that publishers take, and without a display."""
    kind = drawing.claim_picture(path, ["pdf", "svg", "png"])
    with matplotlib.rc_context({"pdf.fonttype": 42}), drawing.drafting(path) as draft:
        _figure(records, log, Figure).savefig(draft, format=kind, dpi=200)


def _figure(records: Sequence[Record], log: bool, blank: Callable[..., Figure]) -> Figure:
    axes = records[0].offsets.shape[1]
    reduced, shared = digests(records), None
    top = paths.map_height(reduced[0]) if axes == 2 else 2.9 if axes == 1 else 4.0
    heights = [top, *[1.5 if axes == 1 else 1.2] * (axes + 1)]
    with matplotlib.rc_context(STYLE):
        size = max(6.4, 5.5 * len(records)), sum(heights) + 1.4
        figure = blank(figsize=size, constrained_layout=True, facecolor="white")
        grid = figure.add_gridspec(len(heights) + 1, len(records), height_ratios=[*heights, 0.35])
        for column, (record, digest) in enumerate(zip(records, reduced, strict=True)):
            sound = record.metrics.status != "diverged"
            panels: list[Axes] = []
            for row in range(len(heights)):
                peer = shared[row] if shared and sound else None
                space = {"projection": "3d", "sharez": peer} if axes == 3 and not row else {}
                panel = figure.add_subplot(grid[row, column], sharex=peer, sharey=peer, **space)
                panels.append(panel)
            _draw(panels, record, digest)
            shared = shared or (panels if sound else None)
        errors = figure.axes[len(heights) - 1 :: len(heights)] if log else []
        for panel, peak in [(panel, panel.get_ylim()[1]) for panel in errors]:
            panel.set_ylim(peak / 10**_DECADES, 2 * peak)
            panel.set_yscale("log")
        if axes == 3:
            for panel in figure.axes[:: len(heights)]:
                paths.equal_box(panel)
        if len({record.graph.names for record in records}) == 1:
            _legend(figure.add_subplot(grid[-1, :]), records[0], reduced[0])
    return figure


def _draw(panels: list[Axes], record: Record, digest: Digest) -> None:
    top, *inputs, last = panels
    metrics, axes = record.metrics, len(inputs)
    unit, (aim, reached) = input_unit(order_of(record)), ending(metrics)
    if axes == 1:
        top.plot(digest.time, digest.reference, **SOURCE)
        _curves(top, digest, digest.responses[..., 0])
        top.set_ylabel("position less offset (m)" if record.offsets.any() else "position (m)")
    else:
        paths.draw(top, record, digest)
    for axis, panel in enumerate(inputs):
        _curves(panel, digest, digest.inputs[..., axis])
        panel.set_ylabel(f"input ({unit})" if axes == 1 else f"input in {AXES[axis]}\n({unit})")
    last.fill_between(digest.time, digest.deviation[:, 0], color=ACCENT, alpha=0.15, linewidth=0)
    last.plot(digest.time, digest.deviation[:, 0], color=ACCENT, linewidth=1.6)
    last.set(xlabel="time (s)", ylabel="formation\nerror (m)")
    waits = digest.film.waits()
    for panel in panels[axes > 1 :]:
        panel.margins(x=0)
        panel.tick_params(labelbottom=panel is last)
        if reached:
            panel.axvline(reached, color=SOFT, linewidth=0.8, linestyle=":")
        for start, end, _ in waits:
            panel.axvspan(start, end, color=WARN, alpha=0.14, linewidth=0)
    if waits:
        start, _, row = max(waits, key=lambda wait: wait[1] - wait[0])
        words, where = f" waits for {plain(record.graph.names[row])}", last.get_xaxis_transform()
        last.text(start, 1.0, words, transform=where, size=8, color=WARN, va="bottom")
    outcome = f"not {aim}" if reached is None else f"{aim} in {reached:.3g} s"
    facts = [] if metrics.deviation is None else [f"Δ {metrics.deviation:.3g} s"]
    facts += [outcome if metrics.status == "finished" else metrics.status]
    facts += [f"{len(metrics.stopped)} stopped"] * bool(metrics.stopped)
    top.set_title(drawing.title(record), loc="left", fontsize=13, fontweight="bold", pad=22)
    top.annotate(
        " · ".join([*facts, f"peak input {metrics.max_input:.3g} {unit}"]),
        (0, 1),
        (0, 7),
        xycoords="axes fraction",
        textcoords="offset points",
        color=SOFT,
    )


def _curves(panel: Axes, digest: Digest, columns: Array) -> None:
    if len(digest.order) > len(digest.traced):
        panel.fill_between(digest.time, *columns.T[-2:], color=SOFT, alpha=0.18, linewidth=0)
    for column, color in zip(columns.T, digest.colors(digest.traced), strict=False):
        panel.plot(digest.time, column, color=color, linewidth=1.6)


def _legend(panel: Axes, record: Record, digest: Digest) -> None:
    lines = [Line2D([], [], color=color, linewidth=2) for color in digest.colors(digest.traced)]
    names = [plain(record.graph.names[row]) for row in digest.traced]
    panel.legend(
        [Line2D([], [], **SOURCE), *lines],
        ["source", *names],
        loc="center",
        ncol=int(panel.figure.bbox.width / panel.figure.dpi / 0.83),
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
    ).set_in_layout(False)
    panel.set_axis_off()
