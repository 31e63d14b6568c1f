"""The numbers that the page's scripts draw, as JSON with arrays packed in base64."""

import base64
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.network import SOURCE
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.health import loss
from dsr_swarm.recording.record import Record
from dsr_swarm.report.digest import DRAWN, Digest
from dsr_swarm.report.layout import layout
from dsr_swarm.report.meanings import ending
from dsr_swarm.report.world import World

LINKS = 6_000
"""Links that are drawn."""

LOSSY = 0.01
"""The share of missed messages from which a link stands out."""

_LARGEST = 1e30


def payload(record: Record, digest: Digest) -> dict[str, Any]:
    """Return one run's data. Curves are float32, with time running fastest."""
    names = record.graph.names
    return {
        "axes": record.offsets.shape[1],
        "robots": len(names),
        "diverged": record.metrics.status == "diverged",
        "ending": ending(record.metrics),
        "faults": [
            [fault.start / SECOND, fault.end / SECOND, None if fault.sender else fault.robot]
            for fault in record.faults[:LINKS]
        ],
        "waits": [[start, end, names[row]] for start, end, row in digest.film.waits()],
        "stopped": record.metrics.stopped[:DRAWN],
        "world": _world(digest.world),
        "traced": {
            "names": [names[row] for row in digest.traced],
            "colors": digest.colors(digest.traced),
        },
        "curves": {
            key: _pack(getattr(digest, key).T)
            for key in ("time", "responses", "inputs", "reference", "deviation")
        },
        "frames": _frames(record, digest),
        "graph": _graph(record, digest),
    }


def _frames(record: Record, digest: Digest) -> dict[str, Any]:
    """Give the places as offsets from the source, once if they do not change."""
    film, names = digest.film, record.graph.names
    offsets = (film.places - film.reference[:, None])[: None if film.turns else 1]
    return {
        "names": [names[row] for row in digest.drawn],
        "colors": digest.colors(digest.drawn),
        "time": _pack(film.time),
        "reference": _pack(film.reference),
        "headings": _pack(film.headings[: None if film.turns else 0]),
        "awaited": [names[row] if row >= 0 else 0 for row in film.awaited],
        "robots": _shapes(film.positions),
        "offsets": _shapes(offsets),
    }


def _shapes(points: Array) -> dict[str, str]:
    """Pack each moment as 16-bit steps from its own centre, which stays exact on a long journey."""
    points = np.clip(points, -_LARGEST, _LARGEST)
    centres = points.mean(axis=1)
    shapes = points - centres[:, None]
    steps = np.maximum(np.abs(shapes).max(axis=(1, 2)), 1e-30) / 32_767
    whole = np.rint(shapes / steps[:, None, None])
    return {"centres": _pack(centres), "steps": _pack(steps), "shapes": _pack(whole, "<i2")}


def _world(world: World) -> dict[str, Any]:
    return {
        "obstacles": [outline.round(4).tolist() for outline in world.obstacles],
        "walls": [] if world.walls is None else world.walls.tolist(),
        "box": np.clip(world.box.T, -_LARGEST, _LARGEST).tolist(),
        "radius": world.radius,
    }


def _graph(record: Record, digest: Digest) -> dict[str, Any]:
    """Give node 0 to the source. A link is [from, to, state]: 0 sound, 1 lossy, 2 down or cut."""
    graph, robots = record.graph, digest.order[:DRAWN]
    names = [SOURCE, *(graph.names[row] for row in robots)]
    nodes = np.full(len(graph), -1)
    nodes[robots] = np.arange(1, len(names))
    pins = [(0, node) for node in nodes[graph.pins > 0].tolist() if node > 0]
    ends = np.column_stack([nodes[graph.senders], nodes[graph.receivers]])
    ends = ends[(ends > 0).all(axis=1)]
    ends = ends[:: len(ends) // LINKS + 1]
    if record.health:
        links = record.health.links
        states = {pair: int(loss(link) >= LOSSY) if link.up else 2 for pair, link in links.items()}
    else:
        states = {(fault.sender, fault.robot): 2 for fault in record.faults if fault.sender}
    return {
        "names": names,
        "colors": digest.colors(robots),
        "places": _pack(layout(graph, robots)),
        "links": [[a, b, states.get((names[a], names[b]), 0)] for a, b in pins + ends.tolist()],
    }


def _pack(values: Array, kind: str = "<f4") -> str:
    return base64.b64encode(np.clip(values, -_LARGEST, _LARGEST).astype(kind).tobytes()).decode()
