"""The stage that keeps robots apart, and off obstacles and walls, on old data."""

from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.avoid_rules import Avoid
from dsr_swarm.core.errors import listing
from dsr_swarm.core.network import Network
from dsr_swarm.core.projection import dot, nearest
from dsr_swarm.core.tick.beacons import AWAY, BLUR, NEVER, Beacons, Sightings
from dsr_swarm.core.tick.fences import (
    WALL,
    Fences,
    obstacle_fences,
    right_of,
    robot_fences,
    wall_fences,
)
from dsr_swarm.core.timing import SECOND

_THERE = 0.05
"""A robot this many metres from its place has arrived."""

_PATIENCE = 6 * SECOND
"""A robot that is held back for this long, without getting anywhere, is stuck."""

G = {"side": 1.0, "give": 1.0, "range": 1.0}


class Avoidance:
    """Turns the wanted velocities of the robots ``names`` into safe ones.

    ``docs/avoidance.md`` has the method and its guarantee. Times are nanoseconds.
    """

    def __init__(self, rules: Avoid, names: Sequence[str], network: Network, period: int) -> None:
        index = {name: row for row, name in enumerate(rules.names)}
        self.rules, self.network, self.period = rules, network, period
        self.own = own = np.array([index[name] for name in names])
        self.beacons = Beacons(rules, own, network, period)
        self._speeds, self._inputs = rules.speeds[own], rules.inputs[own]
        self._blurs, self._braking = rules.blurs[own], rules.braking(period)
        self._steps = self._speeds * period / SECOND
        turns = np.arange(len(index)) * np.pi * (3 - np.sqrt(5))
        self._nudges = 1e-7 * np.c_[np.cos(turns), np.sin(turns), 0 * turns][:, : rules.axes]
        self._tick = self._now = 0
        self._driven = np.full(len(own), NEVER)
        self._crowded = np.ones(len(own), dtype=bool)
        self._hands = np.zeros(len(own))
        self._turns = np.zeros(len(own))
        self._anchors = np.zeros((len(own), rules.axes))
        self._held = np.zeros(len(own), dtype=np.int64)
        self._causes = np.zeros(len(own), dtype=np.int64)
        self._waiting = np.zeros(len(own), dtype=bool)

    def steer(
        self,
        now: int,
        positions: Array,
        ages: "Ints | int",
        command: Array,
        moving: Mask,
        silent: Mask,
        places: "Array | None",
    ) -> Array:
        """Return the velocities for this tick, and send the rows' beacons.

        ``positions`` are ``ages`` old. Only ``moving`` rows move. ``silent`` rows send nothing,
        and neither do those whose position is NaN.
        """
        silent = silent | ~np.isfinite(positions).all(axis=1)
        positions = np.where(silent[:, None], 0.0, positions)
        moving = moving & ~silent & np.isfinite(command).all(axis=1)
        unseen = np.maximum(np.minimum(self._driven, now) - (now - np.ravel(ages)), 0)
        blurs = self._blurs + self._speeds * unseen / SECOND
        wanted = self._limited(np.where(moving[:, None], command, 0.0))
        errors = wanted if places is None else np.where(moving[:, None], places - positions, 0.0)
        away = np.sqrt(dot(errors, errors))
        self._now, velocity = now, np.zeros_like(wanted)
        self._waiting = moving & (self.beacons.unknown.any() or self.network.loss == 1)
        if moving.any() and not self._waiting.any():
            seen = self.beacons.sightings(now, np.flatnonzero(moving), positions, 0.0)
            velocity = self._safe(seen, positions, blurs, wanted, errors, away)
            self._waiting[seen.rows[seen.unheard]] = True
            velocity[~moving | self._waiting] = 0.0
        self._watch(positions, wanted, velocity, away)
        self._driven[velocity.any(axis=1)] = now + self.period
        if self._tick % self.beacons.stride == 0:
            beacons = np.column_stack([positions, blurs, away])
            beacons[silent] = np.nan
            self.beacons.turn()
            self.beacons.post(self.own, beacons, now)
        self._tick += 1
        return velocity

    def reasons(self) -> dict[int, str]:
        """Return for each row that is stuck, or has long waited for beacons, why."""
        names, reasons = self.rules.names, {}
        for row in np.flatnonzero(self._held >= _PATIENCE).tolist():
            cause = int(self._causes[row])
            what = "the arena's wall" if cause == WALL else f"obstacles[{-2 - cause}]"
            reasons[row] = f"is stuck behind {names[cause] if cause >= 0 else what}"
        if self._waiting.any() and self._now > self.network.timeout:
            who = listing([names[row] for row in np.flatnonzero(self.beacons.unknown)])
            for row in np.flatnonzero(self._waiting).tolist():
                reasons[row] = f"waits for a beacon from {who or 'the others'}"
        return reasons

    def _limited(self, velocity: Array) -> Array:
        """Return velocities scaled down to the robots' limits."""
        excess = np.sqrt(dot(velocity, velocity)) / self._speeds
        excess = np.maximum(excess, np.abs(velocity).max(axis=1) / self._inputs)
        limited: Array = velocity / np.maximum(excess, 1.0)[:, None]
        return limited

    def _safe(
        self,
        seen: Sightings,
        positions: Array,
        blurs: Array,
        wanted: Array,
        errors: Array,
        away: Array,
    ) -> Array:
        rules, rows = self.rules, seen.rows
        safe, far = rules.safe_distance, self._speeds * self._braking
        gaps = seen.beacons[:, :BLUR] - positions[rows]
        twins = ~gaps.any(axis=1)
        gaps[twins] = self._nudges[seen.others[twins]] - self._nudges[self.own[rows[twins]]]
        distances = np.sqrt(dot(gaps, gaps))
        normals = gaps / distances[:, None]
        reach, keep = seen.reach + blurs[rows], safe + self._steps[rows]
        breached = distances < safe
        if self._crowded.any():
            self._crowded &= np.bincount(rows[breached | seen.unheard], minlength=len(wanted)) > 0
            reach = np.where(breached & self._crowded[rows], 0.0, reach)
        slack = distances - reach - keep
        near = slack < far[rows]
        parts = robot_fences(
            *(c[near] for c in (rows, seen.others, normals, distances, reach, keep))
        )
        margin = safe / 2 + blurs + self._steps / 2
        if rules.obstacles is not None:
            parts.append(obstacle_fences(rules.obstacles, positions, margin, far))
        if rules.arena is not None:
            parts.append(wall_fences(rules.arena, positions, margin, far))
        fences = Fences.join(parts)
        if not len(fences.rows):
            return wanted
        busy = np.unique(fences.rows)
        table = fences.table(busy)
        planes, bounds = fences.normals[table], np.maximum(fences.slack[table], 0) / self._braking
        velocity = wanted.copy()
        velocity[busy] = nearest(wanted[busy], planes, bounds)

        denied = wanted - velocity
        size = np.sqrt(dot(denied, denied))
        blocked = size > 1e-9
        worst = table[np.arange(len(busy)), (dot(planes, wanted[busy, None]) - bounds).argmax(1)]
        self._causes[busy] = fences.causes[worst]
        hands = np.ones(len(wanted))
        if rules.obstacles is not None:
            at = np.flatnonzero(blocked & (self._causes < WALL))
            centres = rules.obstacles.centres[-2 - self._causes[at]] - positions[at, :2]
            hands[at] = np.where(dot(right_of(errors[at, :2]), centres) > 0, -1, 1)
        hands[self._causes == WALL] = 0
        push = np.zeros_like(wanted)
        asks = (seen.beacons[:, AWAY] > away[rows] + _THERE) & ~seen.gone
        give = (
            asks
            * np.clip(1 - slack / (far[rows] * G["range"]), 0, 1)
            * self._speeds[rows]
            * G["give"]
        )
        give += np.maximum(keep - distances, 0) / self._braking
        np.add.at(push, rows, -normals * give[:, None])
        fixed = fences.causes < 0
        np.add.at(
            push,
            fences.rows[fixed],
            fences.normals[fixed] * np.minimum(fences.slack[fixed], 0)[:, None] / self._braking,
        )
        velocity = self._limited(
            velocity + push + right_of(denied) * (size * hands * G["side"])[:, None]
        )
        velocity[busy] = nearest(velocity[busy], planes, bounds)
        return self._limited(velocity)

    def _watch(self, positions: Array, wanted: Array, velocity: Array, away: Array) -> None:
        """Count for how long each robot has been held back without getting anywhere."""
        moved = positions - self._anchors
        free = (away <= _THERE) | (dot(moved, moved) > self.rules.safe_distance**2)
        self._anchors[free], self._held[free] = positions[free], 0
        self._held += self.period * (~free & ~self._waiting & (wanted != velocity).any(axis=1))
