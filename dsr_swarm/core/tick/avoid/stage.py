"""The stage that keeps robots apart, and off obstacles and walls, on old data."""

from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.avoid_rules import Avoid
from dsr_swarm.core.errors import listing
from dsr_swarm.core.network import Network
from dsr_swarm.core.projection import norm
from dsr_swarm.core.tick.avoid.beacons import NEVER, Beacons
from dsr_swarm.core.tick.avoid.detours import Detours
from dsr_swarm.core.tick.avoid.surroundings import Surroundings
from dsr_swarm.core.timing import SECOND

_NOBODY, _ANYBODY = -1, -2
"""Whom a robot waits for, if it is not one robot in sight."""


class Avoidance:
    """Turns the wanted velocities of the robots ``names`` into safe ones.

    ``docs/avoidance.md`` has the method and its guarantee. Times are nanoseconds.
    """

    def __init__(self, rules: Avoid, names: Sequence[str], network: Network, period: int) -> None:
        index = {name: row for row, name in enumerate(rules.names)}
        self.rules, self.network, self.period = rules, network, period
        self.own = own = np.array([index[name] for name in names])
        self.beacons = Beacons(rules, own, network, period)
        self.tick = 0
        self.sent: Array | None = None
        """The rows' beacons, if the last tick had any."""
        self.hold = ""
        """Why no row may move, as far as the real network goes."""
        self._around, self._detours = (
            Surroundings(rules, own, period),
            Detours(rules, len(own), period),
        )
        self._speeds, self._inputs = rules.speeds[own], rules.inputs[own]
        self._blurs, self._braking = rules.blurs[own], rules.braking(period)
        self._driven, self._silenced = np.full((2, len(own)), NEVER)
        self._awaited = np.full(len(own), _NOBODY)
        self._waited = np.zeros(len(own), dtype=np.int64)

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
        and neither do those whose position is NaN. Back from silence, a row waits for a timeout,
        so that the others no longer take it for dead.
        """
        silent = silent | ~np.isfinite(positions).all(axis=1)
        self._silenced[silent] = now
        moving = moving & (now - self._silenced > self.network.timeout)
        moving &= np.isfinite(command).all(axis=1)
        positions = np.where(silent[:, None], 0.0, positions)
        unseen = np.maximum(np.minimum(self._driven, now) - (now - np.ravel(ages)), 0)
        blurs = self._blurs + self._speeds * unseen / SECOND
        command = np.clip(command, -self._inputs[:, None], self._inputs[:, None])
        wanted = self._limited(np.where(moving[:, None], command, 0.0))
        errors = wanted if places is None else np.where(moving[:, None], places - positions, 0.0)

        velocity, away = np.zeros_like(wanted), norm(errors)
        self._awaited = np.where(moving, _ANYBODY, _NOBODY)
        if moving.any() and not self.hold and self.beacons.complete(now):
            seen = self.beacons.sightings(now, np.flatnonzero(moving), positions)
            self._awaited[:] = _NOBODY
            np.maximum.at(self._awaited, seen.rows[seen.unheard], seen.others[seen.unheard])
            free = moving & (self._awaited == _NOBODY)
            self._around.survey(seen, free, positions, blurs, errors)
            wish = self._limited(self._detours.wish(wanted, self._around))
            velocity[free] = self._limited(self._around.limits.allowed(wish, self._braking))[free]
            self._detours.watch(velocity, errors, moving & (norm(velocity - wanted) > 1e-9))
            away[self._around.taken] = 0.0  # nobody need make room for it
        self._waited = (self._waited + self.period) * (self._awaited != _NOBODY)
        self._driven[velocity.any(axis=1)] = now + self.period
        self._send(now, np.column_stack([positions, blurs, np.where(moving, away, -1.0)]), silent)
        return velocity

    def reasons(self) -> dict[int, str]:
        """Return for each row that is stuck, or has long waited to hear of the others, why."""
        reasons = {row: f"is stuck at {what}" for row, what in self._detours.stuck().items()}
        rows = np.flatnonzero(self._waited > 2 * self.network.timeout).tolist()
        if rows:
            names = self.rules.names
            unknown = listing([names[robot] for robot in np.flatnonzero(self.beacons.unknown)])
            for row in rows:
                who = names[self._awaited[row]] if self._awaited[row] >= 0 else unknown
                waits = f"waits for a beacon from {who or 'the others'}"
                reasons[row] = waits if who else self.hold or waits
        return reasons

    def _limited(self, velocity: Array) -> Array:
        """Return velocities scaled down to the robots' limits, which no fence minds."""
        excess = np.maximum(norm(velocity) / self._speeds, np.abs(velocity).max(1) / self._inputs)
        limited: Array = velocity / np.maximum(excess, 1.0)[:, None]
        return limited

    def _send(self, now: int, beacons: Array, silent: Mask) -> None:
        self.sent = None
        if self.tick % self.beacons.stride == 0:
            beacons[silent], self.sent = np.nan, beacons
            self.beacons.turn()
            self.beacons.post(self.own, beacons, now)
        self.tick += 1
