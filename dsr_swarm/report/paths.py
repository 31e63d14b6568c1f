"""The top of a figure in two or three axes: the paths, with snapshots of the formation."""

from typing import Any

import numpy as np
from matplotlib import patheffects

from dsr_swarm.core.arrays import AXES, Ints, lengths
from dsr_swarm.recording.record import Record
from dsr_swarm.report import drawing
from dsr_swarm.report.digest import Digest
from dsr_swarm.report.drawing import INK, SOFT, SOLID, SOURCE, strokes
from dsr_swarm.report.film import Film

_SNAPSHOTS = 5


def draw(panel: Any, record: Record, digest: Digest) -> None:
    """Draw on a flat panel, or on one of matplotlib's in three axes."""
    film, colors, box = digest.film, digest.colors(digest.drawn), digest.world.box
    count, axes = film.positions.shape[1:]
    extent = float(np.ptp(box, axis=0).max())
    panel.plot(*film.reference.T, **SOURCE)
    for k in range(0, count, -(-count // len(digest.traced))):
        panel.plot(*film.positions[:, k].T, color=colors[k], linewidth=1.0, alpha=0.45)
    size, pairs = min(36, 1_200 / count), drawing.links(record, digest)
    flat = {"depthshade": False} if axes == 3 else {}
    halo = [patheffects.withStroke(linewidth=2.5, foreground="white")]
    for moment in _snapshots(film):
        robots, arrow = film.positions[moment], film.arrow(moment, 0.05 * extent)
        panel.plot(*strokes(robots[pairs]), **drawing.thread(count))
        if film.turns:
            ring = {"markersize": 1.4 * size**0.5, "markeredgewidth": 0.6, "fillstyle": "none"}
            panel.plot(*film.places[moment].T, "o", color=SOFT, **ring)
            panel.plot(*arrow.T, color=INK, linewidth=1.2)
        panel.scatter(*robots.T, c=colors, s=size, zorder=3, linewidths=0, **flat)
        marks = np.concatenate([robots, arrow]) if film.turns else robots
        head = marks[np.argmax(marks[:, 1])]
        label = f"{film.time[moment]:.3g} s\n"
        panel.text(*head, label, size=8, color=SOFT, ha="center", path_effects=halo, zorder=5)
    stopped = film.positions[-1, drawing.stopped(record, digest, film.time[-1])]
    panel.plot(*stopped.T, "x", color=INK, markersize=size**0.5, zorder=4)
    panel.set(**{f"{axis}label": f"{axis} (m)" for axis in AXES[:axes]})
    if axes == 2:
        drawing.draw_world(panel, digest.world)
        panel.update_datalim([*box, film.positions.max(axis=(0, 1)) + np.array([0, 0.1 * extent])])
        panel.margins(0.03)
        panel.set_aspect("equal")
    else:
        _upright(panel, digest)


def _upright(panel: Any, digest: Digest) -> None:
    """Outline obstacles and walls from the bottom of the run to its top, cut to its box."""
    world, (low, high) = digest.world, digest.world.box
    for outline in [*world.obstacles, *([] if world.walls is None else [world.walls])]:
        ring = np.clip(outline[[*range(len(outline)), 0]], low[:2], high[:2])
        if np.ptp(ring, axis=0).all():
            rings = np.stack([np.insert(ring, 2, height, axis=1) for height in (low[2], high[2])])
            for lines in (rings, rings.swapaxes(0, 1)[:: len(outline) // 4]):
                panel.plot(*strokes(lines), color=SOLID, linewidth=1.2)


def map_height(digest: Digest) -> float:
    """Return the inches that the paths need at equal scales."""
    width, height = np.ptp(digest.world.box, axis=0)
    return float(np.clip(0.8 + 4.8 * height / max(width, 1e-9), 1.2, 4.6))


def equal_box(panel: Any) -> None:
    """Give three axes nearly equal scales."""
    spans = np.ptp([panel.get_xlim(), panel.get_ylim(), panel.get_zlim()], axis=1)
    panel.set_box_aspect(np.maximum(spans, spans.max() / 4))
    panel.locator_params(nbins=4)
    for axis in (panel.xaxis, panel.yaxis, panel.zaxis):
        axis.set_pane_color((1.0, 1.0, 1.0, 1.0))
    panel.tick_params(pad=0)
    panel.zaxis.labelpad = -6


def _snapshots(film: Film) -> Ints:
    """Return moments at even distances along the swarm's way, fewer if they would overlap."""
    positions = film.positions
    way = np.append(0.0, np.cumsum(lengths(np.diff(positions.mean(axis=1), axis=0))))
    breadth = float(np.ptp(positions[-1], axis=0).max())
    count = int(np.clip(way[-1] / max(1.8 * breadth, 1e-9) + 1, 3, _SNAPSHOTS))
    inner = np.searchsorted(way, np.linspace(0, way[-1], count)[:-1])
    return np.union1d(inner, [len(positions) - 1])
