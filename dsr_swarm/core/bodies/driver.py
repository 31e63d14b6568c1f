"""What stands between agents and mobile bases: odometry in, twists out, and the guard between."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import Array, Ints, Mask, State
from dsr_swarm.core.bodies.bases import Base, Chassis, Fleet, rotated
from dsr_swarm.core.bodies.steering import Steering, Walls
from dsr_swarm.core.tick.guard.stage import Guard


class Driver:
    """Steers and guards one base in each row. No row depends on another.

    Times are nanoseconds. ``now`` is the receiver's time since the start of the run, and negative
    before it. Stamps are on each robot's own clock.

    >>> driver = Driver([Base()], np.zeros((1, 2)), order=1, period=50, timeout=500)
    >>> row = np.array([True])
    >>> driver.locate(0, row, np.array([7]), np.array([[1.0, 2.0, 0.0, 0.0]])).tolist()
    [True]
    >>> driver.steer(0, np.array([[3.0, 4.0]]), row, 50).round(9).tolist()
    [[0.6, 0.8, 0.0, 0.0]]
    """

    def __init__(
        self,
        bases: Sequence[Base],
        starts: Array,
        *,
        order: int,
        period: int,
        timeout: int,
        arena: Arena | None = None,
    ) -> None:
        self._fleet, self._order = Fleet(bases, starts), order
        self._walls = Walls(arena, bases, period) if arena else None
        self._steering = Steering(self._fleet, order, self._walls)
        self._guard = Guard(bases, self._fleet, timeout)
        self._own_frame = np.array([base.odometry != "world" for base in bases])
        self._open = np.array([base.odometry == "first" for base in bases])
        self._shifted = self._own_frame.any()
        self._world_twists = self._fleet.world_twists.any()
        self._origins = self._fleet.origins.copy()
        self.zeros = np.where(self._own_frame[:, None], 0.0, self._fleet.spawns)
        """What the odometry reads at each robot's start. It is NaN until that is known."""
        self.zeros[self._open] = np.nan
        self._place()

    @property
    def state(self) -> State:
        """The last trusted state in the world, which is the start until a pose has come."""
        return [self._position, self._steering.velocity][: self._order]

    @property
    def caught(self) -> Mask:
        """The rows that the guard holds."""
        return self._guard.caught

    def locate(self, now: int, fresh: Mask, stamps: Ints, poses: Array) -> Mask:
        """Take the newest odometry of the ``fresh`` rows. Return whose pose was accepted."""
        accepted = self._guard.locate(now, fresh, stamps, poses)
        if np.count_nonzero(
            self._open
        ):  # until the run starts, a robot may still be put in its place
            first = self._open & accepted & ((now < 0) | np.isnan(self.zeros[:, 0]))
            self._set_zeros(first, poses)
            if now >= 0:
                self._open &= ~accepted
        self._place()
        return accepted

    def steer(self, now: int, command: Array, active: Mask, span: int) -> Array:
        """Return the twists for the wire. Those of rows that are caught or not active are zero."""
        guard, steering = self._guard, self._steering
        guard.watch(now)
        moving = active & guard.located & ~guard.caught
        twist = steering.twist(command, span, self._pose, moving, guard.least_speed)
        guard.send(twist)
        if self._world_twists:  # the robot's world is the frame of its odometry
            twist = rotated(twist, guard.poses[:, 3] * self._fleet.world_twists)
        return steering.stepped(twist)

    def release(self) -> None:
        """Lift the lasting faults.

        A pose in the world that jumped is believed from now on. Odometry that counts from the
        robot's start is shifted, so that the robot goes on from where it was.
        """
        for row, (before, after) in self._guard.release(self._own_frame).items():
            zeros = self.zeros.copy()
            zeros[row] = after + rotated((zeros[row] - before)[None], after[3:] - before[3:])[0]
            self._set_zeros(np.arange(len(zeros)) == row, zeros)
        self._place()

    def reasons(self) -> dict[int, str]:
        """Return why each caught row is held, and which wall holds a row that is not caught."""
        return (self._walls.reasons() if self._walls else {}) | self._guard.reasons()

    def adopt_zeros(self, rows: Mask, zeros: Array) -> None:
        """Take the run's ``zeros`` for some rows, in place of a first pose. NaN is passed over."""
        rows = rows & self._own_frame & np.isfinite(zeros).all(axis=1)
        self._open &= ~rows
        self._set_zeros(rows, zeros)
        self._place()

    def _set_zeros(self, rows: Mask, zeros: Array) -> None:
        spawns = self._fleet.spawns[rows]
        self.zeros = np.where(rows[:, None], zeros, self.zeros)
        self._origins[rows] = spawns - rotated(zeros[rows], spawns[:, 3] - zeros[rows, 3])

    def _place(self) -> None:
        fleet, guard = self._fleet, self._guard
        pose = self._pose = self._in_world(guard.poses)
        if guard.withheld is not None:
            pose = self._in_world(guard.poses - guard.withheld)
        self._position = (pose[:, :3] + fleet.nose(pose[:, 3]))[:, : fleet.axes]

    def _in_world(self, poses: Array) -> Array:
        if self._shifted:
            poses = self._origins + rotated(poses, self._origins[:, 3])
        return np.where(self._guard.located[:, None], poses, self._fleet.spawns)


def unguarded(bases: Sequence[Base]) -> list[Base]:
    """Return bases for a chassis in step with its driver, which has no fault to be caught."""
    lifted = {base: replace(base, guard=False) for base in set(bases)}
    return [lifted[base] for base in bases]


class SimulatedBases:
    """The ``Bodies`` for mobile bases: driver and chassis, paired as the nodes are."""

    effort: "Array | None" = None
    caught: "Mask | None" = None

    def __init__(
        self,
        bases: Sequence[Base],
        starts: Array,
        names: Sequence[str],
        seed: int,
        *,
        order: int,
        period: int,
        timeout: int,
        arena: Arena | None = None,
    ) -> None:
        self._driver = Driver(
            unguarded(bases), starts, order=order, period=period, timeout=timeout, arena=arena
        )
        self._chassis = Chassis(Fleet(bases, starts), bases, names, seed)
        self._period, self._now = period, 0
        self._all = self._active = np.ones(len(bases), dtype=bool)

    def reasons(self) -> dict[int, str]:
        """Return why the arena holds some rows."""
        return self._driver.reasons()

    def measure(self, tick: int) -> State:
        self._now = tick * self._period
        stamps = np.full(len(self._all), self._now)
        self._driver.locate(self._now, self._all, stamps, self._chassis.odometry(tick))
        return self._driver.state

    def step(self, command: Array, span: int, push: "Array | None" = None) -> None:
        command = command if push is None else command + push
        self._chassis.drive(self._driver.steer(self._now, command, self._active, span), span)
        self._active = self._all

    def halt(self, rows: Mask) -> None:
        self._active = self._active & ~rows
