"""Avoidance that is split over processes."""

import heapq
import itertools

import numpy as np
import pytest
from crowd import PERIOD, SAFE, Crowd, circle

from dsr_swarm.core.network import Network
from dsr_swarm.core.tick.avoid.beacon_wire import RealWire, Wire
from dsr_swarm.core.tick.avoid.stage import Avoidance
from dsr_swarm.core.timing import SECOND

PLAIN = Network(timeout=SECOND // 2)


class Processes:
    """Some shares of a crowd. ``fate(now, sender, receiver)`` gives a real delay, or None."""

    def __init__(self, crowd, shares, fate, kind=RealWire, clocks=None):
        self.crowd, self.shares, self.fate, self.kind = crowd, shares, fate, kind
        self.clocks = clocks or [0] * len(shares)
        self.stages, self.wires = {}, {}
        self.under_way, self.order = [], itertools.count()
        for process in range(len(shares)):
            self.start(process)

    def start(self, process):
        crowd = self.crowd
        names = [crowd.names[row] for row in self.shares[process]]
        self.stages[process] = Avoidance(crowd.rules, names, crowd.avoidance.network, crowd.period)
        self.wires[process] = self.kind(self.stages[process])

    def seek(self, places):
        crowd, velocity = self.crowd, np.zeros_like(places)
        while self.under_way and self.under_way[0][0] <= crowd.now:
            *_, receiver, message = heapq.heappop(self.under_way)
            if receiver in self.wires:
                self.wires[receiver].receive(message)
        for process, wire in self.wires.items():
            rows, now = self.shares[process], crowd.now + self.clocks[process]
            assert wire.ready()
            wire.deliver(now)
            at, silent = crowd.positions[rows], crowd.silent[rows]
            state = now, at, 0, 2 * (places[rows] - at), ~silent, silent, places[rows]
            velocity[rows] = self.stages[process].steer(*state)
            message = wire.message()
            for receiver in range(len(self.shares)) if message is not None else ():
                if (delay := self.fate(crowd.now, process, receiver)) is not None:
                    entry = crowd.now + delay, next(self.order), receiver, message
                    heapq.heappush(self.under_way, entry)
        crowd.step(velocity)
        return velocity

    def run(self, places, seconds):
        """Return how far each robot is from its place afterwards."""
        for _ in range(round(seconds * SECOND / self.crowd.period)):
            self.seek(places)
        return np.linalg.norm(places - self.crowd.positions, axis=1)


def alone(starts, fate, **options):
    crowd = Crowd(starts, network=PLAIN)
    return Processes(crowd, [[row] for row in range(len(starts))], fate, **options)


@pytest.mark.parametrize("period", [PERIOD, PERIOD // 2])
def test_any_split_in_lockstep_moves_as_the_whole(period):
    network = Network(SECOND // 2, SECOND // 20, SECOND // 10, loss=0.3, seed=4)
    starts = circle(6) * 0.7
    whole, parts = (Crowd(starts, network=network, period=period) for _ in range(2))
    split = Processes(parts, [[0], [4, 1], [2, 3, 5]], lambda *_: 1, Wire)
    for tick in range(100):
        whole.silent[1] = parts.silent[1] = 30 < tick < 60
        assert np.abs(whole.seek(-starts) - split.seek(-starts)).max() < 1e-12
    assert SAFE <= whole.separation < 0.6


def test_lockstep_waits_for_every_robot():
    split = alone(circle(3), lambda now, sender, _: None if sender == 2 else 1, kind=Wire)
    split.seek(circle(3))
    for *_, receiver, message in split.under_way:
        split.wires[receiver].receive(message)
    assert [wire.ready() for wire in split.wires.values()] == [False, False, True]


def test_transit_counts_and_clocks_do_not():
    starts, ends = np.array([[0.0, 0], [1.5, 0]]), []
    for delay, clocks in ((1, [0, 0]), (SECOND // 10, [0, 0]), (SECOND // 10, [3600 * SECOND, 7])):
        swap = alone(starts, lambda *_, delay=delay: delay, clocks=clocks)
        assert swap.run(starts[::-1], 9).max() < 0.05
        ends.append(swap.crowd.separation)
    assert SAFE < ends[0] < ends[1] == ends[2]


def test_nobody_moves_before_it_knows_of_everybody():
    starts = circle(3) * 20
    late = alone(starts, lambda now, sender, _: None if sender == 2 and now < 2 * SECOND else 1)
    assert late.run(starts + 1, 2) == pytest.approx([np.sqrt(2)] * 3)
    assert late.stages[0].reasons() == {0: "waits for a beacon from r2"}
    assert late.run(starts + 1, 5).max() < 0.05


def test_a_robot_that_nobody_hears_stops_and_is_passed():
    starts = np.array([[0.0, 0], [4, 0], [0, 5]])
    mute = alone(starts, lambda now, sender, _: None if sender == 1 and now > 2 * SECOND else 1)
    away = mute.run(np.array([[5.0, 0], [0, 0], [0, 5]]), 15)
    assert away[0] < 0.05 < away[1]
    assert mute.stages[1].reasons() == {
        0: "waits until more than half of the swarm hears its beacons"
    }
    assert mute.crowd.separation >= SAFE


@pytest.mark.parametrize("cut", [{(0, 1)}, {(0, 1), (1, 0)}])
def test_a_robot_that_others_still_hear_is_not_taken_for_dead(cut):
    starts = np.array([[0.0, 0], [4, 0], [0, 5]])
    deaf = alone(starts, lambda now, *pair: None if pair in cut and now > 1.5 * SECOND else 1)
    deaf.run(starts[[1, 0, 2]], 12)
    assert deaf.crowd.separation >= SAFE
    assert "r0" in deaf.stages[1].reasons()[0]


@pytest.mark.parametrize("seed", range(4))
def test_no_breach_under_outages_restarts_and_delays(seed):
    rng = np.random.default_rng(seed)
    down, worst = np.zeros((4, 4), dtype=bool), SECOND // rng.choice([20, 5])

    def fate(now, sender, receiver):
        return None if down[sender, receiver] or rng.random() < 0.1 else rng.integers(1, worst)

    crowd = Crowd(circle(5) * 1.5, network=PLAIN)
    clocks = rng.integers(0, 100 * SECOND, 4).tolist()
    swarm = Processes(crowd, [[0], [1], [2], [3, 4]], fate, clocks=clocks)
    for tick in range(200):
        if tick % 40 == 30:
            down[:] = rng.random((4, 4)) < rng.choice([0, 0.3, 0.5])
            crowd.silent = rng.random(5) < 0.1
            if rng.random() < 0.2:
                swarm.clocks[3] = -crowd.now
                swarm.start(3)
        swarm.seek(np.roll(crowd.positions, 1 + seed, axis=0))
    assert SAFE <= crowd.separation < 1.5


@pytest.mark.parametrize(
    "numbers",
    [
        [],
        [1, 2, 3],
        [1, 0, 0, 0],
        [1, 0, 0, 2, 1, 0, 0, 0, 0],
        [1, 0, 0, 1, 9, 0, 0, 0, 0],
        [np.nan] * 9,
    ],
)
def test_what_is_no_beacon_of_this_swarm_is_refused(numbers):
    wire = alone(circle(3), None).wires[0]
    assert not wire.receive(np.array(numbers, dtype=float))
    assert wire.receive(np.array([1.0, 0, 0, 1, 2, 0, 0, 0, 0]))
