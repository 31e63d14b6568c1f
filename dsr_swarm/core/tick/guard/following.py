"""Whether a robot's pose follows the twists that it is sent.

In each of a fan of directions in the body frame, the twists give the fastest that a healthy robot
can move: with the slowest motors, the most slip and a heading that is a little off. Against the
command that bound is negative, since the robot must make way. Motion beyond a bound adds up, and
motion within it takes the sum back to zero (a CUSUM test), so noise cancels and dither widens the
bounds. As far as motion was due, it counts threefold: that leaves room for a localiser's smooth
corrections, and still finds a jam soon. A turn counts as the arc at ``_ARM`` metres.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, lengths
from dsr_swarm.core.bodies.bases import Base, Fleet, column

_ARM = 0.15
_SMOOTHING = 0.15
"""Twists and moves pass through the same filter, with this time constant."""

_BRAKING = 0.65
"""The share of the least acceleration that is counted on, since poses also come late."""

_ASKEW = math.radians(20)
_DRIFT = 0.015
"""How fast a standing robot's pose may wander, in m/s."""

_OFF_CENTRE = np.array([0.015, 0.05])
"""How far a pose may move ahead and aside for each radian, as a marker that is off centre does."""

_URGENCY = 0.07
"""What a second of hardly making way adds to the evidence, in metres."""

_DRAIN = 0.05
"""Evidence fades at most this much faster, in m/s, than the robot falls behind its twists."""

_VEER = 0.4
"""How far a robot may turn by itself, in rad/m."""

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
        self._swing = _OFF_CENTRE @ np.abs(self._fan[:2]) / _ARM
        self._weights = np.ones((rows, 4))
        self._weights[:, 2], self._weights[:, 3] = fleet.axes == 3, _ARM * fleet.wheeled
        self._distance = column(bases, "guard_distance")
        self._dead = np.minimum(column(bases, "guard_dead_band"), column(bases, "max_speed") / 2)
        self._slip, self._lag, self._acceleration = (
            column(bases, name)[:, None]
            for name in ("guard_slip", "slowest_lag", "least_acceleration")
        )
        self._sent, self._seen, self._owed, self._made = np.zeros((4, rows, 4))
        self._most, self._echo, self._scores = np.zeros((3, rows, len(fan) + 2))
        self._beyond, self._due, self._streak = np.zeros((3, rows, len(fan) + 2))
        self._tried = np.zeros(rows)
        self._stuck = np.zeros(rows, dtype=bool)
        self.least_speed: Array | None = None
        """A speed above any dead band for the rows that have not stirred, which tells a dead band
        from a frozen pose. It is zero for the others."""

    def judge(self, seconds: Array, sent: Array, moved: Array, pace: Array, noise: Array) -> Mask:
        """Return the rows that fail, given the mean twist and the move over some seconds.

        ``pace`` is the twist of the slowest motors.
        """
        seconds = seconds[:, None]
        share = seconds / (seconds + _SMOOTHING)
        self._sent += share * (sent * self._weights - self._sent)
        self._seen += (moved * self._weights - self._seen * seconds) / (seconds + _SMOOTHING)
        pace, seen = pace * self._weights, self._seen @ self._fan
        told = self._sent @ self._fan
        bound = self._bound(seconds, told, seen, pace)
        growth = (seen - bound) * seconds
        # Unspent allowances must not clear a robot that ignores swinging twists.
        change = np.maximum(growth, (np.minimum(seen - told, 0) - _DRAIN) * seconds)
        self._beyond = np.maximum(self._beyond + change, 0)
        sure = self._beyond - 1.5 * noise[:, None]
        due = -np.minimum(bound, 0) * seconds
        self._due[:, :-2] += _across(self._sent, told) * seconds / 4
        self._due = (self._due + due) * (self._beyond > 0)
        self._streak += np.sign(seen - bound / 2) * seconds * (due > 0)
        self._streak = np.maximum(self._streak, 0) * (self._beyond > 0)
        scores = sure + 2 * np.minimum(self._due, sure) + _URGENCY * self._streak * (sure > 0.005)
        # One pose may be an outlier, so the evidence must have been there before, and still grow.
        limit = self._distance[:, None]
        over = (scores > limit) & (self._scores > limit / 5) & (growth > 0)
        self._scores = scores
        self._stir(seconds[:, 0], lengths(pace), noise)
        failed: Mask = self._stuck | over.any(axis=1)
        return failed

    def forget(self, rows: "Mask | list[int]") -> None:
        """Drop the evidence against some rows."""
        for evidence in (
            self._beyond,
            self._due,
            self._streak,
            self._owed,
            self._made,
            self._tried,
        ):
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

    def _bound(self, seconds: Array, told: Array, seen: Array, pace: Array) -> Array:
        """Return the fastest that a healthy robot moves in each direction.

        It trails the twists by the lag, and by the acceleration as far as the robot is seen to.
        """
        slip, alive = self._slip, np.abs(self._sent) > self._dead[:, None]
        most = np.maximum(told, (self._sent * alive) @ self._fan)
        lag = self._lag + np.clip(seconds - 0.1, 0, 0.15)  # slow odometry comes late, too
        self._echo = most + np.maximum(self._echo - most, 0) * np.exp(-seconds / lag)
        fall = np.maximum(self._most - most, 1e-9)
        whole = fall.copy()  # one acceleration serves all straight directions
        whole[:, :-2] = fall[:, :-2].max(axis=1, keepdims=True)
        slowest = self._most - fall / whole * (_BRAKING * self._acceleration * seconds)
        reached = seen / np.where(seen > 0, 1 - slip, 1 + slip) + 0.05
        most = self._most = np.maximum(self._echo, np.minimum(slowest, reached))
        bound: Array = most + slip * np.abs(most) + _DRIFT * (most > -_DRIFT)
        aside = np.maximum(_across(self._sent, told), _across(pace, pace @ self._fan))
        aside = np.minimum(_across(self._seen, seen), (1 + slip) * aside)
        bound[:, :-2] += math.tan(_ASKEW) * aside
        bound[:, -2:] += np.abs(self._seen[:, :1]) * (_VEER * _ARM)
        bound += np.abs(self._seen[:, 3:]) * self._swing
        return bound

    def _stir(self, seconds: Array, pace: Array, noise: Array) -> None:
        """Add up what has been sent since the pose last moved at all, however slowly."""
        speed, least = lengths(self._sent), 0.005 + 1.5 * noise
        self._owed += self._sent * (seconds * np.minimum(pace / (speed + 1e-12), 1))[:, None]
        self._made += self._seen * seconds[:, None]
        stirred = lengths(self._made) > least
        self._owed[stirred] = self._made[stirred] = 0.0
        overdue = lengths(self._owed) - np.maximum(self._distance / 3, 2.5 * least)
        self._tried = (self._tried + seconds * (speed > self._dead)) * (overdue > 0)
        start = 2 * self._lag[:, 0]
        shown = np.minimum((self._tried - start) * speed, overdue - start * self._dead)
        self._stuck = shown > 3 * least
        self.least_speed = 1.8 * self._dead * (overdue > 0) if overdue.max() > 0 else None


def _across(twists: Array, along: Array) -> Array:
    """Return the speed across each straight direction of the fan."""
    across: Array = np.sqrt(
        np.maximum(lengths(twists[:, :3])[:, None] ** 2 - along[:, :-2] ** 2, 0)
    )
    return across
