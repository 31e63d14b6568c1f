"""Getting past what blocks a robot. Nothing here bears on safety: the fences have the last word."""

import numpy as np

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.avoid_rules import THERE, Avoid
from dsr_swarm.core.projection import dot, norm
from dsr_swarm.core.tick.avoid.fences import WALL, right_of
from dsr_swarm.core.tick.avoid.surroundings import Surroundings
from dsr_swarm.core.timing import SECOND

_SIDESTEP = 2.0
"""Blocked by a robot, one steps to the right at this multiple of the speed that it is denied."""

_TURN_RATE, _PRESSURE = 8.0, 0.25
"""Along a fixed thing, a robot turns (rad/s) until only this share of its speed is denied."""

_FULL_TURN, _DEAD_END = 3.0, 2.0
"""It turns at most so far (rad), and tries the other side if it meets a wall beyond the second."""

_GRAZING = 0.5
"""It turns at most this far while its place grazes the thing, since no way round leads there."""

_PINNED = SECOND
"""Pinned for this long, it tries the other side too; going right, it holds out twice as long."""

_PATIENCE = 6 * SECOND
"""A robot that is held back for this long, and gets no nearer to its place, is stuck."""


class Detours:
    """The way that each of some rows takes around things, and whether it leads anywhere."""

    def __init__(self, rules: Avoid, rows: int, period: int) -> None:
        self._rules, self._period, self._braking = rules, period, rules.braking(period)
        self._turns, self._progress = np.zeros((2, rows))
        self._held, self._pinned = np.zeros((2, rows), dtype=np.int64)
        self._grazing = np.zeros(rows, dtype=bool)
        self._causes = np.full(rows, WALL)

    def wish(self, wanted: Array, around: Surroundings) -> Array:
        """Return the velocity to ask for in place of the wanted one."""
        self._turns[self._grazing & ~around.grazing] = 0.0  # so it chooses the shorter side anew
        turned, self._grazing = wanted, around.grazing
        if self._turns.any():
            turns, right = self._turns[:, None], right_of(wanted) * norm(wanted)[:, None]
            turned = wanted * np.cos(turns) + right * np.sin(turns)
        wish = around.fences.allowed(turned, self._braking)
        denied, shares = turned - wish, np.zeros(len(wish))
        rows = np.flatnonzero(norm(denied) > 1e-9)
        if len(rows):
            causes = self._causes[rows] = around.fences.culprits(turned, self._braking)[rows]
            fixed, middles = around.fixed(rows, causes)
            turns, sizes = self._turns[rows], norm(denied[rows])
            steps = _SIDESTEP * sizes * (~fixed & (turns == 0))
            wish[rows] += right_of(denied[rows]) * steps[:, None]
            in_the_way = fixed & ~around.taken[rows] & (dot(denied, wanted)[rows] > -1e-9)
            shares[rows] = in_the_way * sizes / norm(wanted[rows])
            shorter = np.where(dot(right_of(wanted[rows, :2]), middles) > 1e-6, -1e-9, 1e-9)
            dead_end = (causes == WALL) & (np.abs(turns) > _DEAD_END)
            self._turns[rows] = np.where(turns == 0, shorter, np.where(dead_end, -turns, turns))
        self._turn(shares, norm(wish) < _PRESSURE * norm(wanted))
        return wish + around.push

    def watch(self, velocity: Array, errors: Array, hindered: Mask) -> None:
        """Count for how long each robot has been hindered without getting nearer to its place."""
        away = norm(errors)
        self._progress += dot(velocity, errors) / np.maximum(away, THERE) * self._period / SECOND
        free = (away <= THERE) | (self._progress > self._rules.safe_distance / 2)
        self._held += self._period * hindered
        self._progress[free], self._held[free] = 0.0, 0

    def stuck(self) -> dict[int, str]:
        """Return for each row that is stuck what blocked it last."""
        rows = np.flatnonzero(self._held >= _PATIENCE).tolist()
        return {row: self._name(int(self._causes[row])) for row in rows}

    def _turn(self, shares: Array, pinned: Mask) -> None:
        """Turn further, or back, for the share of each robot's speed that a fixed thing denies."""
        self._pinned = (self._pinned + self._period) * pinned
        weary = self._pinned > _PINNED * np.where(self._turns > 0, 2, 1)
        self._pinned[weary], sides = 0, np.sign(self._turns) * np.where(weary, -1, 1)
        change = _TURN_RATE * (shares - _PRESSURE) * min(self._period / SECOND, 0.1)
        most = np.where(self._grazing, _GRAZING, _FULL_TURN)
        self._turns = sides * np.clip(np.abs(self._turns) + change, 0.0, most)

    def _name(self, cause: int) -> str:
        if cause == WALL:
            return "the arena's wall"
        return self._rules.names[cause] if cause > WALL else f"obstacles[{-2 - cause}]"
