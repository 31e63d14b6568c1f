"""The last stage before a twist: it holds a robot whose pose cannot be trusted, and says why."""

import math
from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.bodies.bases import Base, Fleet, column
from dsr_swarm.core.tick.guard.following import Following
from dsr_swarm.core.tick.guard.jumps import Jumps
from dsr_swarm.core.tick.guard.lateness import Lateness
from dsr_swarm.core.tick.guard.tally import Tally
from dsr_swarm.core.timing import SECOND

_JUDGE_EVERY = SECOND // 10
_PATIENCE = SECOND * 15 // 100
"""Three refused poses stop a robot, if they span this long."""

_RECOVERY = SECOND // 2
"""It goes on when no pose has been refused for this long."""

_THEN = ", then run dsr-swarm halt --release"


class Guard:
    """Judges each row's odometry against its twists. Times are as for ``Driver``.

    Odometry that is missing, late or has jumped holds a robot until it is right again. A pose that
    does not follow holds it until :meth:`release`, since a standing robot cannot show that it does.
    """

    def __init__(self, bases: Sequence[Base], fleet: Fleet, timeout: int) -> None:
        rows, self._timeout = len(bases), timeout
        self._off = column(bases, "guard") == 0
        self._idle = self._off.all()
        self._clocks, self._jumps = Lateness(rows, timeout), Jumps(bases, fleet)
        self._following = Following(bases, fleet)
        self._gaps, self._doubt = np.zeros((2, rows))
        self._tally = Tally(rows, timeout / SECOND)
        self._accepted, self._doubted, self._until = np.zeros((3, rows), np.int64)
        self._steered = self._judged = self._now = 0
        self._passing: dict[int, str] = {}
        self._lasting: dict[int, str] = {}
        self._failed = np.zeros(rows, dtype=bool)
        self.caught = np.zeros(rows, dtype=bool)
        self.least_speed: Array | None = None
        """The speed to which each row's next slow command is to be raised, if any."""

    @property
    def located(self) -> Mask:
        """The rows that have a pose."""
        return self._jumps.known

    @property
    def poses(self) -> Array:
        """The last accepted poses, as the odometry gave them, or what stands in for an outlier."""
        jumps = self._jumps
        if not np.count_nonzero(jumps.refused):
            return jumps.poses
        return np.where(jumps.refused[:, None] > 0, jumps.before, jumps.poses)

    @property
    def withheld(self) -> "Array | None":
        """The part of ``poses`` that is a localiser's corrections, and not yet to be passed on."""
        return self._jumps.withheld

    def locate(self, now: int, fresh: Mask, stamps: Ints, poses: Array) -> Mask:
        """Judge the poses of the ``fresh`` rows, and return whose are accepted."""
        clocks, jumps = self._clocks, self._jumps
        fresh = fresh.copy()
        fresh &= (stamps != clocks.stamps) & np.isfinite(poses).all(axis=1)
        poses = np.where(fresh[:, None], poses, jumps.poses)
        if self._idle:
            jumps.poses, clocks.stamps = poses, np.where(fresh, stamps, clocks.stamps)
            jumps.known[fresh], self._accepted[fresh] = True, max(now, 0)
            self._update(now)
            return fresh
        self._gaps += clocks.intervals(now, stamps) * (fresh & jumps.known) / SECOND
        absent = now - self._accepted > self._timeout
        jumps.measure(poses, self._gaps)
        replayed = fresh & (clocks.passed < 0)
        if np.count_nonzero(replayed):
            replayed &= jumps.went_back(-clocks.passed / SECOND) & ~absent
        clocks.take(now, fresh, stamps, replayed)
        late = (clocks.late > self._timeout) & ~self._off
        # Until the run starts, a robot may be carried about and its odometry reset.
        unchecked = self._off | (self._doubt > 1) if now < 0 else self._off
        accepted, moves = jumps.take(fresh & ~late, poses, self._gaps, absent, unchecked)
        if now < 0:
            jumps.withheld = None
        else:
            self._tally.moved(now, moves, np.minimum(self._gaps, now / SECOND) * accepted)
        self._gaps[accepted], self._accepted[accepted] = 0.0, max(now, 0)
        self._doubt = np.maximum(self._doubt - 0.25 * accepted, 0)
        for row in (fresh > accepted).nonzero()[0].tolist():
            self._suspect(now, row, late[row])
            slow = 0.1 < self._gaps[row] <= self._timeout / SECOND
            if slow and jumps.refused[row] == 1 and self._doubt[row] == 1 and not late[row]:
                accepted[row], self._accepted[row] = True, max(now, 0)  # or it would time out
        if jumps.revived:
            self._lift([row for row in jumps.revived if self._failed[row]])
        self._update(now)
        return accepted

    def watch(self, now: int) -> None:
        """Bring ``caught`` up to the present, before the next twists are worked out."""
        if not self._idle and now // _JUDGE_EVERY > self._judged // _JUDGE_EVERY:
            self._judge(now)
        self._update(now)

    def send(self, twist: Array) -> None:
        """Note the body twists that go out after :meth:`watch`."""
        if not self._idle:
            now, before, self._steered = self._now, self._steered, self._now
            self._tally.sent(now, twist)
            self._jumps.drive(twist, max(now - before, 0) / SECOND)

    def release(self, own_frame: Mask) -> dict[int, tuple[Array, Array]]:
        """Lift the lasting faults. Return the poses around each jump of ``own_frame`` rows."""
        jumps, shifts = self._jumps, {}
        for row in np.flatnonzero((jumps.refused > 0) & self.caught).tolist():
            if own_frame[row]:
                shifts[row] = jumps.before[row].copy(), jumps.after[row].copy()
            elif not jumps.latest[row].any():  # motion capture has still not found it
                continue
            jumps.settle(row)
            self._gaps[row] = self._doubt[row] = self._until[row] = 0
        self._lift(list(self._lasting))
        self._update(self._now)
        return shifts

    def reasons(self) -> dict[int, str]:
        """Return why each caught row is held, and what to check."""
        silent = "no odometry; check the robot's driver and the network"
        return {
            row: self._lasting.get(row)
            or (self._passing[row] if self._now < self._until[row] else silent)
            for row in np.flatnonzero(self.caught).tolist()
        }

    def _update(self, now: int) -> None:
        self._now = now
        missing = now - self._accepted > self._timeout
        self.caught = self._failed | missing | (max(now, 0) < self._until)

    def _suspect(self, now: int, row: int, late: bool) -> None:
        """Count a refused pose, and hold the robot if it is more than an outlier."""
        if not self._doubt[row]:
            self._doubted[row] = now
        self._doubt[row] = min(self._doubt[row] + 1, 3)
        lasts = self._doubt[row] > 2.5 and now - self._doubted[row] >= _PATIENCE
        if now < 0 or not lasts:
            return
        if now >= self._until[row] or late != self._passing[row].startswith("its odometry"):
            self._passing[row] = self._late() if late else self._jumped(row)
        self._until[row] = now + max(_RECOVERY, self._timeout)

    def _late(self) -> str:
        return (
            f"its odometry arrives over {self._timeout / SECOND:g} s late, by its own stamps; check"
            " the network, the load on the robot, and use_sim_time"
        )

    def _jumped(self, row: int) -> str:
        before, after = self._jumps.before[row], self._jumps.after[row]
        turn = math.degrees(abs(math.remainder(after[3] - before[3], math.tau)))
        size = f"its pose jumped by {math.dist(before[:3], after[:3]):.2f} m and {turn:.0f}°"
        if math.hypot(*after[:3]) < 0.05:
            return f"{size}, to zero; check for a restarted driver or a lost marker{_THEN}"
        return f"{size}; check its localiser, and that only one node publishes its pose{_THEN}"

    def _judge(self, now: int) -> None:
        following, jumps = self._following, self._jumps
        self._judged = now
        failed = following.judge(*self._tally.take(), jumps.pace, jumps.jitter)
        excused = self._off | self.caught
        for row in np.flatnonzero(failed & ~excused).tolist():
            self._failed[row], self._lasting[row] = True, following.reason(row) + _THEN
        following.forget(excused)
        least = following.least_speed
        self.least_speed = None if least is None else least * ~excused

    def _lift(self, rows: list[int]) -> None:
        self._following.forget(rows)
        self._failed[rows] = False
        for row in rows:
            self._lasting.pop(row, None)
