"""No breach, whatever the robots want and whatever the network does."""

import numpy as np
import pytest
from crowd import SAFE, Crowd, obstacles

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.avoid_rules import blur
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.network import Network
from dsr_swarm.core.timing import SECOND, nanoseconds


def random_crowd(rng):
    axes, period = rng.choice([2, 2, 3]), SECOND // int(rng.choice([5, 10, 20, 20, 50]))
    latency, jitter = (nanoseconds(rng.choice([0, rng.uniform(0, 0.3)])) for _ in range(2))
    timeout = max(SECOND // 2, 10 * period) + latency + jitter
    loss = rng.choice([0, 0.2, 0.2, 0.5, rng.uniform(0.5, 1), 1])
    network = Network(timeout, latency, jitter, loss, int(rng.integers(1000)))
    corner = rng.uniform(-2, 1, 2)
    things = obstacles((*rng.uniform(-2, 2, 2), 0.3), (*corner, *corner + rng.uniform(0.05, 1, 2)))
    arena = Arena(np.array([-3, -3, -0.7][:axes]), np.array([3, 3, 0.7][:axes]))
    starts, bases, margins, lag = [], [], [], rng.choice([0, 0.05, 0.3])
    for point in rng.uniform(arena.low, arena.high, (40, axes)):
        wheeled = axes == 2 and rng.random() < 0.5
        base = Base(
            drive="differential" if wheeled else "holonomic",
            max_speed=rng.uniform(0.2, 1.2),
            max_turn_rate=rng.uniform(1, 5),
            lookahead=rng.uniform(0.05, 0.3),
            heading=rng.uniform(-3, 3),
            lag=rng.uniform(0, lag),
            reverse=not wheeled or rng.random() < 0.7,
        )
        margin = SAFE / 2 + blur(base, base.max_speed) + wheeled * base.max_speed * period / SECOND
        gaps = [np.linalg.norm(point - p) - m for p, m in zip(starts, margins, strict=True)]
        if min(*gaps, *things.distances(point), arena.room(point)) >= margin:
            starts, bases, margins = [*starts, point], [*bases, base], [*margins, margin]
    return Crowd(starts, bases, network, period, obstacles=things, arena=arena)


def hostile_run(seed, ticks=120):
    """Some robots chase others, the rest head for any spot, and some fail and come back."""
    rng = np.random.default_rng(seed)
    crowd = random_crowd(rng)
    robots = len(crowd.names)
    fails = rng.integers(1, 5 * ticks, robots)
    returns = fails + rng.integers(1, ticks, robots)
    for tick in range(ticks):
        if tick % 60 == 0:
            prey, chases = rng.permutation(robots), rng.random((robots, 1)) < 0.5
            spots = rng.uniform(-4, 4, crowd.positions.shape)
        crowd.silent = (fails <= tick) & (tick < returns)
        crowd.seek(np.where(chases, crowd.positions[prey], spots), stiffness=10)
    return crowd


@pytest.mark.parametrize("seed", range(12))
def test_nothing_breaches_the_safe_distance(seed):
    crowd = hostile_run(seed)
    assert crowd.separation >= SAFE
    assert crowd.clearance >= SAFE / 2
