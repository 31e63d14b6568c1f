"""The ``sim_base`` node: a headless mobile base with ``cmd_vel`` and ``odom``."""

from typing import Any

import numpy as np
from nav_msgs.msg import Odometry

from dsr_swarm.core.bodies.bases import Base, Chassis, Fleet
from dsr_swarm.core.bodies.stepper import Stepper
from dsr_swarm.ros.nodes.settings import BaseSettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics.motion import odometry_message, twist_of, twist_type
from dsr_swarm.scenario.base_spec import build_base


class SimulatedBase(SwarmNode):
    """Like Gazebo's bases and many real ones, it holds the last twist for ever."""

    SETTINGS = BaseSettings

    def set_up(self, settings: BaseSettings) -> None:
        base = build_base(settings.base, Base(), len(settings.start), ("base",))
        fleet = Fleet([base], np.array([settings.start]))
        self._chassis = Chassis(fleet, [base], [self.robot], self.network.seed)
        self._twist, self._ticks = np.zeros((1, 4)), 0
        self._stepper: Stepper | None = None
        self._odom = self.sender(base.odom_topic, Odometry)
        self.listen(base.cmd_vel_topic, self._take, twist_type(stamped=base.stamped))
        if self.lockstep:
            self._sample(0, 0)
        else:
            self.on_start(self._start, wait=False)

    def _start(self, origin: int) -> None:
        self._stepper = Stepper(origin, self.period, self.network.timeout, self._step, self._sample)
        self.on_tick(self._stepper.tick)

    def _take(self, message: Any) -> None:
        twist = twist_of(message)
        if twist is None:
            self.invalid += 1
            return
        if self._stepper is not None:
            self._stepper.advance(self.time.now())
        self._twist = twist
        if self.lockstep:
            self._step(self.period)
            self._ticks += 1
            self._sample(self._ticks, self._ticks * self.period)

    def _step(self, span: int) -> None:
        self._chassis.drive(self._twist, span)

    def _sample(self, tick: int, stamp: int) -> None:
        chassis = self._chassis
        self._odom.publish(odometry_message(chassis.odometry(tick), chassis.twist, stamp))
