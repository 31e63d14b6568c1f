"""The ``plant`` node: a simulated robot."""

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.bodies.plants import Plant, Plants
from dsr_swarm.core.bodies.stepper import Stepper
from dsr_swarm.core.network import Status
from dsr_swarm.ros.nodes.body import ITSELF, Body
from dsr_swarm.ros.nodes.settings import PlantSettings
from dsr_swarm.ros.topics.diagnostics import Health
from dsr_swarm.scenario.robots import build_plant


class SimulatedPlant(Body):
    """In lockstep each command is one step. On the wall clock it acts from when it arrives."""

    SETTINGS = PlantSettings

    def set_up(self, settings: PlantSettings) -> None:
        plant = build_plant(settings.plant, Plant.chain(1), ("plant",))
        self._plant = Plants([plant], np.array([settings.start]), [self.robot], self.network.seed)
        self.connect(settings, plant.order, effort=not plant.is_chain)
        self._command, self._stale = self.zero, False
        if self.lockstep:
            self._sample(0, 0)
        else:
            self.on_start(self._start, wait=settings.wait_for_start)

    def health(self) -> Health:
        return Health("stopped: its commands are stale" if self._stale else "")

    def obey(self, status: Status, command: Array) -> None:
        if self.lockstep:
            self._hold(status, command)
            self._step(self.period)
            self._sample(self.ticks, self.ticks * self.period)
            return
        now = self._commanded = self.time.now()
        self._stepper.advance(now)
        if not self.failed(now):
            self._hold(status, command)

    def _start(self, origin: int) -> None:
        self._commanded = max(origin, self.time.now())
        timeout = self.network.timeout
        self._stepper = Stepper(origin, self.period, timeout, self._step, self._watch_and_sample)
        self.on_tick(self._stepper.tick)

    def _hold(self, status: Status, command: Array) -> None:
        self.status, self._command = status, command
        if status != Status.ACTIVE:
            self._plant.halt(ITSELF)

    def _step(self, span: int) -> None:
        self._plant.step(self._command, span)

    def _watch_and_sample(self, tick: int, stamp: int) -> None:
        self._stale = stamp - self._commanded > self.network.timeout
        if self._stale or self.failed(stamp):
            self._hold(Status.STOPPED, self.zero)
        self._sample(tick, stamp)

    def _sample(self, tick: int, stamp: int) -> None:
        state = self._plant.measure(tick)
        if self._plant.effort is not None:
            state = [*state, self._plant.effort]
        self.publish_state(stamp, state, failed=self.failed(stamp))
