"""What the robots of a sampled swarm hear of each other, all at once.

The rules are those of ``core.tick.links``, which an agent applies to each of its links.
"""

from collections import deque
from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse

from dsr_swarm.core.arrays import Array, Mask, State
from dsr_swarm.core.buffer import StaggeredBuffer
from dsr_swarm.core.network import LOST
from dsr_swarm.scenario.swarm import Swarm

_DENSE_ROBOTS = 100


class Links(Protocol):
    """The links into every robot."""

    failed: Mask
    """The robots that a fault silences at this tick."""

    def hear(self, tick: int, state: State, drive: Array, stopped: Mask) -> tuple[Array, Array]:
        """Send every robot's state, and return Σ w_ij v_j + b_i · drive and d_i over live links.

        The degrees are the same object for as long as they do not change.
        """


def links_of(swarm: Swarm) -> Links:
    """Return the quickest model that covers the scenario's network."""
    network = swarm.network
    steady = not (network.random or swarm.faults or network.latency >= network.timeout)
    return _SteadyLinks(swarm) if steady else _FaultyLinks(swarm)


def _product(matrix: sparse.csr_matrix) -> Callable[[Array], Array]:
    """Return the quickest way to multiply a signal by a matrix."""
    count, entries = matrix.shape[0], np.diff(matrix.indptr)
    if count <= _DENSE_ROBOTS or entries.max() != 1:
        product: Callable[[Array], Array]
        product = matrix.toarray().dot if count <= _DENSE_ROBOTS else matrix.__matmul__
        return product
    leaders, roots = np.zeros(count, dtype=np.intp), np.flatnonzero(entries == 0)
    leaders[entries == 1] = matrix.indices
    weights = None if (matrix.data == 1).all() else matrix @ np.ones((count, 1))

    def follow(signal: Array) -> Array:
        """In a tree, each robot just looks up its one leader."""
        heard: Array = signal.take(leaders, axis=0)
        heard[roots] = 0.0
        return heard if weights is None else np.multiply(heard, weights, out=heard)

    return follow


class _SteadyLinks:
    """Every message arrives after the same delay, so each robot's value is worked out once."""

    def __init__(self, swarm: Swarm) -> None:
        graph = self._graph = swarm.graph
        self._period, self._listener = swarm.period, swarm.law.listener()
        self._delay = -(-swarm.network.latency // swarm.period)
        self._under_way: deque[Array] = deque()
        pinned = np.flatnonzero(graph.pins)
        self._pinned = slice(0, len(pinned)) if pinned[-1] < len(pinned) else pinned
        self._pins = graph.pins[pinned, None]
        self._gather = _product(graph.adjacency)
        self.failed = np.zeros(len(graph), dtype=bool)

    def hear(self, tick: int, state: State, drive: Array, stopped: Mask) -> tuple[Array, Array]:
        graph = self._graph
        self._under_way.append(self._listener.hear(tick * self._period, state))
        if tick < self._delay:
            return graph.pins[:, None] * drive, graph.pins
        heard = self._gather(self._under_way.popleft())
        heard[self._pinned] += self._pins * drive
        return heard, graph.degrees


class _FaultyLinks:
    """Each link has its own delays, losses and outages, and so its own listener row."""

    def __init__(self, swarm: Swarm) -> None:
        graph, network = swarm.graph, swarm.network
        self._swarm, self._listener = swarm, swarm.law.listener(StaggeredBuffer)
        count, robots = len(graph.senders), len(graph)
        self._links = np.arange(count)
        self._gather = sparse.csr_matrix(
            (graph.weights, (graph.receivers, self._links)), shape=(robots, count)
        )
        ends = zip(graph.senders, graph.receivers, strict=True)
        self._delays = network.delays([(graph.names[a], graph.names[b]) for a, b in ends])
        self._depth = -(-(network.latency + network.jitter) // swarm.period) + 1
        shape = (swarm.law.order, robots, swarm.source.axes)
        self._sent = np.zeros((self._depth, *shape))
        self._sent_active = np.zeros((self._depth, robots), dtype=bool)
        self._arriving = np.full((self._depth, count), -1)
        """For each coming tick and link, the newest tick whose message arrives then."""
        self._newest, self._heard_at = np.full(count, -1), np.zeros(count, dtype=np.int64)
        self._states = np.zeros((shape[0], count, shape[2]))
        self._up, self._pin_up = np.zeros(count, dtype=bool), np.zeros(robots, dtype=bool)
        self._drives = np.zeros(shape[1:])
        self._pin_heard_at = np.zeros(robots, dtype=np.int64)
        self._degrees = np.zeros(robots)
        self._changes = {0} | {
            -(-t // swarm.period) for f in swarm.faults for t in (f.start, f.end)
        }

    def hear(self, tick: int, state: State, drive: Array, stopped: Mask) -> tuple[Array, Array]:
        swarm, now = self._swarm, tick * self._swarm.period
        if tick in self._changes:
            on = (fault for fault in swarm.faults if fault.covers(now))
            self.failed, self._cut, self._unpinned = swarm.outage(on)
        self._send(tick, state, stopped)
        self._receive(tick)
        stamps = self._newest[:, None] * swarm.period
        values = self._listener.hear(stamps, self._states)
        values[~self._up] = 0.0

        told = ~self._unpinned
        self._drives[told], self._pin_heard_at[told] = drive, now
        self._pin_up = told | (self._pin_up & (now - self._pin_heard_at <= swarm.network.timeout))
        pins = swarm.graph.pins * self._pin_up
        degrees = self._gather @ self._up + pins
        if not np.array_equal(degrees, self._degrees):
            self._degrees = degrees
        return self._gather @ values + pins[:, None] * self._drives, self._degrees

    def _send(self, tick: int, state: State, stopped: Mask) -> None:
        slot = tick % self._depth
        self._sent[slot], self._sent_active[slot] = state, ~stopped
        delays = self._delays[tick]
        going = (delays != LOST) & ~self._cut & ~self.failed[self._swarm.graph.senders]
        due = tick - (-delays[going] // self._swarm.period)
        self._arriving[due % self._depth, self._links[going]] = tick

    def _receive(self, tick: int) -> None:
        now, arriving = tick * self._swarm.period, self._arriving[tick % self._depth]
        self._up &= now - self._heard_at <= self._swarm.network.timeout
        fresh = arriving > self._newest
        ticks = arriving[fresh]
        slots, senders = ticks % self._depth, self._swarm.graph.senders[fresh]
        self._newest[fresh], self._heard_at[fresh] = ticks, now
        self._states[:, fresh] = self._sent[slots, :, senders].swapaxes(0, 1)
        if (returning := fresh & ~self._up).any():
            self._listener.forget(returning)
        self._up[fresh] = self._sent_active[slots, senders]
        arriving[:] = -1
