"""What is around each robot at one tick: what fences it in, and what it should make room for."""

from dataclasses import replace

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.avoid_rules import THERE, Avoid
from dsr_swarm.core.projection import norm
from dsr_swarm.core.tick.avoid.beacons import AWAY, BLUR, Sightings
from dsr_swarm.core.tick.avoid.fences import (
    WALL,
    Fences,
    obstacle_fences,
    robot_fences,
    wall_fences,
)
from dsr_swarm.core.timing import SECOND

_WALL_GAP = 0.01
"""A base's guard keeps this many metres from a wall."""

_RESTING = 0.05
"""A place rests if it moves at less than this share of its robot's top speed."""


class Surroundings:
    """Those of the swarm's robots ``own``, made anew by :meth:`survey`."""

    fences: Fences
    limits: Fences
    """The fences, and with them the slow approach that a base's own guard wants to a wall."""
    push: Array
    """The velocity with which each robot backs off, or gives way."""
    taken: Mask
    """Whose place rests too close to something that will not move."""
    grazing: Mask
    """Whose place lies in the margin around such a thing, be it only in passing."""

    def __init__(self, rules: Avoid, own: Ints, period: int) -> None:
        self._rules, self._own, self._braking = rules, own, rules.braking(period)
        self._speeds, self._creep = rules.speeds[own], rules.creep[own]
        self._steps = self._speeds * period / SECOND
        self._places = np.zeros((len(own), rules.axes))
        self._crowded = np.ones(len(own), dtype=bool)

    def survey(
        self, seen: Sightings, looking: Mask, positions: Array, blurs: Array, errors: Array
    ) -> None:
        """Take what the ``looking`` rows have heard. ``errors`` lead to the robots' places."""
        rules, far, places = self._rules, self._speeds * self._braking, positions + errors
        self._positions, self.push = positions, np.zeros_like(positions)
        self._depths = np.full(len(positions), -np.inf)
        parts = self._among_robots(seen, looking, blurs, errors)
        keep, fixed = rules.safe_distance / 2 + blurs + self._steps, []
        if rules.obstacles is not None:
            fixed.append(obstacle_fences(rules.obstacles, positions, keep, far))
            rows = fixed[0].rows
            room = rules.obstacles.distances(places[rows]).min(axis=1)
            np.maximum.at(self._depths, rows, keep[rows] - room)
        resting = norm(places - self._places) < _RESTING * self._steps
        self.taken = (self._depths > THERE) & resting
        self.grazing = (self._depths > 0) & (self._depths < keep)
        self._places = places
        if rules.arena is not None:
            fixed.append(wall_fences(rules.arena, positions, keep, far))
            self.taken |= rules.arena.room(places) < keep - THERE
        for part in fixed:
            self._repel(part.rows, part.normals, np.maximum(-part.slack, 0.0) / self._braking)
        self.fences = self.limits = Fences.join(parts + fixed)
        if rules.arena is not None and self._creep.any():
            gap = keep - rules.safe_distance / 2 + _WALL_GAP
            walls = wall_fences(rules.arena, positions, gap, self._speeds * self._creep)
            slack = walls.slack * self._braking / np.maximum(self._creep[walls.rows], self._braking)
            self.limits = Fences.join([self.fences, replace(walls, slack=slack)])

    def fixed(self, rows: Ints, causes: Ints) -> tuple[Mask, Array]:
        """Return whether what blocks some rows will stay put, and the level way to its middle."""
        middles = self._positions[rows, :2]
        robots, obstacles = causes > WALL, causes < WALL
        keys = rows[robots] * len(self._rules.names) + causes[robots]
        pairs, fixed = np.searchsorted(self._keys, keys), ~robots
        middles[robots], fixed[robots] = self._seen[pairs, :2], self._still[pairs]
        if self._rules.obstacles is not None:
            middles[obstacles] = self._rules.obstacles.centres[-2 - causes[obstacles]]
        return fixed, middles - self._positions[rows, :2]

    def _among_robots(
        self, seen: Sightings, looking: Mask, blurs: Array, errors: Array
    ) -> list[Fences]:
        rows, safe = seen.rows, self._rules.safe_distance
        self._keys, self._seen = rows * len(self._rules.names) + seen.others, seen.beacons[:, :BLUR]
        self._still = seen.gone | (seen.beacons[:, AWAY] < 0)
        gaps = self._seen - self._positions[rows]
        twins = np.flatnonzero(norm(gaps) < 1e-9)
        if len(twins):  # robots on one spot agree on a direction
            apart = _spoke(seen.others[twins]) - _spoke(self._own[rows[twins]])
            gaps[twins, :2] = 1e-6 * apart
        distances, reach, keep = norm(gaps), seen.reach + blurs[rows], safe + self._steps[rows]
        if self._crowded.any():  # those that start too close could never be sure of a way out
            breached = distances < safe
            self._crowded &= ~looking | np.isin(np.arange(len(looking)), rows[breached])
            reach[breached & self._crowded[rows]] = 0.0
        depths = keep + reach - norm(gaps - errors[rows])
        np.maximum.at(self._depths, rows[self._still], depths[self._still])

        away = norm(errors)[rows]
        asked = (away < safe) & (seen.beacons[:, AWAY] > away + THERE) & ~seen.gone
        room = self._speeds[rows] - np.maximum(distances - reach - keep, 0.0) / self._braking
        near = room > 0
        speeds = asked * room + np.maximum(keep + blurs[rows] - distances, 0.0) / self._braking
        self._repel(rows[near], gaps[near] / distances[near, None], speeds[near])
        return robot_fences(rows[near], seen.others[near], gaps[near], reach[near], keep[near])

    def _repel(self, rows: Ints, normals: Array, speeds: Array) -> None:
        np.subtract.at(self.push, rows, normals * speeds[:, None])


def _spoke(robots: Ints) -> Array:
    """Return a point for each robot, as the seeds of a sunflower lie."""
    turns = robots * np.pi * (3 - np.sqrt(5))
    points: Array = np.sqrt(robots)[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    return points
