"""Whether the places of a scenario leave room: between robots, and to obstacles and walls."""

import math
from dataclasses import dataclass, field

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.avoid_rules import Avoid, stride
from dsr_swarm.core.measures.clearance import Clearance
from dsr_swarm.core.measures.separation import Separation, closest_pair
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.scenario.swarm import Swarm

_PLACES = 1_000_000
"""At most about this many places are looked at along the way."""


@dataclass
class Findings:
    """Labelled ``rows`` and ``warnings`` for ``check``. Only ``avoid`` has a least spacing."""

    least_spacing: float | None = None
    rows: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def findings(scenario: Scenario) -> Findings:
    """Look at the starts, and at the places as they are planned until the run ends."""
    swarm, found = scenario.swarm, Findings()
    if swarm.avoid is None and swarm.obstacles is None and swarm.arena is None:
        return found
    times, places = _planned(swarm)
    if swarm.avoid is not None and len(swarm.graph) > 1:
        _spacing(swarm, swarm.avoid, times, places, found)
    for label, obstacles, arena in (
        ("obstacles", swarm.obstacles, None),
        ("arena", None, swarm.arena),
    ):
        if obstacles is None and arena is None:
            continue
        rooms = [Clearance(obstacles, arena) for _ in range(3)]
        for room, part in zip(rooms, (swarm.starts[None], places[-1:], places), strict=True):
            room.add(times, part)
        start, last, way = (_trouble(swarm, room, arena is None) for room in rooms)
        if start:
            found.warnings.append(f"{start[0]} starts {start[1]}")
        if last:
            found.warnings.append(f"the last place of {last[0]} lies {last[1]}")
        elif way and not (start and rooms[2].time == 0):
            text = f"at {rooms[2].time:.3g} s the place of {way[0]} lies {way[1]}, at worst"
            if swarm.avoid is not None and arena is None:
                found.rows.append((label, f"{text}; robots leave their places to go around"))
            else:
                found.warnings.append(text)
    return found


def least_spacing(swarm: Swarm, rules: Avoid) -> float:
    """Return how close robots can come to rest, when beacons are as old as on average."""
    network, period = swarm.network, swarm.period
    if network.loss == 1:
        return math.inf
    delays = network.trace
    if delays is None:
        delays = network.latency + network.jitter * np.arange(1, 200, 2) // 200
    ticks = float(np.maximum(np.ceil(delays / period), 1).mean())
    beat = stride(network, period)
    ticks += (beat - 1) / 2 + beat * network.loss / (1 - network.loss)
    return _margin(rules, (ticks + 2) * period / SECOND)


def _margin(rules: Avoid, seconds: float) -> float:
    return float(rules.safe_distance + 2 * rules.blurs.max() + rules.speeds.max() * seconds)


def _spacing(swarm: Swarm, rules: Avoid, times: Array, places: Array, found: Findings) -> None:
    least, names = least_spacing(swarm, rules), swarm.graph.names
    if math.isinf(least):
        found.warnings.append("every beacon is lost, so with formation.avoid no robot moves")
        return
    found.least_spacing, speed = least, float(rules.speeds.max())
    travel = least + speed * rules.braking(swarm.period)
    silent = _margin(rules, (swarm.network.timeout + swarm.period) / SECOND)
    text = f"{least:.3g} m at rest, {travel:.3g} m at {speed:.3g} m/s"
    found.rows.append(("least spacing", f"{text}, {silent:.3g} m from a silent robot"))
    record = Separation()
    record.add(times, places)
    if record.least < least:
        pair = " and ".join(names[row] for row in sorted(record.pair))
        found.warnings.append(
            f"the places of {pair} are {record.least:.3g} m apart at {record.time:.3g} s, below the"
            f" least spacing of {least:.3g} m; widen the formation, or lower the top speed"
        )
    distance, *rows = closest_pair(swarm.starts)
    start = f"{' and '.join(names[row] for row in sorted(rows))} start {distance:.3g} m apart"
    if distance < rules.safe_distance:
        found.warnings.append(f"{start}, within the safe distance; they move apart")
    elif distance < least - rules.safe_distance:
        found.warnings.append(
            f"{start}, too close to be sure of a safe way; start them {least:.3g} m apart"
        )


def _planned(swarm: Swarm) -> tuple[Array, Array]:
    """Return some times, and the places then if nothing waits."""
    count = min(swarm.ticks + 1, 20_000, max(_PLACES // len(swarm.graph), 20))
    times = np.linspace(0, swarm.ticks * swarm.period / SECOND, count)
    if swarm.formation is None:
        return times, swarm.source.sample(times, 0)[0, :, None] + swarm.offsets
    return times, swarm.formation.places(swarm.formation.planned(swarm.source, times, 0)[0])


def _trouble(swarm: Swarm, room: Clearance, obstacle: bool) -> tuple[str, str] | None:
    """Return whose place has too little room, and where it lies."""
    name, needed = swarm.graph.names[room.row], (swarm.safe_distance or 0.0) / 2
    if room.least < 0:
        return name, f"in {room.nearest}" if obstacle else f"{-room.least:.3g} m outside the arena"
    if swarm.avoid is not None:
        rules, row = swarm.avoid, room.row
        needed += rules.blurs[row] + rules.speeds[row] * swarm.period / SECOND
    if room.least < needed - 1e-9:
        return name, f"{room.least:.3g} m from {room.nearest}, where it needs {needed:.3g} m"
    return None
