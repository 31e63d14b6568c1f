"""Whether a robot's pose follows the twists that it is sent.

In each of a fan of directions in the body frame, the twists give the fastest that a healthy robot
can move: with the slowest motors, the most slip and a heading that is a little off. Against the
command that bound is negative, since the robot must make way. Motion beyond a bound adds up, and
motion within it takes the sum back to zero (a CUSUM test), so noise cancels and dither widens the
bounds. A turn counts as the arc at ``_ARM`` metres.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, lengths
from dsr_swarm.core.bodies.bases import Base, Fleet, column

_ARM = 0.15
_SMOOTHING = 0.2
"""Twists and moves pass through the same filter, with this time constant."""

_ASKEW = math.radians(25)
_DRIFT = 0.015
"""How fast a standing robot's pose may wander, in m/s."""

_OFF_AXLE, _VEER = 0.08, 0.5
"""How far a marker may be from the axle, in metres, and how a robot may veer, in rad/m."""

_STUCK = (
    "its pose stands still although it is told to move; check for a jam, motors that are off, a"
    " dead encoder or a lost marker"
)


class Following:
    """Judges the mean twist against the move, some ten times a second."""

    def __init__(self, bases: Sequence[Base], fleet: Fleet) -> None:
        rows, axes = len(bases), max(fleet.axes, 2)
        fan = np.array([way for way in itertools.product((-1, 0, 1), repeat=axes) if any(way)])
        self._fan = np.zeros((4, len(fan) + 2))
        self._fan[:axes, :-2], self._fan[3, -2:] = fan.T / lengths(fan), (1, -1)
        self._weights = np.ones((rows, 4))
        self._weights[:, 2], self._weights[:, 3] = fleet.axes == 3, _ARM * fleet.wheeled
        self._distance = column(bases, "guard_distance")
        self._dead = np.minimum(column(bases, "guard_dead_band"), column(bases, "max_speed") / 2)
        self._slip, self._lag, self._acceleration = (
            column(bases, name)[:, None]
            for name in ("guard_slip", "slowest_lag", "least_acceleration")
        )
        self._sent, self._seen, self._owed, self._made = np.zeros((4, rows, 4))
        self._most, self._beyond, self._due = np.zeros((3, rows, len(fan) + 2))
        self._tried = np.zeros(rows)
        self._stuck = np.zeros(rows, dtype=bool)
        self.least_speed: Array | None = None
        """A speed above any dead band for the rows that have not stirred, which tells a dead band
        from a frozen pose. It is zero for the others."""

    def judge(
        self, seconds: float, sent: Array, moved: Array, pace: Array, noise: Array, age: Array
    ) -> Mask:
        """Return the rows that fail, given the motion sent and seen over some seconds.

        ``pace`` is the twist of the slowest motors, and ``age`` how old a pose may be.
        """
        share = -math.expm1(-seconds / _SMOOTHING)
        self._sent += share * (sent * self._weights / seconds - self._sent)
        self._seen += share * (moved * self._weights / seconds - self._seen)
        bound = self._bound(seconds)
        self._beyond = np.maximum(self._beyond + (self._seen @ self._fan - bound) * seconds, 0)
        self._due = (self._due - np.minimum(bound, 0) * seconds) * (self._beyond > 0)
        sure = self._beyond - 1.5 * noise[:, None] - np.abs(self._most) * age[:, None]
        self._scores = sure + 2 * np.minimum(self._due, sure)  # missing motion counts threefold
        self._stir(seconds, lengths(pace * self._weights), noise)
        failed: Mask = self._stuck | (self._scores.max(axis=1) > self._distance)
        return failed

    def forget(self, rows: "Mask | list[int]") -> None:
        """Drop the evidence against some rows."""
        for evidence in (self._beyond, self._due, self._owed, self._made, self._tried):
            evidence[rows] = 0.0

    def reason(self, row: int) -> str:
        """Return how a row that has just failed differs from its twists, and what to check."""
        sent, seen = self._sent[row], self._seen[row]
        if self._stuck[row] or math.hypot(*seen) < 0.1 * math.hypot(*sent):
            return _STUCK
        if math.hypot(*sent) < _DRIFT:
            return (
                "it moves although it is told to stand; check that nothing else publishes its"
                " cmd_vel, and that the pose is this robot's"
            )
        if self._scores[row].argmax() >= self._scores.shape[1] - 2:
            return (
                f"it turns at {seen[3] / _ARM:.2f} rad/s when told {sent[3] / _ARM:.2f}; check the"
                " wheels, the gyro, and the sign of the yaw"
            )
        wanted, speed = math.hypot(*sent[:3]), math.hypot(*seen[:3])
        angle = math.acos(np.clip(sent[:3] @ seen[:3] / max(wanted * speed, 1e-12), -1, 1))
        if angle > _ASKEW and speed > 0.25 * wanted:
            return (
                f"it moves {math.degrees(angle):.0f}° off the direction that it is told; check the"
                " axes, signs and yaw of its pose, base.twist_frame, and that the pose is this"
                " robot's"
            )
        return (
            f"it moves at {speed:.2f} m/s when told {wanted:.2f}; check for a jam, the units and"
            " wheel size of its odometry, and base.max_speed"
        )

    def _bound(self, seconds: float) -> Array:
        """Return the fastest that a healthy robot moves in each direction."""
        most, dead = self._sent @ self._fan, self._dead[:, None]
        speed = np.abs(most)
        speed[:, :-2] = lengths(self._sent[:, :3])[:, None]
        across = np.sqrt(np.maximum(speed**2 - most**2, 0))
        most = most * math.cos(_ASKEW) + across * math.sin(_ASKEW)
        most = np.where(most > 0, most, np.minimum(most + dead / 2, 0) * (speed > dead))
        fall = (self._most - most) * -np.expm1(-seconds / self._lag)
        most = self._most = np.maximum(
            most, self._most - np.minimum(fall, self._acceleration * seconds)
        )
        bound: Array = np.where(most < 0, most * (1 - self._slip), most / (1 - self._slip * 0.8))
        bound += _DRIFT * (most > -_DRIFT)
        bound[:, :-2] += np.maximum(most[:, -2:].max(axis=1), 0)[:, None] * (_OFF_AXLE / _ARM)
        bound[:, -2:] += most[:, :-2].max(axis=1)[:, None] * (_VEER * _ARM)
        return bound

    def _stir(self, seconds: float, pace: Array, noise: Array) -> None:
        """Add up what has been sent since the pose last moved at all, however slowly."""
        speed, least = lengths(self._sent), 0.005 + 1.5 * noise
        self._owed += self._sent * (seconds * np.minimum(pace / (speed + 1e-12), 1))[:, None]
        self._made += self._seen * seconds
        stirred = lengths(self._made) > least
        self._owed[stirred] = self._made[stirred] = 0.0
        overdue = lengths(self._owed) - np.maximum(0.4 * self._distance, 2.5 * least)
        self._tried = (self._tried + seconds * (speed > self._dead)) * (overdue > 0)
        self._stuck = (overdue > 0.6 * self._distance) & (self._tried > 2 * self._lag[:, 0])
        self.least_speed = 1.5 * self._dead * (overdue > 0) if overdue.max() > 0 else None
