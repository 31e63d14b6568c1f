"""What every robot knows of the whole swarm in order to avoid it, and the margins that follow."""

import json
import math
from dataclasses import asdict, dataclass

import numpy as np

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import Array
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.plants import Plant
from dsr_swarm.core.network import Network
from dsr_swarm.core.obstacles import Obstacles
from dsr_swarm.core.timing import SECOND

THERE = 0.05
"""A robot this many metres from its place has arrived."""

_BEAT = SECOND // 20
"""Beacons go out about this often, or at every tick if ticks are longer."""

_BRAKING = 0.3
"""A robot nears anything no faster than would use up its slack in this many seconds."""

_DEVIATIONS = 4.0
"""A measured position is taken to be off by at most this many standard deviations."""


@dataclass(frozen=True, eq=False)
class Avoid:
    """The rules of ``formation.avoid``, in metres and seconds, with a row for each robot.

    ``speeds`` bound the length of a velocity, and ``inputs`` each of its axes. ``blurs`` come from
    :func:`blur`, and ``lag`` is the longest of any motors. ``creep`` comes from :func:`creep`.
    ``absent`` holds the starts of the robots that the scenario fails from the outset, which never
    send a beacon.
    """

    names: tuple[str, ...]
    axes: int
    safe_distance: float
    speeds: Array
    inputs: Array
    blurs: Array
    lag: float
    creep: Array
    absent: dict[str, list[float]]
    obstacles: Obstacles | None = None
    arena: Arena | None = None

    def braking(self, period: int) -> float:
        """Return the time constant of an approach, long enough that it does not overshoot."""
        return max(_BRAKING, 2 * (period / SECOND + self.lag))

    def sight(self, network: Network, period: int) -> float:
        """Return the distance beyond which no robot can bind another, however old its beacon."""
        oldest = (memory(network, period) + 1) * stride(network, period) * period / SECOND
        seconds = 2 * oldest + 2 * period / SECOND + self.braking(period)
        return float(self.safe_distance + 2 * self.blurs.max() + self.speeds.max() * seconds)

    def to_text(self) -> str:
        """Return the rules as JSON, for a node's parameter."""
        return json.dumps(asdict(self), default=np.ndarray.tolist, separators=(",", ":"))

    @classmethod
    def from_text(cls, text: str) -> "Avoid":
        """Return the rules that :meth:`to_text` wrote."""
        data = json.loads(text)
        for key in ("speeds", "inputs", "blurs", "creep"):
            data[key] = np.array(data[key], dtype=float)
        for key, kind in (("obstacles", Obstacles), ("arena", Arena)):
            data[key] = data[key] and kind(**{k: np.array(v) for k, v in data[key].items()})
        return cls(**{**data, "names": tuple(data["names"])})


def blur(body: Base | Plant, speed: float) -> float:
    """Return how far a robot may end up from where a fresh measurement and its command put it.

    Motors that lag carry it on. A differential drive turns meanwhile, which carries it sideways as
    well. One that cannot back up swings its steered point around instead.
    """
    noise = _DEVIATIONS * body.noise
    if isinstance(body, Plant):
        return noise
    if body.drive != "differential":
        return noise + speed * body.lag
    return noise + 2 * speed * body.lag + body.lookahead * (not body.reverse)


def creep(body: Base | Plant, period: int) -> float:
    """Return the time constant with which a robot may near a wall, or 0 if it has none.

    Any faster, a base would limit one axis of the command itself, and so bend it past a fence.
    """
    if isinstance(body, Plant):
        return 0.0
    lag = max(3 * body.guard_lag, 4 * body.lag) + 4 * period / SECOND
    return max(lag, body.max_speed / body.least_acceleration)


def stride(network: Network, period: int) -> int:
    """Return the number of ticks from one beacon to the next."""
    return max(1, min(_BEAT, network.timeout // 8) // period)


def memory(network: Network, period: int) -> int:
    """Return how many of a robot's latest beacons may still be of use."""
    span = max(network.timeout, network.latency + network.jitter + period)
    return math.ceil(span / (stride(network, period) * period)) + 1
