"""The velocities that keep a robot safe, as half-spaces that all allow standing still."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import Array, Ints
from dsr_swarm.core.obstacles import Obstacles
from dsr_swarm.core.projection import dot, nearest, norm

WALL = -1
"""The cause of a wall's fence. Robots count up from 0, and obstacles down from -2."""


@dataclass(frozen=True)
class Fences:
    """The robot in each of ``rows`` has ``slack`` metres left along a unit normal.

    With none left, it may not move that way at all. ``causes`` says what is there.
    """

    rows: Ints
    normals: Array
    slack: Array
    causes: Ints

    @classmethod
    def join(cls, parts: "list[Fences]") -> "Fences":
        """Return them as one, sorted by row."""
        columns = [np.concatenate([getattr(p, key.name) for p in parts]) for key in fields(cls)]
        order = np.argsort(columns[0], kind="stable")
        return cls(*(column[order] for column in columns))

    def allowed(self, wanted: Array, braking: float) -> Array:
        """Return the nearest velocities that take ``braking`` seconds to use up any slack."""
        velocity = wanted.copy()
        for rows, table in self._tables:
            bounds = np.maximum(self.slack[table], 0.0) / braking
            velocity[rows] = nearest(wanted[rows], self.normals[table], bounds)
        return velocity

    def culprits(self, wanted: Array, braking: float) -> Ints:
        """Return the cause of the fence that each row's velocity overruns most."""
        excess = dot(self.normals, wanted[self.rows]) - np.maximum(self.slack, 0.0) / braking
        causes = np.full(len(wanted), WALL)
        for rows, table in self._tables:
            causes[rows] = self.causes[table[np.arange(len(rows)), excess[table].argmax(axis=1)]]
        return causes

    @cached_property
    def _tables(self) -> list[tuple[Ints, Ints]]:
        """Rows with the numbers of their fences, filled up by repeating the last.

        The few rows with many fences get a table of their own, and so do not widen the others'.
        """
        rows, first, counts = np.unique(self.rows, return_index=True, return_counts=True)
        wide = counts > max(4, 2000 // max(len(rows), 1))
        tables = []
        for part in (wide, ~wide):
            if part.any():
                columns = np.minimum(np.arange(counts[part].max()), counts[part, None] - 1)
                tables.append((rows[part], first[part, None] + columns))
        return tables


def robot_fences(rows: Ints, others: Ints, gaps: Array, reach: Array, keep: Array) -> list[Fences]:
    """Keep ``keep`` metres from robots that are within ``reach`` of where they were seen.

    Where that ball comes nearer than ``keep``, the part of it that does lies in a cone, and the
    robot may near no point of the cone. If the robot is in the ball, it may not move at all.
    """
    distances = norm(gaps)
    ahead, slack = gaps / distances[:, None], distances - reach - keep
    parts = [Fences(rows, ahead, slack, others)]
    close = np.flatnonzero(slack < 0)
    if len(close):
        rows, others, ahead = rows[close], others[close], ahead[close]
        distances, reach, keep = distances[close], reach[close], keep[close]
        tangent = np.maximum(distances**2 - reach**2, 0.0)
        edge = np.clip(np.sqrt(tangent), 1e-12, keep)
        cos = np.minimum((tangent + edge**2) / (2 * distances * edge), 1.0)[:, None]
        sides = [right_of(ahead)]
        if ahead.shape[1] == 3:
            sides.append(np.cross(ahead, sides[0]))
        sin = np.sqrt(len(sides) * (1 - cos**2))  # in three axes, a pyramid holds the cone
        size, none = np.sqrt(cos**2 + sin**2), np.zeros(len(rows))
        for side in sides:
            for edges in (cos * ahead + sin * side, cos * ahead - sin * side):
                parts.append(Fences(rows, edges / size, none, others))
        inside = tangent == 0
        parts.append(Fences(rows[inside], -ahead[inside], none[inside], others[inside]))
    return parts


def obstacle_fences(obstacles: Obstacles, positions: Array, keep: Array, far: Array) -> Fences:
    """Keep ``keep`` metres from obstacles, leaving out those with more slack than ``far``."""
    slack = obstacles.distances(positions) - keep[:, None]
    rows, which = np.nonzero(slack < far[:, None])
    return Fences(rows, obstacles.towards(positions[rows], which), slack[rows, which], -2 - which)


def wall_fences(arena: Arena, positions: Array, keep: Array, far: Array) -> Fences:
    """Keep ``keep`` metres from walls, leaving out those with more slack than ``far``."""
    slack = np.hstack([arena.high - positions, positions - arena.low]) - keep[:, None]
    rows, which = np.nonzero(slack < far[:, None])
    axes = np.eye(positions.shape[1])
    normals = np.vstack([axes, -axes])[which]
    return Fences(rows, normals, slack[rows, which], np.full(len(rows), WALL))


def right_of(vectors: Array) -> Array:
    """Return level unit vectors to the right. Opposite vectors, upright too, get opposite ones."""
    right = np.zeros_like(vectors)
    right[:, 0], right[:, 1] = vectors[:, 1], -vectors[:, 0]
    upright = dot(right, right) < 1e-24
    right[upright, 0] = np.copysign(1.0, vectors[upright, -1])
    unit: Array = right / norm(right)[:, None]
    return unit
