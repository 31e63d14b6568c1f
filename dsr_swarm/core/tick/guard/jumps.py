"""Tells motion from a localiser's correction, and both from a jump, one pose at a time.

Poses are in the odometry's frame. A *move* is the difference of two, in the body frame. Its size
counts ``guard_turn`` radians as ``guard_jump`` metres.
"""

import math
from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, lengths
from dsr_swarm.core.bodies.bases import Base, Fleet, column, rotated

_LEAST_STEP = 0.015
"""A smaller step, in metres, is passed on as it is."""

_FADE = 10.0
"""A correction enters the state with this time constant. It moves a follower by a fifth of it."""

_MEMORY = 30
"""Noise is averaged over this many poses."""


class Jumps:
    """Keeps the last accepted pose of each row, and what the twists since then explain."""

    def __init__(self, bases: Sequence[Base], fleet: Fleet) -> None:
        rows = len(bases)
        self._limit, self._lag = column(bases, "guard_jump"), column(bases, "slowest_lag")
        self._weights = np.ones((rows, 4))
        self._weights[:, 2] = fleet.axes == 3
        self._weights[:, 3] = ~fleet.world_twists * self._limit / column(bases, "guard_turn")
        self._least_noise = 2.4 * column(bases, "noise")
        self.noise, self._count = np.maximum(self._least_noise, 0.02), np.ones(rows)
        """The mean size of what the twists leave unexplained in a move."""
        self.jitter = self.noise.copy()
        """The part of ``noise`` that changes from move to move, so a steady fault is not in it."""
        self.poses, self.known = np.zeros((rows, 4)), np.zeros(rows, dtype=bool)
        self._last_stepped = self.known.copy()
        self.withheld: Array | None = None
        """The part of the corrections that has yet to enter the state."""
        self.pace = np.zeros((rows, 4))
        """The twist that the slowest motors would have reached."""
        self._twist, self._blind, self._last, self._earlier = np.zeros((4, rows, 4))
        self._unrest, self._speed, self._fastest = np.zeros((3, rows))
        self.refused = np.zeros(rows, dtype=np.int64)
        """How many poses have been refused since the odometry jumped, unless it has come back."""
        self.before, self.after, self.latest = np.zeros((3, rows, 4))
        """Where such a robot was, what its odometry read then, and what it reads now."""
        self.revived: list[int] = []
        """The rows whose pose has just caught up with the twists, after it stood still."""

    def drive(self, twist: Array, seconds: float) -> None:
        """Take the next twist, after the last has been held for a while."""
        share = -np.expm1(-seconds / self._lag)
        self._blind += self._twist * seconds
        self.pace = self.pace + share[:, None] * (self._twist - self.pace)
        self._twist, self._speed = twist, lengths(self.pace * self._weights)
        change = lengths((twist - self.pace) * self._weights)
        self._unrest = np.maximum(change, self._unrest + share * (change - self._unrest))
        self._fastest = np.maximum(self._fastest, self._speed + self._unrest)

    def measure(self, poses: Array, gaps: Array) -> None:
        """Compare poses with the last accepted ones, which are ``gaps`` seconds older."""
        self._moves = self._move(self.poses, poses, self._twist[:, 3] * gaps)
        move, ahead = self._moves * self._weights, self.pace * self._weights * 1.4 * gaps[:, None]
        move -= np.minimum(np.maximum(move, np.minimum(ahead, 0)), np.maximum(ahead, 0))
        self._unexplained, self._errors = move, lengths(move)
        self._excess = self._errors - (self._unrest + 0.3 * self._speed) * gaps
        self._small = _LEAST_STEP + 5 * self.noise
        self._stepped = self._excess > self._small
        large = self._errors > self._small / 2
        if np.count_nonzero(large):  # the return from an outlier is treated as the outlier was
            returns = large & (lengths(move + self._last) < self._errors / 2)
            self._stepped = np.where(returns, self._last_stepped, self._stepped)

    def went_back(self, seconds: Array) -> Mask:
        """Return whose measured pose is about where the robot was, some seconds ago."""
        back = -np.sum(self._moves * self.pace * self._weights**2, axis=1)
        share = back / np.maximum(seconds * self._speed**2, 1e-12)
        moving = (self._speed > 0.03) & (lengths(self._blind * self._weights) < 0.3 * self._speed)
        went: Mask = self._stepped & moving & (share > 0.4) & (share < 2)
        return went

    def take(
        self, rows: Mask, poses: Array, gaps: Array, absent: Mask, unchecked: Mask
    ) -> tuple[Mask, Array]:
        """Accept the measured poses that fit. Return whose, and the moves without corrections.

        ``absent`` rows have had no accepted pose for long. Any pose fits an ``unchecked`` row.
        """
        accepted, odd = rows.copy(), self._stepped | absent | (self.refused > 0) | ~self.known
        self.revived = []
        if self.withheld is not None:
            self.withheld *= np.exp(-gaps * rows / _FADE)[:, None]
        for row in (rows & odd).nonzero()[0].tolist():
            if unchecked[row] or not self.known[row]:
                self._moves[row], self._errors[row], self.known[row] = 0.0, self.noise[row], True
            elif not self._fits(row, poses[row], gaps[row], absent[row]):
                accepted[row] = False
                self._refuse(row, poses[row], gaps[row])
        self.refused[accepted] = 0
        self._learn(accepted)
        self._blind[accepted & self._moves.any(axis=1)] = 0.0
        self._fastest = np.where(accepted, self._speed + self._unrest, self._fastest)
        self.poses = np.where(accepted[:, None], poses, self.poses)
        return accepted, self._moves * accepted[:, None]

    def settle(self, row: int) -> None:
        """Believe the odometry of a row that has jumped."""
        self.poses[row], self.refused[row], self._fastest[row] = self.latest[row], 0, 0.0
        if self.withheld is not None:
            self.withheld[row] = 0.0

    def _learn(self, rows: Mask) -> None:
        self._count += rows
        share = rows / np.minimum(self._count, _MEMORY)
        error = np.minimum(self._errors, self._small)
        self.noise += share * (np.maximum(error, self._least_noise) - self.noise)
        change = np.minimum(lengths(self._unexplained - self._last), error)
        self.jitter += share * (np.maximum(change, self._least_noise) - self.jitter)
        self._last[rows], self._last_stepped[rows] = self._unexplained[rows], self._stepped[rows]

    def _fits(self, row: int, pose: Array, gap: float, absent: bool) -> bool:
        weights, limit = self._weights[row], math.hypot(self._limit[row], self._small[row])
        move, blind = self._moves[row] * weights, self._blind[row] * weights
        size, owed = math.hypot(*move), math.hypot(*blind)
        if self.refused[row] and not self._is_back(row, pose, gap, absent):
            return False
        gap = min(gap, 2.0) if self.refused[row] else gap
        if self._is_reset(row, pose, gap):
            return False
        if absent:
            self._moves[row], self._errors[row] = 0.0, self.noise[row]
            return bool(size < 1.3 * self._fastest[row] * gap + limit)
        if not self._stepped[row]:
            return True
        if move @ blind > 0.5 * size * owed and 0.4 * owed < size < 1.3 * owed + _LEAST_STEP:
            self.revived.append(row)
            return True
        undone = math.hypot(*self._unexplained[row] + self._last[row])
        if min(self._excess[row], self._excess[row] - self._errors[row] + undone) > limit:
            return False
        self._withhold(row, pose, gap)
        return True

    def _is_back(self, row: int, pose: Array, gap: float, absent: bool) -> bool:
        """Return whether a pose undoes the jump, and does not go on from it."""
        before, after, foreseen = self.before[row], self.after[row], self._foreseen(row, gap)
        shifted = foreseen + after - before
        plain = self.refused[row] == 1 and not (absent or self._stepped[row])
        doubt = plain * self._unrest[row] * gap  # swinging twists foretell little
        if self._distance(row, shifted, pose) + doubt < self._distance(row, foreseen, pose):
            return False
        if plain:
            return True
        # It must step away from the last two poses, since the last may be an outlier.
        step = min(self._distance(row, last[row], pose) for last in (self.latest, self._earlier))
        return step > self._distance(row, before, after) / 2

    def _is_reset(self, row: int, pose: Array, gap: float) -> bool:
        """Return whether a step ends at zero, as when a driver restarts or a marker is lost."""
        near = 0.002 + 2 * self.noise[row] + self._speed[row] * min(gap, 0.1)
        trusted = self.poses[row] if self.withheld is None else self.poses[row] - self.withheld[row]
        left = min(math.hypot(*trusted[:3]), math.hypot(*self.poses[row, :3]))
        return bool(math.hypot(*pose[:3]) < near and left > near + self._limit[row] / 2)

    def _withhold(self, row: int, pose: Array, gap: float) -> None:
        if self.withheld is None:
            self.withheld = np.zeros_like(self.poses)
        withheld = self.withheld[row] + pose - self._foreseen(row, gap)
        withheld[3] = _wrapped(withheld[3])
        excess = max(math.hypot(*withheld * self._weights[row]) / (2 * self._limit[row]), 1)
        self.withheld[row] = withheld / excess
        if self._last_stepped[row] and self._unexplained[row] @ self._last[row] > 0:
            return  # steps that keep coming are motion
        passed_on = rotated((withheld - self.withheld[row])[None], -pose[3:])[0]
        self._moves[row] = self.pace[row] * gap + passed_on

    def _refuse(self, row: int, pose: Array, gap: float) -> None:
        if not self.refused[row]:
            self.before[row], self.after[row] = self._foreseen(row, gap), pose
        self._earlier[row] = self.latest[row] if self.refused[row] else pose
        self.refused[row] += 1
        self.latest[row] = pose

    def _foreseen(self, row: int, gap: float) -> Array:
        """Return the pose that the twists lead to."""
        pose, move = self.poses[row], self.pace[row] * gap
        if gap > self._lag[row]:
            move = self._blind[row]
        foreseen: Array = pose + rotated(move[None], pose[3:] + move[3:] / 2)[0]
        return foreseen

    def _distance(self, row: int, one: Array, other: Array) -> float:
        difference = other - one
        difference[3] = _wrapped(difference[3])
        return math.hypot(*difference * self._weights[row])

    @staticmethod
    def _move(old: Array, new: Array, turn: Array) -> Array:
        """Return the moves, with the yaw unwrapped to lie nearest to ``turn``."""
        move = new - old
        move[:, 3] -= np.rint((move[:, 3] - turn) / math.tau) * math.tau
        half = move[:, 3] / 2
        wide = np.abs(half) > 0.1
        if np.count_nonzero(wide):  # the chord is shorter than the arc that was driven
            move[:, :2] /= np.sinc(np.clip(half, -2, 2) * wide / np.pi)[:, None]
        return rotated(move, -old[:, 3] - half)


def _wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)
