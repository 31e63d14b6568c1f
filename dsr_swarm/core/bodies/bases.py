"""Mobile bases that take a twist and give odometry: steering one, and simulating one.

A *pose* has the columns x, y, z, yaw. A *twist* has forward, left, up and yaw rate, in the body
frame. A robot's position is the point that the swarm steers: its centre if it is holonomic, and
``lookahead`` metres ahead of the axle for a differential drive, which cannot move sideways.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State, lengths
from dsr_swarm.core.randomness import gaussian_noise
from dsr_swarm.core.timing import SECOND


@dataclass(frozen=True)
class Base:
    """One mobile base, in metres, seconds and radians. ``docs/scenario.md`` explains the fields."""

    drive: str = "holonomic"
    max_speed: float = 1.0
    max_turn_rate: float = 2.0
    lookahead: float = 0.15
    heading: float = 0.0
    odometry: str = "world"
    lag: float = 0.0
    noise: float = 0.0
    stamped: bool = False
    odom_topic: str = "odom"
    cmd_vel_topic: str = "cmd_vel"


class Fleet:
    """The geometry and limits of several bases, one in each row."""

    def __init__(self, bases: Sequence[Base], starts: Array) -> None:
        self.axes = starts.shape[1]
        self.wheeled = np.array([base.drive == "differential" for base in bases])
        self._lookahead = np.array([base.lookahead for base in bases])
        self.ahead = self._lookahead * self.wheeled
        self._limits = np.array([[base.max_speed, base.max_turn_rate] for base in bases])
        self.spawns = np.zeros((len(bases), 4))
        """The world pose of each body when its steered point is at its start."""
        self.spawns[:, : self.axes] = starts
        self.spawns[:, 3] = [base.heading for base in bases]
        self.spawns[:, :3] -= self.nose(self.spawns[:, 3])
        self.origins = self.spawns * np.array([[base.odometry == "start"] for base in bases])
        """The world pose of each odometry frame."""

    def nose(self, yaw: Array) -> Array:
        """Return the world vector from each body's centre to its steered point."""
        nose = np.zeros((len(yaw), 3))
        nose[:, 0], nose[:, 1] = self.ahead * np.cos(yaw), self.ahead * np.sin(yaw)
        return nose

    def twist(self, velocity: Array, yaw: Array) -> Array:
        """Return the twist that gives the steered point a world velocity."""
        twist = np.zeros((len(yaw), 4))
        twist[:, : self.axes] = velocity
        twist = rotated(twist, -yaw)
        twist[:, 3] = self.wheeled * twist[:, 1] / self._lookahead
        twist[:, 1] *= ~self.wheeled
        return twist

    def allowed(self, twist: Array) -> Array:
        """Return the share of a twist within the limits, so that slowing keeps its direction."""
        speed, turn = lengths(twist[:, :3]), np.abs(twist[:, 3])
        excess = np.maximum(speed / self._limits[:, 0], turn / self._limits[:, 1])
        share: Array = 1 / np.maximum(excess, 1.0)[:, None]
        return share


def rotated(vectors: Array, yaw: Array) -> Array:
    """Return rows whose first two columns are turned about the vertical."""
    cos, sin = np.cos(yaw), np.sin(yaw)
    turned = vectors.copy()
    turned[:, 0] = cos * vectors[:, 0] - sin * vectors[:, 1]
    turned[:, 1] = sin * vectors[:, 0] + cos * vectors[:, 1]
    return turned


class Steering:
    """Makes bases look like integrator chains of order 1 or 2: odometry in, twists out.

    For order 2, the velocity in the state is the commanded one. The odometry's own twist is never
    read, because it lags, and Gazebo's spikes at the start and where yaw wraps.
    """

    def __init__(self, fleet: Fleet, order: int) -> None:
        self._fleet, self._order = fleet, order
        self._yaw = fleet.spawns[:, 3]
        self._velocity = np.zeros((len(self._yaw), fleet.axes))

    def locate(self, odometry: Array) -> State:
        """Take poses in the odometry frames and return the state in the world."""
        origins = self._fleet.origins
        pose = origins + rotated(odometry, origins[:, 3])
        self._yaw = pose[:, 3]
        position = (pose[:, :3] + self._fleet.nose(self._yaw))[:, : self._fleet.axes]
        return [position, self._velocity][: self._order]

    def steer(self, command: Array, span: int) -> Array:
        """Return the twist for a velocity, or for an acceleration held for ``span`` nanoseconds."""
        velocity = command if self._order == 1 else self._velocity + command * (span / SECOND)
        twist = self._fleet.twist(velocity, self._yaw)
        share = self._fleet.allowed(twist)
        self._velocity = velocity * share
        return twist * share

    def halt(self, rows: Mask) -> None:
        """Forget the velocity that some robots have built up."""
        self._velocity = np.where(rows[:, None], 0.0, self._velocity)


class Chassis:
    """Simulated bases: wheel kinematics, first-order actuator lag, limits and odometry noise."""

    def __init__(
        self, fleet: Fleet, bases: Sequence[Base], names: Sequence[str], seed: int
    ) -> None:
        self._fleet = fleet
        self._pose = rotated(fleet.spawns - fleet.origins, -fleet.origins[:, 3])
        self.twist = np.zeros_like(self._pose)
        self._lags = np.array([[max(base.lag, 1e-12)] for base in bases])
        self._free = np.ones_like(self._pose)
        self._free[fleet.wheeled, 1:3] = 0.0
        sizes = np.array([base.noise for base in bases])
        self._noise = gaussian_noise(seed, names, sizes, 4) if sizes.any() else None

    def odometry(self, tick: int) -> Array:
        """Return the measured poses in the odometry frames."""
        return self._pose if self._noise is None else self._pose + self._noise[tick]

    def drive(self, twist: Array, span: int) -> None:
        """Hold a commanded twist for ``span`` nanoseconds, moving along an arc."""
        target = twist * self._free
        target *= self._fleet.allowed(target)
        seconds = span / SECOND
        caught_up = -np.expm1(-seconds / self._lags)
        behind = self.twist - target
        move = target * seconds + behind * self._lags * caught_up
        self.twist = target + behind * (1 - caught_up)
        move[:, :2] *= np.sinc(move[:, 3:] / (2 * np.pi))
        self._pose = self._pose + rotated(move, self._pose[:, 3] + move[:, 3] / 2)


class SimulatedBases:
    """The ``Bodies`` for mobile bases: steering and chassis, paired as the nodes are."""

    effort: "Array | None" = None

    def __init__(
        self, bases: Sequence[Base], starts: Array, names: Sequence[str], seed: int, order: int
    ) -> None:
        fleet = Fleet(bases, starts)
        self._steering, self._chassis = Steering(fleet, order), Chassis(fleet, bases, names, seed)

    def measure(self, tick: int) -> State:
        return self._steering.locate(self._chassis.odometry(tick))

    caught = None

    def reasons(self) -> dict[int, str]:
        return {}

    def step(self, command: Array, span: int, push: "Array | None" = None) -> None:
        command = command if push is None else command + push
        self._chassis.drive(self._steering.steer(command, span), span)

    def halt(self, rows: Mask) -> None:
        self._steering.halt(rows)
