"""Simulated bases under avoidance alone, for tests that choose the commands themselves."""

import numpy as np
from scipy.spatial.distance import pdist

from dsr_swarm.core.avoid_rules import Avoid, blur, creep
from dsr_swarm.core.bodies.bases import Base, Chassis, Fleet
from dsr_swarm.core.bodies.steering import Steering, Walls
from dsr_swarm.core.network import Network
from dsr_swarm.core.obstacles import Obstacles
from dsr_swarm.core.tick.avoid.stage import Avoidance
from dsr_swarm.core.timing import SECOND

SAFE = 0.4
PERIOD = SECOND // 20
BAD_NETWORK = Network(timeout=6 * SECOND // 10, latency=SECOND // 10, loss=0.2)


def obstacles(*shapes):
    """Make circles of (x, y, radius), and boxes of (left, bottom, right, top)."""
    rows = np.array([(*s[:2], *s) if len(s) == 3 else (*s, 0) for s in shapes], dtype=float)
    return Obstacles(rows[:, :2], rows[:, 2:4], rows[:, 4])


def circle(robots):
    turns = np.arange(robots) * 2 * np.pi / robots
    return np.column_stack([np.cos(turns), np.sin(turns)]) / (2 * np.sin(np.pi / robots))


class Crowd:
    """Keeps the least separation and clearance, which it also measures between ticks."""

    def __init__(self, starts, bases=None, network=BAD_NETWORK, period=PERIOD, **space):
        self.positions = np.array(starts, dtype=float)
        robots, axes = self.positions.shape
        bases = bases or [Base(max_speed=0.5)] * robots
        self.names = tuple(f"r{row}" for row in range(robots))
        speeds, lags = np.array([(base.max_speed, base.lag) for base in bases]).T
        limits = (
            speeds,
            np.full(robots, np.inf),
            np.array(list(map(blur, bases, speeds))),
            lags.max(),
        )
        creeps = np.array([creep(base, period) for base in bases])
        self.rules = Avoid(self.names, axes, SAFE, *limits, creeps, {}, **space)
        self.avoidance = Avoidance(self.rules, self.names, network, period)
        self.fleet = Fleet(bases, self.positions)
        walls = space.get("arena") and Walls(space["arena"], bases, period)
        self.steering = Steering(self.fleet, 1, walls)
        self.chassis = Chassis(self.fleet, bases, self.names, 0)
        self.period, self.now = period, 0
        self.silent = np.zeros(robots, dtype=bool)
        self.separation = self.clearance = np.inf

    def step(self, velocity):
        everyone = np.ones(len(velocity), dtype=bool)
        twist = self.steering.twist(velocity, self.period, self.chassis.odometry(0), everyone, None)
        if self.rules.arena is not None:  # the walls may slow a command, but never bend it
            given = self.steering.velocity
            sizes = np.linalg.norm(given, axis=1) * np.linalg.norm(velocity, axis=1)
            assert np.allclose((given * velocity).sum(axis=1), sizes, rtol=0, atol=1e-9)
        for _ in range(2):
            self.chassis.drive(twist, self.period // 2)
            pose = self.chassis.odometry(0)
            at = self.positions = (pose[:, :3] + self.fleet.nose(pose[:, 3]))[:, : self.fleet.axes]
            self.separation = min(self.separation, pdist(at).min(initial=np.inf))
            if self.rules.obstacles is not None:
                self.clearance = min(self.clearance, self.rules.obstacles.distances(at).min())
            if self.rules.arena is not None:
                self.clearance = min(self.clearance, self.rules.arena.room(at).min())
        self.now += self.period

    def seek(self, places, stiffness=2.0):
        command = stiffness * (places - self.positions)
        state = self.now, self.positions, 0, command, ~self.silent, self.silent, places
        velocity = self.avoidance.steer(*state)
        self.step(velocity)
        return velocity

    def reach(self, places, seconds):
        """Return whether all robots that work get to their places in time."""
        places = np.array(places, dtype=float)
        for _ in range(round(seconds * SECOND / self.period)):
            self.seek(places)
            if (np.linalg.norm(places - self.positions, axis=1) < 0.05)[~self.silent].all():
                return True
        return False
