"""Where the other robots were: the beacons that all robots send, and which of them are heard."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.avoid_rules import Avoid, memory, stride
from dsr_swarm.core.network import FOREVER, Network
from dsr_swarm.core.projection import dot
from dsr_swarm.core.timing import SECOND

BLUR, AWAY = -2, -1
"""A beacon is a position, how far off that may be, and how far the robot is from its place.

That distance is negative for a robot that has stopped.
"""

NEVER = -FOREVER // 2
"""When a beacon that does not exist was sent."""

_FIRST_LOOK = 4
"""Most pairs find a beacon among this many, so the older ones are drawn only for the rest."""

_FEW_PAIRS = 20_000


@dataclass(frozen=True)
class Sightings:
    """What the robots in ``rows`` know of the swarm's robots ``others``, sorted by both.

    Until the end of this tick, each other stays within ``reach`` of the position in its beacon,
    unless it is ``unheard``. One that is ``gone`` has fallen silent.
    """

    rows: Ints
    others: Ints
    beacons: Array
    reach: Array
    unheard: Mask
    gone: Mask


class Beacons:
    """The latest beacons of the whole swarm, and the scenario's network in front of each robot.

    Times are nanoseconds on this process's clock. A beacon's injected delay and loss follow from
    its sender, receiver and number alone, so they are drawn only for robots within sight.
    """

    def __init__(self, rules: Avoid, own: Ints, network: Network, period: int) -> None:
        self._rules, self._own, self._network, self._period = rules, own, network, period
        self._sight, self._count = rules.sight(network, period), 0
        self.stride, depth = stride(network, period), memory(network, period)
        robots = len(rules.names)
        self._ring = np.zeros((depth, robots, rules.axes + 2))
        self._sent = np.full((depth, robots), NEVER)
        self._last, self._last_sent = np.zeros_like(self._ring[0]), np.full(robots, NEVER)
        self.leeway = np.zeros(robots, dtype=np.int64)
        """For how long each robot may have moved beyond the timeout after its last beacon."""
        self.unknown = np.ones(robots, dtype=bool)
        """The robots that no beacon has come from yet."""
        for row, name in enumerate(rules.names if rules.absent else ()):
            if name in rules.absent:
                self._last[row, :BLUR], self.unknown[row] = rules.absent[name], False
        early = max(-(-network.latency // (self.stride * period)) - 1, 0)
        self._looks = np.split(np.arange(early, depth), [_FIRST_LOOK])

    def turn(self) -> None:
        """Begin the next round of beacons, in place of the oldest."""
        self._count += 1
        self._sent[self._count % len(self._sent)] = NEVER

    def post(self, robots: Ints, beacons: Array, sent: int) -> None:
        """Take beacons that left no earlier than ``sent``. A silent robot's is NaN."""
        real = np.isfinite(beacons).all(axis=1)
        robots, slot = robots[real], self._count % len(self._sent)
        self._ring[slot, robots] = self._last[robots] = beacons[real]
        self._sent[slot, robots] = self._last_sent[robots] = sent
        self.unknown[robots] = False

    def complete(self, now: int) -> bool:
        """Return whether a beacon of every robot can have come through by now."""
        return not self.unknown.any() and now >= self._network.latency and self._network.loss < 1

    def sightings(self, now: int, rows: Ints, positions: Array) -> Sightings:
        """Return what some rows at these positions have heard."""
        extra = self._last[:, BLUR] + self._rules.speeds * self.leeway / SECOND
        sight = self._sight + max(float((extra - 2 * self._rules.blurs).max()), 0.0)
        near, others = _within(positions[rows], self._last[:, :BLUR], sight)
        apart = self._own[rows[near]] != others
        rows, others = rows[near][apart], others[apart]
        beacons, sent = self._last[others], self._last_sent[others]
        gone = now - sent > self._network.timeout
        unheard = ~gone
        for back in self._looks:
            pairs = np.flatnonzero(unheard)
            if len(pairs) and len(back):
                numbers, senders = self._count - back, others[pairs]
                slots = numbers % len(self._sent)
                times = self._sent[slots, senders[:, None]]
                delays = self._delays(self._own[rows[pairs]], senders, numbers)
                due = (times != NEVER) & (times + delays <= now)
                heard = due.any(axis=1)
                pairs, source = pairs[heard], (slots[due[heard].argmax(axis=1)], senders[heard])
                beacons[pairs], sent[pairs] = self._ring[source], self._sent[source]
                unheard[pairs] = False
        rests = self._last_sent[others] + self._network.timeout
        moved = np.minimum(rests, now + self._period) - sent + self.leeway[others]
        reach = beacons[:, BLUR] + self._rules.speeds[others] * moved / SECOND
        return Sightings(rows, others, beacons, reach, unheard, gone)

    def _delays(self, receivers: Ints, senders: Ints, numbers: Ints) -> "Ints | int":
        """Return the delay of each pair's numbered beacons, which is endless for a lost one."""
        network, trace = self._network, self._network.trace
        if not (network.loss or network.jitter or trace is not None):
            return network.latency
        pairs = (receivers * len(self.unknown) + senders).astype(np.uint64)
        keys = _mixed(pairs + _mixed(np.array([network.seed], dtype=np.uint64)))[:, None]
        bits = _mixed(keys + _mixed(numbers.astype(np.uint64)))
        luck, share = (bits >> np.uint64(32)) / 2.0**32, (bits & np.uint64(2**32 - 1)) / 2.0**32
        if trace is None:
            delays = network.latency + (network.jitter * share).astype(np.int64)
        else:
            first = (keys % np.uint64(len(trace))).astype(np.int64)
            delays = trace[(first + numbers * self.stride) % len(trace)]
        return np.where(luck < network.loss, FOREVER, delays)


def _mixed(bits: "np.ndarray[Any, np.dtype[np.uint64]]") -> "np.ndarray[Any, np.dtype[np.uint64]]":
    """Return SplitMix64's outputs for these counts."""
    bits = (bits + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def _within(points: Array, others: Array, radius: float) -> tuple[Ints, Ints]:
    """Return the sorted rows of the points and others that lie within a radius of each other."""
    if len(points) == 1 or len(points) * len(others) <= _FEW_PAIRS:
        gaps = others - points[:, None]
        found = np.flatnonzero(dot(gaps, gaps) <= radius**2)
    else:
        from scipy.spatial import cKDTree

        one, other = (cKDTree(each, balanced_tree=False) for each in (points, others))
        pairs = one.sparse_distance_matrix(other, radius, output_type="ndarray")
        found = np.sort(pairs["i"] * len(others) + pairs["j"])
    return found // len(others), found % len(others)
