"""What a user must be told of how a scenario was read."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from dsr_swarm.core.arrays import lengths
from dsr_swarm.core.sources import Path
from dsr_swarm.scenario.route_spec import RouteSpec
from dsr_swarm.scenario.spec import ScenarioSpec
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.scenario.waypoints_spec import WaypointsSpec

_ROUTE = ("source.kind", "source.file", "source.points", "source.interpolation")
_MANY_POINTS = 10
_MANY_RADIANS = 15


@dataclass(frozen=True)
class Note:
    """Holds until one of the dotted keys in ``about`` is set.

    ``implied`` is a key that loading filled in, and which goes when the note does.
    """

    text: str
    about: tuple[str, ...]
    implied: str | None = None

    def holds(self, changed: Collection[str]) -> bool:
        """Return whether it outlasts a change of these keys."""
        return not any(touches(changed, key) for key in self.about)


def touches(changed: Collection[str], key: str) -> bool:
    """Return whether a dotted key is among the changed ones, or within one of them."""
    return any(f"{key}.".startswith(f"{other}.") for other in changed)


def with_interpolation(spec: ScenarioSpec) -> tuple[ScenarioSpec, list[Note]]:
    """Write down how waypoints are joined if the scenario leaves that open, and say so."""
    route = spec.source
    if not isinstance(route, WaypointsSpec) or route.interpolation is not None:
        return spec, []
    count, text = len(route.points), ""
    if route.dense:
        text = (
            f"the route has {count:,} points close together, so it is followed with a spline;"
            " source.interpolation: smooth would rest at each"
        )
    elif count >= _MANY_POINTS:
        text = f"the source rests at each of {count} points; source.interpolation: spline would not"
    route = route.model_copy(update={"interpolation": route.joining})
    return spec.model_copy(update={"source": route}), [Note(text, _ROUTE, "source.interpolation")]


def key_notes(spec: ScenarioSpec, swarm: Swarm) -> Iterator[str]:
    """Yield the keys that have no effect as the scenario stands, or seem to be in another unit."""
    network, formation = spec.network, spec.formation
    idle = {
        "network.latency": (network.trace and network.latency, "beside network.trace"),
        "network.jitter": (network.trace and network.jitter, "beside network.trace"),
        "law.lag": (spec.law.lag is not None and not swarm.law.leads, "without law.predict"),
        "formation.stiffness": (
            formation and formation.stiffness and swarm.formation is None,
            "without formation.coupling: frames",
        ),
        "formation.patience": (
            formation and formation.patience is not None and not formation.leash,
            "without formation.leash",
        ),
    }
    yield from (f"{key} has no effect {why}" for key, (given, why) in idle.items() if given)
    points = spec.source.points if isinstance(spec.source, RouteSpec) else []
    if (turn := max((abs(point.heading or 0) for point in points), default=0)) >= _MANY_RADIANS:
        yield f"headings are in radians, so {turn:g} is {turn / math.tau:.1f} whole turns"


def route_notes(spec: ScenarioSpec, swarm: Swarm) -> Iterator[str]:
    """Yield what is amiss with a route that begins far away, or late."""
    route, source = spec.source, swarm.source
    if not (isinstance(route, WaypointsSpec) and isinstance(source, Path)) or route.origin:
        return
    remedy = "set source.origin: first to shift it to begin at zero"
    if source.moves_until:
        first = route.points[0][1:]
        away = float(lengths(swarm.starts - swarm.offsets - first).min())
        place = "from where the robots start"
        if away < source.reach / 2:
            away, place = math.hypot(*first), "from zero"
        distance = f"{away / 1000:,.0f} km" if away >= 10_000 else f"{away:,.1f} m"
        yield (
            f"the route begins {distance} {place}, so that the band in which a swarm counts as"
            f" settled hides much of its motion; {remedy}"
        )
    if route.dense and route.points[0][0] > spec.duration / 2:
        yield f"the route begins at {route.points[0][0]:,.1f} s, late for this run; {remedy}"
