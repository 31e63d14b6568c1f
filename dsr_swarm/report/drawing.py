"""What the matplotlib figure and the video share: their look, their words, and their files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.folder import claim_folder, saying
from dsr_swarm.recording.record import Record
from dsr_swarm.report.digest import Digest, record_of
from dsr_swarm.report.world import World
from dsr_swarm.simulation.simulate import Run

INK, SOFT, RULE, ACCENT, WARN = "#18202e", "#5d6879", "#e3e7ee", "#2563eb", "#b86e00"
SOLID = "#a9b2c1"
SOURCE: dict[str, Any] = {"color": INK, "linewidth": 1.0, "linestyle": (0, (5, 4))}
STYLE: Any = {
    "font.size": 10,
    "text.color": INK,
    "axes.edgecolor": SOFT,
    "axes.labelcolor": SOFT,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "text.usetex": False,
    "figure.constrained_layout.w_pad": 0.12,
    "figure.constrained_layout.h_pad": 0.06,
}

_LINKS = 400


def records_of(runs: Sequence[Run], usage: str) -> list[Record]:
    """Return runs that can be shown side by side. ``usage`` says how a caller should give them."""
    if not runs or not all(isinstance(run, Run) for run in runs):
        raise InputError(usage)
    records = [record_of(run, run.scenario.name) for run in runs]
    if len({record.offsets.shape[1] for record in records}) > 1:
        raise InputError("the runs differ in their number of axes; plot them one by one")
    return records


def title(record: Record) -> str:
    """Return a run's name with its law."""
    if record.scenario is None:
        return plain(record.name)
    law = record.scenario.spec.law
    name = record.name if record.name.endswith(law.kind) else f"{record.name}: {law.kind}"
    return plain(name + "+predict" * bool(law.predict))


def plain(text: str) -> str:
    """Keep matplotlib from reading a name as a formula."""
    return text.replace("$", r"\$")


def draw_world(panel: Axes, world: World, project: Callable[[Array], Array] = np.asarray) -> None:
    """Draw the obstacles and the walls of the plane, leaving the panel's limits alone."""
    solids = [project(outline) for outline in world.obstacles]
    panel.add_collection(PolyCollection(solids, facecolor=SOLID, zorder=1.5), autolim=False)
    if world.walls is not None:
        walls = PolyCollection(
            [project(world.walls)], facecolor="none", edgecolor=SOFT, linewidth=2
        )
        panel.add_collection(walls, autolim=False)


def links(record: Record, digest: Digest) -> Ints:
    """Return the links as pairs of drawn robots, or none if they would be a thicket."""
    graph = record.graph
    if len(digest.drawn) < len(graph) or len(graph.senders) > _LINKS:
        return np.empty((0, 2), dtype=int)
    pairs = np.argsort(digest.drawn)[np.column_stack([graph.senders, graph.receivers])]
    return np.array(sorted({(min(pair), max(pair)) for pair in pairs.tolist()}), int).reshape(-1, 2)


def thread(robots: int) -> dict[str, Any]:
    """Return the style of links, which are fainter among many robots."""
    return {"color": SOFT, "linewidth": 0.8, "alpha": float(np.clip(8 / robots, 0.22, 0.7))}


def strokes(lines: Array) -> Array:
    """Join ``(lines, points, axes)`` into the coordinates of one line with gaps."""
    gaps = np.full((len(lines), 1, lines.shape[2]), np.nan)
    return np.concatenate([lines, gaps], axis=1).reshape(-1, lines.shape[2]).T


def stopped(record: Record, digest: Digest, time: float) -> Ints:
    """Return the drawn robots that have failed at a time, and at the end all that have stopped."""
    names = {f.robot for f in record.faults if not f.sender and f.covers(round(time * SECOND))}
    names.update(record.metrics.stopped if time >= digest.film.time[-1] else ())
    return np.flatnonzero([record.graph.names[row] in names for row in digest.drawn])


def claim_picture(path: Path, kinds: Sequence[str]) -> str:
    """Make sure that a picture can be written, and return which of the kinds its name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in kinds or path.is_dir():
        choices = ", ".join(f".{kind}" for kind in kinds[:-1]) + f" or .{kinds[-1]}"
        raise InputError(f"{path}: name a file that ends in {choices}")
    claim_folder(path.parent, overwrite=True)
    return kind


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Yield a file to write, which takes the place of ``path`` only once it is whole."""
    draft = path.with_name(path.name + ".new")
    with saying(InputError, path):
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
