"""How fast a formation may move, so that no robot is asked for more than it can do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.plants import Plant
from dsr_swarm.core.frames.glide import PEAKS
from dsr_swarm.core.frames.places import HEADING, SCALE, WEIGHTS

_SPEED = 0.5
"""The speed in m/s of robots that have no limit."""

_TURN_RATE = 1.0
_RAMP = 4.0
"""The least time in which the speed changes. Each hop lags in proportion to the acceleration."""

_SHARE = 0.8
"""How much of a limit on speed a route uses. The rest is for holding the place."""


@dataclass(frozen=True)
class Pace:
    """The top ``speed`` of any place in m/s and ``turn_rate`` in rad/s, and the seconds that the
    input limits need for a change of speed."""

    speed: float = _SPEED
    turn_rate: float = _TURN_RATE
    inertia: float = 0.0

    @property
    def ramp(self) -> float:
        """The seconds over which the speed changes."""
        return max(self.inertia, _RAMP)

    def duration(self, start: Array, end: Array, table: Array) -> float:
        """Return the seconds that a straight leg between two frames takes at full speed."""
        axes, change = table.shape[2], np.abs(end - start)
        offsets = np.tensordot(np.array([start, end])[:, axes + WEIGHTS :], table, 1)
        scale = max(start[axes + SCALE], end[axes + SCALE])
        travel = scale * change[axes + HEADING] * lengths(offsets[..., :2]).max(axis=0)
        travel += change[axes + SCALE] * lengths(offsets).max(axis=0)
        travel += scale * lengths(offsets[1] - offsets[0])
        farthest = lengths(change[:axes]) + travel.max()
        turn = change[axes + HEADING] / self.turn_rate
        return float(max(farthest / self.speed, turn, change[axes + SCALE :].max()))


def top_speed(plants: Sequence[Plant], bases: Sequence[Base] | None) -> float:
    """Return the speed that every robot can do in any direction, which may be infinite.

    The steered point of a differential drive moves sideways at its turn rate times its lookahead.
    """
    speeds = [plant.max_input or math.inf for plant in set(plants) if plant.order == 1]
    for base in set(bases or ()):
        sideways = base.max_turn_rate * base.lookahead if base.drive == "differential" else math.inf
        speeds.append(min(base.max_speed, sideways))
    return min(speeds, default=math.inf)


def pace_of(
    plants: Sequence[Plant], bases: Sequence[Base] | None, speed: float | None, leg: float
) -> Pace:
    """Return the pace for legs of about ``leg`` metres. A given ``speed`` stands in for the
    robots' own limits on speed.

    Above order 1, a reversal takes half of the least ``max_input``. Where that makes a change of
    speed slow, the speed is lowered to the one that finishes a leg soonest.
    """
    if speed is None:
        speed = _SHARE * top_speed(plants, bases)
        speed = speed if speed < math.inf else _SPEED
    turn_rates = [base.max_turn_rate for base in set(bases or ()) if base.drive == "differential"]
    turn_rate = min(_TURN_RATE, _SHARE * min(turn_rates, default=math.inf))
    limit, power = min(plant.max_input or math.inf for plant in set(plants)), plants[0].order - 1
    if not power or limit == math.inf:
        return Pace(speed, turn_rate)
    agility = limit / (4 * PEAKS[power])
    soonest = (leg * power * agility ** (1 / power)) ** (power / (power + 1))
    speed = min(speed, max(soonest, agility * _RAMP**power))
    inertia = (speed / agility) ** (1 / power)
    return Pace(speed, min(turn_rate, 1 / inertia), inertia)
