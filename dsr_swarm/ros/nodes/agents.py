"""Agents on rows, for the ``agent`` node and the fused one: the pipeline and its mail."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol, TypeAlias

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.network import SOURCE
from dsr_swarm.core.tick.crew import Crew, Sample
from dsr_swarm.core.tick.pilot import Pilot
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.frames import FRAME
from dsr_swarm.recording.health import link_values
from dsr_swarm.recording.joint_state import Codec, Signal
from dsr_swarm.ros.nodes.beacons import BeaconExchange
from dsr_swarm.ros.nodes.frame_mail import FrameMail
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics.diagnostics import STOPPED, Health
from dsr_swarm.scenario.names import ros_name

Issue: TypeAlias = Callable[[int, Array, "Mask | None"], None]
"""Takes a tick's stamp, its commands, and the rows for which they are a stop."""


class Exchange(Protocol):
    """Further messages that a stage trades with other processes.

    In lockstep it calls :meth:`Agents.advance` whenever one has arrived.
    """

    def ready(self, tick: int) -> bool:
        """In lockstep, return whether all that this tick needs has arrived."""

    def before(self, now: int) -> None:
        """Hand the stage what has arrived. ``now`` is the time of the run."""

    def after(self, now: int, stamp: int) -> None:
        """Send what the stage has to say after acting."""


class Agents:
    """In lockstep they act once a tick's messages are all in; otherwise :meth:`act` is called.

    The ``exported`` rows are heard in other processes.
    """

    def __init__(
        self, node: SwarmNode, crew: Crew, pilot: Pilot, issue: Issue, exported: Iterable[int]
    ) -> None:
        self._node, self.crew, self.pilot, self._issue = node, crew, pilot, issue
        self.exchanges: list[Exchange] = []
        if pilot.avoidance is not None:
            self.exchanges.append(BeaconExchange(node, pilot.avoidance, self.advance))
        self.tick = 0
        self.reasons: dict[int, str] = {}
        self._boxes = pilot.followers.mailboxes
        self._pending = defaultdict[int, dict[str | None, Callable[[], None]]](dict)
        self._acting = self._over = False
        self._mail, order, offsets = None, crew.law.order, crew.offsets[len(crew) :]
        rows: int | list[str] = crew.offsets.shape[1]
        theirs, sources = "state", "reference"
        if crew.share is not None and pilot.framing is not None:
            self._mail = FrameMail(node, crew, crew.share, pilot.framing, exported, self.advance)
            self.exchanges.append(self._mail)
            rows, theirs, sources, offsets = self._mail.columns, FRAME, FRAME, 0 * offsets
        states = Codec(rows, order)
        for name, offset in zip(crew.outsiders, offsets, strict=True):
            self._subscribe(node.topic(ros_name(name), theirs), name, states, offset)
        if SOURCE in self._boxes:
            self._subscribe(node.topic(sources), SOURCE, Codec(rows, order + 1), None)

    def sense(self, now: int, sample: Sample) -> None:
        """Take the rows' own states, at a time of the run."""
        if self._node.lockstep:
            self._collect(None, now, partial(self.pilot.measure, now, sample))
        else:
            self.pilot.measure(now, sample)

    def act(self, now: int, stamp: int) -> None:
        """Work out and issue the commands for a time of the run."""
        node = self._node
        for exchange in self.exchanges:
            exchange.before(now)
        command, stopped = self.pilot.command(now)
        for exchange in self.exchanges:
            exchange.after(now, stamp)
        self.tick += 1
        self._issue(stamp, command, stopped)
        if stopped is not None or self.reasons or self.pilot.avoidance is not None:
            before, self.reasons = self.reasons, self.pilot.reasons()
            node.tell_changes(before, self.reasons)
        if node.last_tick and now >= node.last_tick * node.period and not self._over:
            self._over = True
            node.report()  # the counters for the result

    def advance(self) -> None:
        """In lockstep, act for every tick that is complete."""
        if self._acting:  # bodies in this process answer a command from within it
            return
        self._acting = True
        while len(self._pending[self.tick]) > len(self._boxes) and all(
            exchange.ready(self.tick) for exchange in self.exchanges
        ):
            for deliver in self._pending.pop(self.tick).values():
                deliver()
            self.act(self.tick * self._node.period, self.tick * self._node.period)
        self._acting = False

    def health(self, row: int) -> Health:
        """Return what one agent says on ``/diagnostics``."""
        links = dict(self.pilot.followers.health(row))
        down = [name for name, health in links.items() if not health.up]
        warning = f"does not hear {', '.join(down)}" if down and self.tick else ""
        values: dict[str, object] = {"ticks": self.tick, **link_values(links)}
        if self._boxes and (self.crew.laws[row] if self.crew.laws else self.crew.law).leads:
            values |= self._clock_note(row, [name for name in links if name != SOURCE])
        return Health(STOPPED + self.reasons[row] if row in self.reasons else warning, "", values)

    def _clock_note(self, row: int, senders: list[str]) -> dict[str, str]:
        for name in senders:
            for box in self._boxes.get(name, ()):
                if box.skew and self.crew.law.gains.lag is None:
                    return {
                        "note": f"the stamps of {name} are {abs(box.skew) / SECOND:.1f} s off this"
                        " clock, so prediction assumes the scenario's latency for it; synchronise"
                        " the clocks, or set law.lag"
                    }
        return {}

    def _subscribe(self, topic: str, sender: str, codec: Codec, offset: "Array | None") -> None:
        shift = offset if offset is not None and offset.any() else None
        self._node.listen(topic, partial(self._take, sender, codec, shift))

    def _take(self, sender: str, codec: Codec, offset: "Array | None", data: bytes) -> None:
        node, signal = self._node, codec.decode(data)
        if signal is None:
            node.invalid += 1
            for box in self._boxes[sender]:
                box.invalid += 1
            return
        state = codec.array(signal)
        if offset is not None:
            state[0] -= offset
        if node.lockstep:
            deliver = partial(self._post, sender, signal.stamp, signal, state, 0)
            self._collect(sender, signal.stamp, deliver)
        elif node.origin is not None:
            now = node.time.now()
            if self._mail is not None:
                self._mail.offer(now - node.origin, signal, state)
            self._post(sender, now - node.origin, signal, state, now - signal.stamp)

    def _post(self, sender: str, now: int, signal: Signal, state: Array, age: int) -> None:
        for box in self._boxes[sender]:
            box.receive(now, signal.stamp, signal.status, state, age)

    def _collect(self, sender: str | None, stamp: int, deliver: Callable[[], None]) -> None:
        node = self._node
        tick, off_grid = divmod(stamp, node.period)
        if node.last_tick and tick == node.last_tick + 1:
            return  # plants answer the last command too; acting on that would change the counters
        if off_grid or not 0 <= tick - self.tick <= node.history:
            node.invalid += 1
            return
        self._pending[tick].setdefault(sender, deliver)
        self.advance()
