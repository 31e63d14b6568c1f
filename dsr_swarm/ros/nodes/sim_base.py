"""Simulated chassis on rows, and the ``sim_base`` node: one with ``cmd_vel`` and ``odom``."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.bodies.bases import Base, Chassis, Fleet
from dsr_swarm.core.bodies.stepper import Stepper
from dsr_swarm.ros.nodes.settings import BaseSettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics.motion import Motion, odom_type, twist_type
from dsr_swarm.ros.topics.names import SIM_CMD_VEL, SIM_ODOM
from dsr_swarm.scenario.base_spec import build_base

_ALONE_SECONDS = 3.0


class ChassisRows:
    """Like Gazebo's bases and many real ones, they hold the last twist for ever.

    They ``emit`` the stamp, the poses and the twists of each sample.
    """

    def __init__(
        self,
        node: SwarmNode,
        names: Sequence[str],
        bases: Sequence[Base],
        starts: Array,
        emit: Callable[[int, Array, Array], None],
    ) -> None:
        self._node, self._emit = node, emit
        self._chassis = Chassis(Fleet(bases, starts), bases, names, node.network.seed)
        self._twists, self._ticks = np.zeros((len(names), 4)), 0
        self._stepper: Stepper | None = None

    def start(self, origin: int) -> None:
        """Take the first sample in lockstep, or else get ready for :meth:`tick`."""
        node = self._node
        if node.lockstep:
            self._sample(self._ticks, self._ticks * node.period)
        else:
            timeout = node.network.timeout
            self._stepper = Stepper(origin, node.period, timeout, self._step, self._sample)

    def tick(self, now: int) -> None:
        """Take whatever sample is due."""
        if self._stepper is not None:
            self._stepper.tick(now)

    def drive(self, now: int, twists: Array) -> None:
        """Hold new twists: from now on, or in lockstep for one step."""
        if self._stepper is not None:
            self._stepper.advance(now)
        self._twists = twists
        if self._node.lockstep:
            self._step(self._node.period)
            self._ticks += 1
            self._sample(self._ticks, self._ticks * self._node.period)

    def _step(self, span: int) -> None:
        self._chassis.drive(self._twists, span)

    def _sample(self, tick: int, stamp: int) -> None:
        self._emit(stamp, self._chassis.odometry(tick), self._chassis.twist)


class SimulatedBase(SwarmNode):
    """A ``simulated`` one is on private topics, and on the public ones too if no base turns up."""

    SETTINGS = BaseSettings

    def set_up(self, settings: BaseSettings) -> None:
        base = self._base = build_base(settings.base, Base(), len(settings.start), ("base",))
        starts, self._motion = np.array([settings.start]), Motion(base)
        self._rows = ChassisRows(self, [self.robot], [base], starts, self._publish)
        self._odometry: list[Any] = []
        if settings.simulated:
            self._open(SIM_ODOM, SIM_CMD_VEL)
            self._alone = self.time.every(_ALONE_SECONDS, self._look_for_base)
        else:
            self._open(base.odom_topic, base.cmd_vel_topic)
        if self.lockstep:
            self._rows.start(0)
        else:
            self.on_start(self._start, wait=False)

    def _open(self, odom: str, cmd_vel: str) -> None:
        self._odometry.append(self.sender(odom, odom_type(self._base)))
        self.listen(cmd_vel, self._take, twist_type(self._base))

    def _look_for_base(self) -> None:
        base = self._base
        if self.count_subscribers(self.own_topic(SIM_ODOM)):
            self._alone.cancel()
        elif not self.lockstep and not self.count_publishers(self.own_topic(base.odom_topic)):
            self._alone.cancel()
            self._open(base.odom_topic, base.cmd_vel_topic)

    def _start(self, origin: int) -> None:
        self._rows.start(origin)
        self.on_tick(self._rows.tick)

    def _take(self, data: bytes) -> None:
        twist = self._motion.read_twist(data)
        if twist is None:
            self.invalid += 1
        else:
            self._rows.drive(self.time.now(), np.array([twist]))

    def _publish(self, stamp: int, poses: Array, twists: Array) -> None:
        data = self._motion.odometry(poses[0].tolist(), twists[0].tolist(), stamp)
        for publisher in self._odometry:
            publisher.publish(data)
