"""From a velocity in the world to the twist that a base can take."""

from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import AXES, Array, Mask, lengths
from dsr_swarm.core.bodies.bases import Base, Fleet, column, rotated
from dsr_swarm.core.timing import SECOND

_WALL_GAP = 0.01
_CREEP = 0.01
"""The speed, in m/s, under which a robot counts as standing at a wall."""

_JUST_OVER = 1 + 1e-12
"""A driver that truncates 0.29 · 100 gets 28, so whole steps go out a hair larger."""


class Walls:
    """Limits the speed towards each wall to one from which the slowest motors can stop."""

    def __init__(self, arena: Arena, bases: Sequence[Base], period: int) -> None:
        self._low, self._high = arena.low + _WALL_GAP, arena.high - _WALL_GAP
        lag = np.maximum(3 * column(bases, "guard_lag"), 4 * column(bases, "lag"))
        self._time = (lag + 4 * period / SECOND)[:, None]
        self._braking = column(bases, "least_acceleration")[:, None]
        self._held = np.zeros((len(bases), len(arena.low)))

    def limit(self, velocity: Array, points: Array) -> Array:
        """Return the velocity that slides along a wall. A robot outside may come back in."""
        allowed = self._allowed(velocity, points)
        self._held = self._holding(velocity, allowed)
        return allowed

    def share(self, velocity: Array, points: Array) -> Array:
        """Return the share of a velocity that is allowed, for points that cannot slide."""
        allowed = self._allowed(velocity, points)
        self._held += self._holding(velocity, allowed)
        moving = np.abs(velocity) > 1e-6
        shares = np.divide(allowed, velocity, out=np.ones_like(velocity), where=moving)
        share: Array = shares.min(axis=1, keepdims=True)
        return share

    def reasons(self) -> dict[int, str]:
        """Return which wall holds each robot that was last told to cross one."""
        reasons = {}
        for row, axis in np.argwhere(self._held).tolist():
            upper = self._held[row, axis] > 0
            wall = self._high[axis] + _WALL_GAP if upper else self._low[axis] - _WALL_GAP
            reasons[row] = (
                f"the arena's wall at {AXES[axis]} = {round(wall, 9):g} holds it; check the goal"
                " and the formation's size against arena"
            )
        return reasons

    def _allowed(self, velocity: Array, points: Array) -> Array:
        room = np.maximum(np.where(velocity > 0, self._high - points, points - self._low), 0.0)
        most = np.minimum(room / self._time, np.sqrt(self._braking * room))
        allowed: Array = np.minimum(np.maximum(velocity, -most), most)
        return allowed

    @staticmethod
    def _holding(velocity: Array, allowed: Array) -> Array:
        held = (np.abs(allowed) < _CREEP) & (np.abs(velocity - allowed) > _CREEP)
        direction: Array = np.sign(velocity) * held
        return direction


class Steering:
    """Makes bases look like integrator chains of order 1 or 2.

    For order 2, ``velocity`` is the commanded one. The odometry's own twist is never read, because
    it lags, and Gazebo's spikes at the start and where yaw wraps.
    """

    def __init__(self, fleet: Fleet, order: int, walls: Walls | None) -> None:
        self._fleet, self._order, self._walls = fleet, order, walls
        self.velocity = np.zeros((len(fleet.spawns), fleet.axes))
        self._wheeled = fleet.wheeled.any()
        self._owed = np.zeros_like(fleet.spawns)
        self._forward_only, self._coarse = fleet.forward_only.any(), fleet.resolution.any()

    def twist(
        self, command: Array, span: int, pose: Array, moving: Mask, least: "Array | None"
    ) -> Array:
        """Return the body twist for a velocity, or an acceleration held for ``span`` nanoseconds.

        ``pose`` is in the world. A slow velocity is raised to the speed ``least``.
        """
        fleet, walls, yaw = self._fleet, self._walls, pose[:, 3]
        velocity = command if self._order == 1 else self.velocity + command * (span / SECOND)
        velocity = np.where(moving[:, None], velocity, 0.0)
        gain: Array | float = 1.0
        if least is not None:
            gain = np.maximum(least / np.maximum(lengths(velocity), 0.002), 1.0)[:, None]
            velocity = velocity * gain
        if walls is not None:
            velocity = walls.limit(velocity, (pose[:, :3] + fleet.nose(yaw))[:, : fleet.axes])
        twist = fleet.twist(velocity, yaw)
        if self._forward_only:
            self._turn_round(twist)
        share = fleet.allowed(twist)
        if walls is not None and self._wheeled:  # when it backs up, the axle leads
            axle = rotated(twist * share, yaw)[:, : fleet.axes] * fleet.wheeled[:, None]
            share = share * walls.share(axle, pose[:, : fleet.axes])
        self.velocity = velocity * share / gain
        return twist * share

    def stepped(self, twist: Array) -> Array:
        """Round a twist to the resolution, and carry what that leaves out over to the next."""
        if not self._coarse:
            return twist
        fleet = self._fleet
        wanted = np.where(twist == 0, 0.0, twist + self._owed)
        whole = fleet.stepped(wanted, np.rint)
        whole = np.where(fleet.allowed(whole) < 1 - 1e-9, fleet.stepped(twist, np.trunc), whole)
        self._owed = np.clip(wanted - whole, -fleet.resolution / 2, fleet.resolution / 2)
        return np.where(fleet.resolution > 0, whole * _JUST_OVER, whole)

    def _turn_round(self, twist: Array) -> None:
        """Make a robot that may not back up turn on the spot, to the left if it has the choice."""
        rows = self._fleet.forward_only & (twist[:, 0] < 0)
        back, aside = -twist[rows, 0] / self._fleet.ahead[rows], twist[rows, 3]
        twist[rows, 3] += back * np.clip(5 * aside / np.hypot(back, aside) + 0.05, -1, 1)
        twist[rows, 0] = 0.0
