"""The ``agent`` node: hears its robot and its neighbours, and publishes the command."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.network import SOURCE, Status
from dsr_swarm.core.tick.links import Hear, Link
from dsr_swarm.core.tick.pilot import Pilot
from dsr_swarm.recording.health import link_values
from dsr_swarm.recording.joint_state import Codec, Signal
from dsr_swarm.ros.nodes.settings import AgentSettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics.diagnostics import Health
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.problems import FieldError
from dsr_swarm.scenario.timing import build_law, count_ticks

_Message = tuple[Signal, Array]


class Agent(SwarmNode):
    """In lockstep it acts once a tick's messages are all in; on the wall clock, by a timer."""

    SETTINGS = AgentSettings

    def set_up(self, settings: AgentSettings) -> None:
        self._law = build_law(settings.law, settings.order, self.period)
        self._axes = len(settings.offset)
        self._faults = settings.faults.build(self.robot)
        self._links: dict[str, Link] = {}
        self._tick, self._pending = 0, defaultdict[int, dict[Link | None, _Message]](dict)
        self._last = settings.duration and count_ticks(settings.duration, self.period)
        self._over = False
        self._own_stamp: int | None = None

        states = Codec(self._axes, settings.order)
        self._subscribe("state", states, np.array(settings.offset), None)
        for name, weight, offset in _neighbours(settings):
            link = self._link(name, weight, lambda: self._law.listener().hear)
            self._subscribe(self.topic(ros_name(name), "state"), states, offset, link)
        if settings.pin:
            link = self._link(SOURCE, settings.pin, lambda: lambda _, state: self._law.drive(state))
            references = Codec(self._axes, settings.order + 1)
            self._subscribe(self.topic("reference"), references, np.zeros(1), link)

        self._pilot = Pilot(
            self._law,
            list(self._links.values()),
            axes=self._axes,
            timeout=self.network.timeout,
            max_input=settings.max_input,
        )
        self._commands, self._publisher = Codec(self._axes, 0, effort=True), self.sender("command")
        if not self.lockstep:
            self.on_tick(self._act, phase=self.period // 2)

    def health(self) -> Health:
        links = {name: link.health for name, link in self._links.items()}
        down = [name for name, health in links.items() if not health.up]
        warning = f"does not hear {', '.join(down)}" if down and self._tick else ""
        if self._pilot.trouble:
            warning = f"stopped: {self._pilot.trouble}"
        return Health(warning, values={"ticks": self._tick, **link_values(links)})

    def close(self) -> None:
        if not self.lockstep:
            stop = self._commands.encode(self.time.now(), Status.STOPPED, [0.0] * self._axes)
            self._publisher.publish(stop)

    def _link(self, sender: str, weight: float, listen: Callable[[], Hear]) -> Link:
        network = self.network
        impaired = sender != SOURCE and (network.random or network.latency)
        self._links[sender] = Link(
            weight,
            listen,
            period=self.period,
            timeout=network.timeout,
            delays=network.delays([(sender, self.robot)]) if impaired else None,
            faults=[fault for fault in self._faults if fault.sender == sender],
        )
        return self._links[sender]

    def _subscribe(self, topic: str, codec: Codec, offset: Array, link: Link | None) -> None:
        self.listen(topic, partial(self._take, codec, offset if offset.any() else None, link))

    def _take(self, codec: Codec, offset: "Array | None", link: Link | None, data: bytes) -> None:
        signal = codec.decode(data)
        if signal is None:
            self.invalid += 1
            if link is not None:
                link.health.invalid += 1
            return
        state = codec.array(signal)
        if offset is not None:
            state[0] -= offset
        if self.lockstep:
            self._collect(link, signal, state)
        elif link is None:
            self._measure(signal, state)
        elif self.origin is not None:
            link.receive(self.time.now() - self.origin, signal.stamp, signal.status, state)

    def _collect(self, link: Link | None, signal: Signal, state: Array) -> None:
        tick, off_grid = divmod(signal.stamp, self.period)
        if self._last and tick == self._last + 1:
            return  # plants answer the last command too; acting on that would change the counters
        if off_grid or not 0 <= tick - self._tick <= self.history:
            self.invalid += 1
            return
        self._pending[tick].setdefault(link, (signal, state))
        while len(self._pending[self._tick]) > len(self._links):
            now = self._tick * self.period
            for link, (signal, state) in self._pending.pop(self._tick).items():
                if link is None:
                    self._pilot.measure(now, 0, signal.status, state)
                else:
                    link.receive(now, now, signal.status, state)
            self._command(now, now)

    def _measure(self, signal: Signal, state: Array) -> None:
        if signal.stamp == self._own_stamp:
            return  # a repeat, or a stalled clock: either way no news of where the robot is
        self._own_stamp, now = signal.stamp, self.time.now()
        age = now - signal.stamp
        if not 0 <= age <= self.network.timeout:
            age = 0  # the plant's clock is not ours
        if self.origin is None:
            self.origin = now - age
        self._pilot.measure(now - self.origin, age, signal.status, state)

    def _act(self, now: int) -> None:
        if self.origin is not None:
            self._command(now - self.origin, now)

    def _command(self, time: int, stamp: int) -> None:
        status, command = self._pilot.command(time)
        self._publisher.publish(self._commands.encode(stamp, status, command[0].tolist()))
        self._tick += 1
        if self._last and time >= self._last * self.period and not self._over:
            self._over = True
            self.report()  # the counters for the result


def _neighbours(settings: AgentSettings) -> list[tuple[str, float, Array]]:
    count, axes = len(settings.neighbours), len(settings.offset)
    weights = settings.weights or [1.0] * count
    offsets = settings.neighbour_offsets or [0.0] * (count * axes)
    if not count and not settings.pin:
        raise FieldError(("neighbours",), "is empty and pin is 0, so this robot would hear nobody")
    if len({*settings.neighbours, SOURCE}) <= count:
        raise FieldError(("neighbours",), "needs distinct robots; use pin for the source")
    if len(weights) != count:
        raise FieldError(("weights",), f"needs one number for each of the {count} neighbours")
    if len(offsets) != count * axes:
        raise FieldError(("neighbour_offsets",), f"needs {axes} numbers for each neighbour")
    return list(zip(settings.neighbours, weights, np.reshape(offsets, (-1, axes)), strict=True))
