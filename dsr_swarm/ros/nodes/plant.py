"""Simulated plants on rows, and the ``plant`` node, which holds one."""

from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.bodies.mishaps import Mishaps
from dsr_swarm.core.bodies.plants import Plant, Plants
from dsr_swarm.core.bodies.stepper import Stepper
from dsr_swarm.core.tick.crew import Sample, either
from dsr_swarm.ros.nodes.body import Bodies, BodyNode, Emit
from dsr_swarm.ros.nodes.settings import PlantSettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.scenario.robots import build_plant


class PlantRows(Bodies):
    """In lockstep each command is one step. On the wall clock it acts from when it arrives."""

    KIND = "plant"

    def __init__(
        self,
        node: SwarmNode,
        names: Sequence[str],
        mishaps: Mishaps,
        emit: Emit,
        plants: Sequence[Plant],
        starts: Array,
    ) -> None:
        super().__init__(node, names, mishaps, emit)
        self._plants = Plants(plants, starts, names, node.network.seed)
        self.effort, self._command = self._plants.effort, np.zeros_like(starts)
        self._pushed: Array | None = None
        self._stale = False

    def start(self, origin: int) -> None:
        node = self._node
        if node.lockstep:
            self._sample(0, 0)
            return
        self._commanded = max(origin, node.time.now())
        self._stepper = Stepper(origin, node.period, node.network.timeout, self._step, self._watch)

    def tick(self, now: int) -> None:
        self._stepper.tick(now)

    def obey(self, now: int, command: Array, stopped: "Mask | None") -> None:
        if self._node.lockstep:
            self._hold(now, command, stopped)
            self._step(self._node.period)
            self.ticks += 1
            self._sample(self.ticks, self.ticks * self._node.period)
        else:
            self._commanded = now
            self._stepper.advance(now)
            self._hold(now, command, either(stopped, self._failed(now)))

    def stand(self) -> None:
        self._hold(0, self._command, self._everyone)

    def _troubles(self) -> dict[int, str]:
        stale = range(len(self.names) * self._stale)
        return dict.fromkeys(stale, "its commands are stale") | super()._troubles()

    def _hold(self, now: int, command: Array, stopped: "Mask | None") -> None:
        self._stopped = stopped = self._everyone if self._node.halted else stopped
        if stopped is not None:
            self._plants.halt(stopped)
            command = np.where(stopped[:, None], 0.0, command)
        self._command, self._pushed = command, self._push(now)

    def _step(self, span: int) -> None:
        self._plants.step(self._command, span, self._pushed)
        self.effort = self._plants.effort

    def _watch(self, tick: int, stamp: int) -> None:
        stale, failed = stamp - self._commanded > self._node.network.timeout, self._failed(stamp)
        if stale or failed is not None:
            still = self._everyone if stale else either(self._stopped, failed)
            self._hold(stamp, self._command, still)
        if stale != self._stale:
            self._stale = stale
            self._review()
        self._sample(tick, stamp)

    def _sample(self, tick: int, stamp: int) -> None:
        state = self._plants.measure(tick)
        self._emit(Sample(state, stamp, 0, True, self._stopped, self._failed(stamp)))


class SimulatedPlant(BodyNode):
    """One plant, which samples itself at each tick."""

    SETTINGS = PlantSettings

    def set_up(self, settings: PlantSettings) -> None:
        plant = build_plant(settings.plant, Plant.chain(1), ("plant",))
        mishaps, starts = settings.mishaps(self.robot, self.period), np.array([settings.start])
        rows = PlantRows(self, [self.robot], mishaps, self.publish_state, [plant], starts)
        self.connect(settings, rows, plant.order)

    def start(self, origin: int) -> None:
        super().start(origin)
        self.on_tick(self._rows.tick)
