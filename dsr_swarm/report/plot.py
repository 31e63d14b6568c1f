"""Runs side by side in a matplotlib figure."""

from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dsr_swarm.core.arrays import AXES, Array, Ints, lengths
from dsr_swarm.core.errors import InputError
from dsr_swarm.recording.record import Record
from dsr_swarm.report.digest import Digest, digests, record_of
from dsr_swarm.simulation.simulate import Run

_INK, _SOFT, _RULE, _ACCENT = "#18202e", "#5d6879", "#e3e7ee", "#2563eb"
_SOURCE: dict[str, Any] = {"color": _INK, "linewidth": 1.0, "linestyle": (0, (5, 4))}
_SNAPSHOTS = 5
_STYLE: Any = {
    "font.size": 10,
    "text.color": _INK,
    "axes.edgecolor": _SOFT,
    "axes.labelcolor": _SOFT,
    "xtick.color": _SOFT,
    "ytick.color": _SOFT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": _RULE,
    "text.usetex": False,
    "figure.constrained_layout.w_pad": 0.12,
    "figure.constrained_layout.h_pad": 0.06,
}


def plot(*runs: Run) -> Figure:
    """Return a pyplot figure with a column for each run, and rows that share their scales.

    The top row has the responses or, for 2 and 3 axes, the paths with snapshots of the formation.
    The inputs on each axis and the deviation follow. Of a large swarm up to 12 robots are traced,
    and a band covers the rest.
    """
    if not runs or not all(isinstance(run, Run) for run in runs):
        raise InputError("plot takes one or more runs, such as plot(simulate(load('starter')))")
    records = [record_of(run, run.scenario.name) for run in runs]
    axes = records[0].offsets.shape[1]
    if any(record.offsets.shape[1] != axes for record in records):
        raise InputError("the runs differ in their number of axes; plot them one by one")
    reduced, shared = digests(records), None
    top = _map_height(reduced) if axes == 2 else 2.9 if axes == 1 else 4.0
    heights = [top, *[1.5 if axes == 1 else 1.2] * (axes + 1)]
    with pyplot.rc_context(_STYLE):
        size = max(6.4, 5.5 * len(runs)), sum(heights) + 1.4
        figure = pyplot.figure(figsize=size, constrained_layout=True, facecolor="white")
        grid = figure.add_gridspec(len(heights) + 1, len(runs), height_ratios=[*heights, 0.25])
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
        if axes == 3:
            for panel in figure.axes[:: len(heights)]:
                _equal_box(panel)
        if len({record.graph.names for record in records}) == 1:
            _legend(figure.add_subplot(grid[-1, :]), records[0], reduced[0])
    return figure


def _draw(panels: list[Axes], record: Record, digest: Digest) -> None:
    top, *inputs, last = panels
    metrics, axes = record.metrics, len(inputs)
    if axes == 1:
        top.plot(digest.time, digest.reference, **_SOURCE)
        _curves(top, digest, digest.responses[..., 0])
        top.set_ylabel("position less offset (m)" if record.offsets.any() else "position (m)")
    else:
        _paths(top, record, digest)
    for axis, panel in enumerate(inputs):
        _curves(panel, digest, digest.inputs[..., axis])
        panel.set_ylabel("input" if axes == 1 else f"input in {AXES[axis]}")
    last.fill_between(digest.time, digest.deviation[:, 0], color=_ACCENT, alpha=0.15, linewidth=0)
    last.plot(digest.time, digest.deviation[:, 0], color=_ACCENT, linewidth=1.6)
    last.set(xlabel="time (s)", ylabel="formation\nerror (m)")
    for panel in panels[axes > 1 :]:
        panel.margins(x=0)
        panel.tick_params(labelbottom=panel is last)
        if metrics.settling_time:
            panel.axvline(metrics.settling_time, color=_SOFT, linewidth=0.8, linestyle=":")
    if metrics.settling_time is None:
        outcome = "not settled" if metrics.status == "finished" else metrics.status
    else:
        outcome = f"deviation Δ {metrics.deviation:.3g} · settles in {metrics.settling_time:.3g} s"
    law = record.scenario.spec.law.kind if record.scenario else ""
    title = record.name if record.name.endswith(law) else f"{record.name}: {law}"
    top.set_title(_plain(title), loc="left", fontsize=13, fontweight="bold", pad=22)
    top.annotate(
        f"{outcome} · peak input {metrics.max_input:.3g}",
        (0, 1),
        (0, 7),
        xycoords="axes fraction",
        textcoords="offset points",
        color=_SOFT,
    )


def _curves(panel: Axes, digest: Digest, columns: Array) -> None:
    if len(digest.order) > len(digest.traced):
        panel.fill_between(digest.time, *columns.T[-2:], color=_SOFT, alpha=0.18, linewidth=0)
    for column, color in zip(columns.T, digest.colors(digest.traced), strict=False):
        panel.plot(digest.time, column, color=color, linewidth=1.6)


def _paths(panel: Any, record: Record, digest: Digest) -> None:
    frames, colors, graph = digest.frames, digest.colors(digest.drawn), record.graph
    count = len(digest.drawn)
    panel.plot(*frames.reference.T, **_SOURCE)
    for k in range(0, count, -(-count // len(digest.traced))):
        panel.plot(*frames.positions[:, k].T, color=colors[k], linewidth=1.0, alpha=0.45)
    linked = count == len(graph) and len(graph.senders) <= 400
    pairs = np.column_stack([graph.senders, graph.receivers])
    flat = {"linewidths": 0, **({"depthshade": False} if record.offsets.shape[1] == 3 else {})}
    for frame in _snapshots(frames.positions):
        places = frames.positions[frame]
        if linked:
            gaps = np.full((len(pairs), 1, places.shape[1]), np.nan)
            path = np.concatenate([places[np.argsort(digest.drawn)][pairs], gaps], axis=1).reshape(
                -1, places.shape[1]
            )
            panel.plot(*path.T, color=_SOFT, linewidth=0.8, alpha=0.7)
        panel.scatter(*places.T, c=colors, s=min(36, 1_200 / count), zorder=3, **flat)
        head = places[np.argmax(places[:, 1])]
        panel.text(*head, f"{frames.time[frame]:.3g} s\n", size=8, color=_SOFT, ha="center")
    panel.set(**{f"{axis}label": f"{axis} (m)" for axis in AXES[: places.shape[1]]})
    if places.shape[1] == 2:
        pad = 0.08 * float(np.ptp(frames.positions, axis=(0, 1)).max())  # room for the times
        panel.update_datalim(frames.positions.max(axis=(0, 1))[None] + [0.0, pad])
        panel.update_datalim(frames.positions.min(axis=(0, 1))[None] - pad / 3)
        panel.autoscale_view()
        panel.set_aspect("equal")


def _map_height(reduced: list[Digest]) -> float:
    """Return the inches that the paths need at equal scales."""
    spans = np.ptp(reduced[0].frames.positions, axis=(0, 1))
    return float(np.clip(0.8 + 4.8 * spans[1] / max(spans[0], 1e-9), 1.2, 4.6))


def _snapshots(positions: Array) -> Ints:
    """Return frames at even distances along the swarm's way, fewer if they would overlap."""
    way = np.append(0.0, np.cumsum(lengths(np.diff(positions.mean(axis=1), axis=0))))
    breadth = float(np.ptp(positions[-1], axis=0).max())
    count = int(np.clip(way[-1] / max(1.6 * breadth, 1e-9) + 1, 3, _SNAPSHOTS))
    inner = np.searchsorted(way, np.linspace(0, way[-1], count)[:-1])
    return np.union1d(inner, [len(positions) - 1])


def _equal_box(panel: Any) -> None:
    spans = np.ptp([panel.get_xlim(), panel.get_ylim(), panel.get_zlim()], axis=1)
    panel.set_box_aspect(np.maximum(spans, spans.max() / 4))
    panel.locator_params(nbins=4)
    for axis in (panel.xaxis, panel.yaxis, panel.zaxis):
        axis.set_pane_color((1.0, 1.0, 1.0, 1.0))
    panel.tick_params(pad=0)
    panel.zaxis.labelpad = -6


def _legend(panel: Axes, record: Record, digest: Digest) -> None:
    lines = [Line2D([], [], color=color, linewidth=2) for color in digest.colors(digest.traced)]
    names = [_plain(record.graph.names[row]) for row in digest.traced]
    panel.legend(
        [Line2D([], [], **_SOURCE), *lines],
        ["source", *names],
        loc="center",
        ncol=int(panel.figure.bbox.width / panel.figure.dpi / 0.83),
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
    ).set_in_layout(False)
    panel.set_axis_off()


def _plain(text: str) -> str:
    """Keep matplotlib from reading a name as a formula."""
    return text.replace("$", r"\$")
