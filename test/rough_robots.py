"""Robots with the flaws and faults of real ones, in swarms that run the real pipeline.

Each swarm has four robots. ``a`` and ``b`` hear the source, ``c`` hears both, and ``d`` hears only
``a``, which has the fault. Many swarms are the rows of one run.
"""

from dataclasses import dataclass

import numpy as np

import dsr_swarm
from dsr_swarm.core.arrays import lengths
from dsr_swarm.core.bodies.bases import Fleet, rotated
from dsr_swarm.core.bodies.driver import Driver
from dsr_swarm.core.network import SOURCE, Status
from dsr_swarm.core.tick.crew import Sample, either
from dsr_swarm.core.tick.hear.links import Hearing
from dsr_swarm.core.tick.pilot import Pilot
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.crews import crew_of

STEP, TICK = 0.05, SECOND // 20
FLAWS = (
    "noise", "slip", "dead band", "slow motors", "slow odometry", "bursts", "latency", "outliers",
    "corrections", "turning", "clock",
)  # fmt: skip
JUMPS = ("reset", "origin", "jump", "yaw jump")
FAULTS = (
    *JUMPS, "late", "silent", "frozen", "jam", "wrong sign", "swapped axes", "wrong heading",
    "too slow", "too fast", "runaway", "frozen yaw",
)  # fmt: skip
MODELS = {
    "turtlebot3": {"model": "turtlebot3_burger", "odometry": "world"},
    "turtlebot4": {"model": "turtlebot4", "odometry": "world"},
    "rover": {"drive": "differential", "max_speed": 0.8, "max_turn_rate": 3},
    "puck": {"max_speed": 0.5},
    "drone": {"max_speed": 1.5, "twist_frame": "world"},
}
WHEELS = {"drive": "differential", "lookahead": 0.1, "max_speed": 0.2, "max_turn_rate": 1.5}
GUIDE = {
    "graph": {"edges": [["source", "tb1"], ["tb1", "tb2"], ["tb1", "tb3"]]},
    "base": {**WHEELS, "odometry": "start", "lag": 0.1},
    "formation": {"kind": "wedge", "spacing": 0.8, "safe_distance": 0.5},
    "law": {"kind": "dsr_local", "alpha": 0.3, "tau": 0.2},
    "source": {"kind": "smooth", "to": [1.5, 0], "duration": 25},
    "network": {"rate": 20},
    "duration": 35,
}


def swarms(count, model, random, duration):
    """Return ``count`` swarms on a route with a corner, which they finish in 16 s."""
    edges = [("source", "a"), ("source", "b"), ("a", "c"), ("b", "c"), ("a", "d")]
    data = {
        "graph": {
            "edges": [
                [one if one == "source" else f"{one}{k}", f"{other}{k}"]
                for k in range(count)
                for one, other in edges
            ]
        },
        "base": MODELS[model],
        "law": {"kind": "dsr_local", "alpha": random.uniform(0.3, 0.8), "tau": 0.2},
        "source": {"kind": "step", "to": [0, 0, 0] if model == "drone" else [0, 0]},
        "network": {"rate": 20},
        "duration": duration,
    }
    still = dsr_swarm.build(**data)
    bearings = random.uniform(-np.pi, np.pi) + np.array([0, random.uniform(-2.5, 2.5)])
    legs = np.column_stack([np.cos(bearings), np.sin(bearings), random.uniform(-0.5, 0.5, 2)])
    ends = np.cumsum(legs * still.swarm.bases[0].max_speed * random.uniform(2.5, 4.5), axis=0)
    axes = still.swarm.starts.shape[1]
    points = [[time, *end[:axes].tolist()] for time, end in zip((8, 16), ends, strict=True)]
    return still.replace({"source": {"kind": "waypoints", "points": points}}).swarm


class Robots:
    """Each row has each flaw with the chance ``share``."""

    def __init__(self, swarm, share, faults, random):
        rows, base = len(swarm.graph), swarm.bases[0]
        self.fleet, self.random, self.faults = Fleet(swarm.bases, swarm.starts), random, faults
        self.kinds = {kind: faults == kind for kind in FAULTS}
        has = self.has = {flaw: random.random(rows) < share for flaw in FLAWS}

        def draw(flaw, low, high, otherwise=0.0):
            return np.where(has[flaw], random.uniform(low, high, rows), otherwise)

        self.space = np.array([1, 1, self.fleet.axes == 3, 1])
        self.noise = draw("noise", 0.001, 0.01)[:, None] * self.space * [1, 1, 1, 2]
        self.grip, self.veer = draw("slip", 0.75, 1.1, 1.0), draw("slip", -0.2, 0.2)
        self.dead = draw("dead band", 0.01, 0.05)[:, None] * [1, 1, 1, 4]
        self.lag = draw("slow motors", 0.1, 0.5, 0.01)[:, None]
        push = draw("slow motors", 1, 3, 100) * base.least_acceleration
        self.push = push[:, None] * [1, 1, 1, 7]
        self.every = draw("slow odometry", 2, 6, 1).astype(int)
        self.reach = (base.max_speed * self.every * STEP)[:, None]
        self.burst = draw("bursts", 2, 7, 1).astype(int)
        self.latency = draw("latency", 1, 5).astype(int)
        self.outliers, self.corrections = has["outliers"] * STEP / 8, has["corrections"] * STEP / 3
        self.clock, self.drift = draw("clock", -3600, 3600) + 10**6, draw("clock", -0.001, 0.001)
        self.set_at, self.set_by = draw("clock", 0, 40, np.inf), draw("clock", -5, 5)
        self.set_by += 0.3 * np.sign(self.set_by)  # a step within one interval looks like lateness
        self.pose = self.fleet.spawns.copy()
        self.pose[:, 3] = draw("turning", -np.pi, np.pi)
        self.pose[:, :3] = -self.fleet.nose(self.pose[:, 3])
        self.onset = np.where(faults == "", np.inf, random.uniform(3, 13, rows))
        self.onset[self.of("wrong heading")] = 0.0
        self.size, self.sign = random.random(rows), random.choice([-1, 1], rows)
        self.twist, self.wire, self.error, self.anchor = np.zeros((4, rows, 4))
        self.outlier_at, self.delivered = np.full(rows, -1.5), np.full(rows, -1)
        self.readings, self.stamps = [], []

    def of(self, kind, time=np.inf):
        return self.kinds[kind] & (time >= self.onset)

    def points(self):
        return self.pose[:, :3] + self.fleet.nose(self.pose[:, 3])

    def drive(self, time, wire):
        runaway = self.of("runaway", time=time)[:, None]
        self.wire = np.where(runaway, self.wire, wire)
        body = rotated(self.wire, -self.pose[:, 3] * self.fleet.world_twists)
        change = (body * (np.abs(body) >= self.dead) - self.twist) * -np.expm1(-STEP / self.lag)
        self.twist += np.clip(change, -self.push * STEP, self.push * STEP)
        grip = self.grip * (1 + 0.08 * np.sin(time + self.clock) * (self.grip != 1))
        move = self.twist * (STEP * grip * ~self.of("jam", time=time))[:, None]
        move[:, 3] += self.veer * move[:, 0]
        self.pose = self.pose + rotated(move, self.pose[:, 3] + move[:, 3] / 2)

    def measure(self, time):
        random, rows = self.random, len(self.pose)
        corrected = random.random(rows) < self.corrections
        error = random.uniform(-0.03, 0.03, (rows, 4)) * self.space * [1, 1, 1, 2]
        self.error[corrected] = error[corrected]
        noise = self.error + random.normal(size=(rows, 4)) * self.noise
        wild = (random.random(rows) < self.outliers) & (time > self.outlier_at + 2)
        self.outlier_at[wild] = time
        sizes = 10 ** random.uniform(-1.5, 0.5, (rows, 1)) * wild[:, None]
        noise += random.normal(size=(rows, 4)) * self.space * sizes
        healthy = (time < self.onset) | (time == 0)
        self.anchor[healthy] = self.pose[healthy]
        noise[self.of("frozen", time) | self.of("origin", time)] = 0.0
        self.readings.append(self.spoilt(time, self.pose) + noise)
        clock = self.clock + time * (1 + self.drift) + self.set_by * (time > self.set_at)
        self.stamps.append((clock * SECOND).astype(np.int64))

    def spoilt(self, time, reading):
        if time < self.onset.min():
            return reading
        anchor, size, sign = self.anchor, self.size[:, None], self.sign[:, None]
        since, place, yaw = reading - anchor, np.array([1, 1, 1, 0]), np.array([0, 0, 0, 1])
        aside = rotated(np.tile([1.0, 0, 0, 0], (len(size), 1)), 100 * self.size)
        for kind, spoilt in {
            "reset": rotated(since, -anchor[:, 3]),
            "origin": 0 * reading,
            "jump": reading + aside * (self.reach + 0.25 * 10**size),
            "yaw jump": reading + yaw * sign * (1 + 2 * size),
            "frozen": anchor,
            "wrong sign": reading - 2 * since * place,
            "swapped axes": anchor + since[:, [1, 0, 2, 3]],
            "wrong heading": reading + yaw * sign * (1.2 + 1.9 * size),
            "too slow": reading - since * place * (0.85 + 0.1 * size),
            "too fast": reading + since * place * (2.5 + 6 * size),
            "frozen yaw": reading - since * yaw,
        }.items():
            reading = np.where(self.of(kind, time=time)[:, None], spoilt, reading)
        return reading

    def messages(self, tick):
        """Yield the rows that get a message, its stamp and its pose, until all have arrived."""
        time, rows = tick * STEP, np.arange(len(self.pose))
        queue = np.clip((time - self.onset) * (0.4 + 0.5 * self.size), 0, 3) * self.of("late")
        newest = tick // self.burst * self.burst - self.latency - (queue / STEP).astype(int)
        newest = np.where(self.of("silent", time=time), -1, newest)
        first = max(min(self.delivered[newest >= 0], default=0), 0)
        stamps, readings = np.array(self.stamps[first:]), np.array(self.readings[first:])
        while (fresh := (due := (self.delivered // self.every + 1) * self.every) <= newest).any():
            self.delivered[fresh] = due[fresh]
            index = np.maximum(self.delivered - first, 0)
            yield fresh, stamps[index, rows], readings[index, rows]


@dataclass
class Outcome:
    """Arrays by tick and row, and the first reason of each row that was caught."""

    robots: Robots
    points: np.ndarray
    yaws: np.ndarray
    twists: np.ndarray
    caught: np.ndarray
    states: np.ndarray
    reasons: dict


def play(model, faults, *, share=0.5, seed=0, duration=25):
    """Run a swarm for each entry of ``faults``, where "" is none."""
    random = np.random.default_rng(seed)
    swarm = swarms(len(faults), model, random, duration)
    names = swarm.graph.names
    kinds = np.array([faults[int(name[1:])] if name[0] == "a" else "" for name in names])
    robots = Robots(swarm, share, kinds, random)
    timing = {"period": TICK, "timeout": swarm.network.timeout}
    driver = Driver(swarm.bases, swarm.starts, order=1, **timing)
    pilot = Pilot(crew_of(swarm), Hearing(counting=False))
    reference = swarm.source.sample(np.arange(swarm.ticks) * STEP, 1).swapaxes(0, 1)[:, :, None]
    stamps, stopped, reasons, log = np.zeros(len(names), dtype=np.int64), None, {}, []
    for tick in range(swarm.ticks):
        now, news = tick * TICK, np.zeros(len(names), dtype=bool)
        robots.measure(tick * STEP)
        for fresh, stamp, pose in robots.messages(tick):
            accepted = driver.locate(now, fresh, stamp, pose)
            stamps, news = np.where(accepted, stamp, stamps), news | accepted
        stamps = stamps + (driver.caught & ~news)
        held = either(stopped, driver.caught)
        pilot.measure(now, Sample(driver.state, stamps, 0, news | driver.caught, held))
        for pin in pilot.followers.mailboxes[SOURCE]:
            pin.receive(now, now, Status.ACTIVE, reference[tick])
        command, stopped = pilot.command(now)
        active = np.ones_like(news) if stopped is None else ~stopped
        twist = driver.steer(now, command, active, TICK)
        reasons = driver.reasons() | reasons
        log.append((robots.points(), robots.pose[:, 3], twist, driver.caught, driver.state[0]))
        robots.drive(tick * STEP, twist)
    return Outcome(robots, *map(np.array, zip(*log, strict=True)), reasons)


def push(outcome, twin, row):
    """Return how far a robot strays from the path that it takes in a twin run without the fault."""
    path, onset = twin.points[:, row], int(outcome.robots.onset[row // 4 * 4] / STEP)
    legs = np.diff(path, axis=0)
    apart = outcome.points[onset:, row, None] - path[:-1]
    along = np.clip(np.sum(apart * legs, axis=2) / (lengths(legs) ** 2 + 1e-18), 0, 1)
    return lengths(apart - along[..., None] * legs).min(axis=1).max()


def leak(outcome, row):
    """Return how far the state that neighbours follow gets from the robot, once it has a fault."""
    onset, axes = int(outcome.robots.onset[row] / STEP), outcome.states.shape[2]
    truth = outcome.points[max(onset - 20, 0) :, row, :axes]
    followed = outcome.states[onset:, row][~outcome.caught[onset:, row]]
    return lengths(followed[:, None] - truth).min(axis=1).max(initial=0)


def faults_of(model):
    """Return the faults that a model can have. A yaw means nothing to world twists."""
    harmless = {"puck": ["frozen yaw"], "drone": ["frozen yaw", "yaw jump", "wrong heading"]}
    return [fault for fault in FAULTS if fault not in harmless.get(model, ())]


def reaction(outcome, row, least_speed=0.0):
    """Return the seconds and the commanded metres from when a fault shows until it is caught.

    Some faults count only while the robot is told to do what they spoil. None if it never is.
    Seconds count while it is told to go at least ``least_speed``.
    """
    robots, twists = outcome.robots, outcome.twists[:, row]
    fault, onset = robots.faults[row], int(np.ceil(robots.onset[row] / STEP))
    sent = twists * [1, 1, 1, robots.fleet.ahead[row]]
    shows = np.ones(len(sent), dtype=bool)
    if fault == "frozen yaw":
        shows = np.abs(outcome.yaws[:, row] - outcome.yaws[onset, row]) > np.pi / 3
    elif fault == "runaway":
        held = robots.wire[row] * [1, 1, 1, robots.fleet.ahead[row]]
        shows = lengths(sent - held) > np.maximum(lengths(sent), 0.05)
    elif fault == "swapped axes":  # along the diagonal, it changes nothing
        way = np.gradient(outcome.points[:, row], axis=0)
        shows = np.abs(way[:, 0] - way[:, 1]) * np.sqrt(2) > lengths(way)
    if fault not in ("frozen yaw", "runaway"):
        sent = sent[:, :3]
    caught = outcome.caught[onset:, row]
    counted = shows[onset:] & ~np.logical_or.accumulate(caught)
    speeds = lengths(sent[onset:][counted])
    seconds, metres = np.sum(speeds >= least_speed) * STEP, speeds.sum() * STEP
    if caught.any():
        return seconds, metres
    return (np.inf, metres) if counted.any() else None
