"""Mobile bases that take a twist and give odometry: their geometry, and simulating them.

A *pose* has the columns x, y, z, yaw. A *twist* has forward, left, up and yaw rate, in the body
frame. A robot's position is the point that the swarm steers: its centre if it is holonomic, and
``lookahead`` metres ahead of the axle for a differential drive, which cannot move sideways.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arrays import Array, lengths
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
    resolution: float = 0.0
    reverse: bool = True
    odom_type: str = "odometry"
    twist_frame: str = "body"
    guard: bool = True
    guard_jump: float = 0.15
    guard_turn: float = 0.5
    guard_distance: float = 0.15
    guard_slip: float = 0.4
    guard_dead_band: float = 0.05
    guard_lag: float = 0.5
    guard_acceleration: float | None = None

    @property
    def slowest_lag(self) -> float:
        """The longest time constant that the motors may have."""
        return max(self.guard_lag, self.lag)

    @property
    def least_acceleration(self) -> float:
        """The least that the motors must manage, in m/s²."""
        return self.guard_acceleration or max(0.2, self.max_speed / 2)


def column(bases: Sequence[Base], name: str) -> Array:
    """Return one field of every base."""
    return np.array([getattr(base, name) for base in bases], dtype=float)


class Fleet:
    """The geometry and limits of several bases, one in each row."""

    def __init__(self, bases: Sequence[Base], starts: Array) -> None:
        self.axes = starts.shape[1]
        self.wheeled = np.array([base.drive == "differential" for base in bases])
        self._lookahead = np.array([base.lookahead for base in bases])
        self.ahead = self._lookahead * self.wheeled
        self._limits = np.array([[base.max_speed, base.max_turn_rate] for base in bases])
        self.forward_only = np.array([not base.reverse for base in bases])
        self.world_twists = np.array([base.twist_frame == "world" for base in bases])
        self.resolution = column(bases, "resolution")[:, None]
        self.spawns = np.zeros((len(bases), 4))
        """The world pose of each body when its steered point is at its start."""
        self.spawns[:, : self.axes] = starts
        self.spawns[:, 3] = [base.heading for base in bases]
        self.spawns[:, :3] -= self.nose(self.spawns[:, 3])
        self.origins = self.spawns * np.array([[base.odometry != "world"] for base in bases])
        """The world pose of each odometry frame, if it reads zero at the start."""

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

    def stepped(self, twist: Array, rounding: Callable[[Array], Array]) -> Array:
        """Return a twist in whole steps of the resolution, for the bases that have one."""
        step = np.where(self.resolution > 0, self.resolution, 1.0)
        return np.where(self.resolution > 0, rounding(twist / step) * step, twist)


def rotated(vectors: Array, yaw: Array) -> Array:
    """Return rows whose first two columns are turned about the vertical."""
    cos, sin = np.cos(yaw), np.sin(yaw)
    turned = vectors.copy()
    turned[:, 0] = cos * vectors[:, 0] - sin * vectors[:, 1]
    turned[:, 1] = sin * vectors[:, 0] + cos * vectors[:, 1]
    return turned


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
        self._least = np.full_like(self._pose, -np.inf)
        self._least[fleet.forward_only, 0] = 0.0
        self._coarse, self._in_world = fleet.resolution.any(), fleet.world_twists.any()
        sizes = np.array([base.noise for base in bases])
        self._noise = gaussian_noise(seed, names, sizes, 4) if sizes.any() else None

    def odometry(self, tick: int) -> Array:
        """Return the measured poses in the odometry frames."""
        return self._pose if self._noise is None else self._pose + self._noise[tick]

    def drive(self, twist: Array, span: int) -> None:
        """Hold a twist, as it is on the wire, for ``span`` nanoseconds, moving along an arc."""
        fleet = self._fleet
        if self._coarse:
            twist = fleet.stepped(twist, np.trunc)
        if self._in_world:
            twist = rotated(twist, -self._pose[:, 3] * fleet.world_twists)
        target = np.maximum(twist * self._free, self._least)
        target *= fleet.allowed(target)
        seconds = span / SECOND
        caught_up = -np.expm1(-seconds / self._lags)
        behind = self.twist - target
        move = target * seconds + behind * self._lags * caught_up
        self.twist = target + behind * (1 - caught_up)
        move[:, :2] *= np.sinc(move[:, 3:] / (2 * np.pi))
        self._pose = self._pose + rotated(move, self._pose[:, 3] + move[:, 3] / 2)
