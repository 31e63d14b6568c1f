"""A formation in a video: lanes for one axis, a map for two, and a slanted view for three."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.ticker import MaxNLocator

from dsr_swarm.core.arrays import Array
from dsr_swarm.recording.record import Record
from dsr_swarm.report import drawing
from dsr_swarm.report.digest import Digest
from dsr_swarm.report.drawing import INK, RULE, SOFT, SOURCE, WARN, plain, strokes
from dsr_swarm.report.world import rectangle

_SLANT = np.array([[0.825, -0.245], [0.565, 0.359], [0.0, 0.9]])
"""Where a step along x, y and z goes in the picture."""

_TRAILS = 24
_FAR = 25
"""The view follows a swarm that travels this many times its own breadth."""


def proportion(box: Array) -> float:
    """Return the height that a stage needs for each unit of its width."""
    if box.shape[1] == 1:
        return 0.5
    width, height = (
        np.ptp(box, axis=0) @ np.abs(_SLANT) if box.shape[1] == 3 else np.ptp(box, axis=0)
    )
    return float(np.clip(height / max(width, 1e-9), 0.3, 0.9))


class Stage:
    """Draws what stands still at once, and what moves in :meth:`show`. It takes in ``box``."""

    def __init__(self, panel: Any, record: Record, digest: Digest, box: Array) -> None:
        self._panel, self._record, self._digest, self._box = panel, record, digest, box
        film, count, self._axes = digest.film, len(digest.drawn), box.shape[1]
        self._breadth = float(np.ptp(film.positions, axis=1).max())
        self._extent = max(float(np.ptp(box, axis=0).max()), 1e-6)
        far = self._axes == 2 and self._extent > _FAR * self._breadth > 0 and record.offsets.any()
        self.follows = bool(far) and record.metrics.status != "diverged"
        self._pairs = drawing.links(record, digest)[: 0 if self._axes == 1 else None]
        self._trailed = np.arange(0, count * (self._axes > 1), -(-count // _TRAILS))
        (self._lanes, self._map, self._space)[self._axes - 1]()
        colors, size = np.array(digest.colors(digest.drawn)), float(np.clip(1_800 / count, 3, 60))
        nowhere = np.zeros((2, count))
        span = 2 * digest.world.radius * (self._axes == 2)
        self._bodies = EllipseCollection(*(span, span, 0), units="xy", facecolor=colors, alpha=0.18)
        self._bodies.set_offset_transform(panel.transData)
        self._trails = LineCollection([], colors=colors[self._trailed], linewidths=1.1, alpha=0.5)
        for collection in (self._trails, self._bodies):
            panel.add_collection(collection, autolim=False)
        (self._links,) = panel.plot([], [], **drawing.thread(count))
        (self._source,) = panel.plot([], [], color=INK, linewidth=1.4)
        ring = {"facecolors": "none", "edgecolors": SOFT, "linewidths": 0.7, "alpha": 0.7}
        self._places = panel.scatter(*nowhere, s=1.9 * size, **ring)
        self._robots = panel.scatter(*nowhere, s=size, c=colors, linewidths=0)
        (self._stopped,) = panel.plot([], [], "x", color=INK, markersize=size**0.5)
        (self._awaited,) = panel.plot([], [], "o", color=WARN, fillstyle="none", ms=16, mew=2)
        self._words = panel.text(0.01, 0.98, "", transform=panel.transAxes, va="top", color=WARN)
        self.moving: list[Artist] = [self._trails, self._bodies, self._links, self._places]
        self.moving += [self._source, self._robots, self._stopped, self._awaited, self._words]

    def show(self, time: float) -> None:
        """Move everything to where it is at a time."""
        record, digest = self._record, self._digest
        past = digest.film.until(time)
        now, spots = past.positions[-1], self._flat(past.positions[-1])
        self._robots.set_offsets(spots)
        self._bodies.set_offsets(spots)
        self._places.set_offsets(self._flat(past.places[-1]))
        if self._axes > 1:
            self._trails.set_segments(
                list(self._flat(past.positions[:, self._trailed].swapaxes(0, 1)))
            )
        lines = spots[self._pairs]
        if self._axes == 3 and len(now) <= 50:
            lines = np.concatenate([lines, np.stack([spots, self._flat(now[:, :2])], axis=1)])
        self._links.set_data(*strokes(lines))
        if past.turns and self._axes > 1:
            size = 0.05 * min(self._extent, 4 * self._breadth if self.follows else np.inf)
            self._source.set_data(*self._flat(past.arrow(-1, size)).T)
        self._stopped.set_data(*spots[drawing.stopped(record, digest, time)].T)
        awaited = int(past.awaited[-1])
        self._awaited.set_data(*spots[digest.drawn == awaited].T)
        name = plain(record.graph.names[awaited])
        self._words.set_text(f"the route waits for {name}" if awaited >= 0 else "")
        if self.follows:
            self._look_at(now.mean(axis=0) + self._breadth * np.array([[-1.0], [1.0]]))

    def _flat(self, points: Array) -> Array:
        """Return where points lie in the picture. In three axes, two numbers mean the floor."""
        if self._axes == 1:
            return np.column_stack([points[:, 0], np.arange(len(points))])
        if self._axes == 2:
            return points
        floor = self._box[0, 2] * _SLANT[2] * (points.shape[-1] == 2)
        flat: Array = points @ _SLANT[: points.shape[-1]] + floor
        return flat

    def _look_at(self, points: Array) -> None:
        """Take in some points of the picture, at equal scales, and fill the panel."""
        room = np.array([self._panel.bbox.width, self._panel.bbox.height])
        low, high = points.min(axis=0), points.max(axis=0)
        half = room * max(float(((high - low) / (room - 30)).max()), 1e-9) / 2
        xs, ys = np.column_stack([(low + high) / 2 - half, (low + high) / 2 + half])
        self._panel.set(xlim=xs, ylim=ys)

    def _lanes(self) -> None:
        panel, drawn, walls = self._panel, self._digest.drawn, self._digest.world.walls
        for wall in () if walls is None else walls[:, 0]:
            panel.axvline(wall, color=SOFT, linewidth=2)
        named = np.arange(0, len(drawn), -(-len(drawn) // 10))
        panel.set_yticks(named, [plain(self._record.graph.names[drawn[k]][:6]) for k in named])
        ends = self._box[:, 0] + 0.05 * self._extent * np.array([-1, 1])
        panel.set(xlim=ends, ylim=(1.02 * len(drawn) - 0.5, -0.02 * len(drawn) - 0.5))
        panel.xaxis.set_major_formatter("{x:g} m")

    def _map(self) -> None:
        drawing.draw_world(self._panel, self._digest.world)
        self._panel.plot(*self._digest.film.reference.T, alpha=0.5, **SOURCE)
        self._panel.locator_params(nbins="auto", steps=[1, 2, 5, 10])
        self._panel.xaxis.set_major_formatter("{x:.10g} m")
        self._look_at(self._box)

    def _space(self) -> None:
        panel, (low, high) = self._panel, self._box + 0.03 * self._extent * np.array([[-1], [1]])
        floor = rectangle(low, high)
        panel.fill(*self._flat(floor).T, color=RULE, alpha=0.4, linewidth=0)
        for axis, side in ((0, "right"), (1, "left")):
            marks = np.asarray(MaxNLocator(4).tick_values(low[axis], high[axis]))
            for mark in marks[(low[axis] <= marks) & (marks <= high[axis])]:
                ends = np.where(np.arange(2) == axis, mark, floor[[1, 3]])
                panel.plot(*self._flat(ends).T, color=RULE, linewidth=0.8)
                words = f" {'xy'[axis]} {mark:g} m "
                panel.text(*self._flat(ends)[0], words, ha=side, va="top", size=8, color=SOFT)
        drawing.draw_world(panel, self._digest.world, self._flat)
        panel.plot(*self._flat(self._digest.film.reference).T, alpha=0.5, **SOURCE)
        panel.set_axis_off()
        roof = np.column_stack([floor, np.full(4, high[2])])
        self._look_at(np.concatenate([self._flat(floor), self._flat(roof)]))
