"""The ``base`` node: an agent's commands become ``cmd_vel``, and ``odom`` becomes its state."""

import time
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.duration import Duration

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.driver import Driver
from dsr_swarm.core.network import Status
from dsr_swarm.ros.nodes.body import ITSELF, Body
from dsr_swarm.ros.nodes.settings import BaseSettings
from dsr_swarm.ros.topics.clock import from_stamp
from dsr_swarm.ros.topics.diagnostics import Health
from dsr_swarm.ros.topics.mismatch import mismatch
from dsr_swarm.ros.topics.motion import pose_of, twist_message, twist_type
from dsr_swarm.scenario.base_spec import build_base

_WATCH_SECONDS = 0.05


class BaseAdapter(Body):
    """Stops the robot when odometry or commands go stale, and at shutdown.

    Staleness is judged on the steady clock: a real robot keeps rolling when ``/clock`` stalls.
    """

    SETTINGS = BaseSettings

    def set_up(self, settings: BaseSettings) -> None:
        base = build_base(settings.base, Base(), len(settings.start), ("base",))
        self._stamped = base.stamped
        self._driver = Driver(
            [base],
            np.array([settings.start]),
            order=settings.order,
            period=self.period,
            timeout=self.network.timeout,
        )
        self.connect(settings, settings.order)
        self._cmd_vel = self.sender(base.cmd_vel_topic, twist_type(stamped=base.stamped))
        self._odom = self.listen(base.odom_topic, self._locate, Odometry)
        self._odom_stamp: int | None = None
        self._steered: int | None = None
        self._located = self._commanded = time.monotonic_ns()
        self._trouble = ""
        if not self.lockstep:
            self.on_start(self._start, wait=settings.wait_for_start)

    def awaited(self) -> list[str]:
        awaited = super().awaited()
        if self._odom_stamp is None and self._odom.topic_name not in awaited:
            awaited.append(f"a message on {self._odom.topic_name}")
        if not self._cmd_vel.get_subscription_count():
            awaited.append(f"a subscriber of {self._cmd_vel.topic_name}")
        return awaited

    def health(self) -> Health:
        error = mismatch(self, self._cmd_vel, publishing=True)
        error = error or mismatch(self, self._odom, publishing=False)
        if not (self.lockstep or self._cmd_vel.get_subscription_count()):
            return Health(f"nothing listens to {self._cmd_vel.topic_name}", error)
        return Health(self._trouble and f"stopped: {self._trouble}", error)

    def obey(self, status: Status, command: Array) -> None:
        self._commanded = time.monotonic_ns()
        span = self.period
        if not self.lockstep:
            now = self.time.now()
            span = min(now - (self._steered or now - span), 4 * span)
            self._steered = now
            if self._unsafe():
                status, command = Status.STOPPED, self.zero
        self._drive(status, command, span)

    def close(self) -> None:
        if not self.lockstep:
            self._drive(Status.STOPPED, self.zero, 0)
            self._cmd_vel.wait_for_all_acked(Duration(seconds=0.1))

    def _start(self, origin: int) -> None:
        self._commanded = time.monotonic_ns() + max(origin - self.time.now(), 0)
        self.time.every(_WATCH_SECONDS, self._watch)

    def _locate(self, message: Any) -> None:
        pose, stamp = pose_of(message), from_stamp(message.header.stamp)
        if pose is None:
            self.invalid += 1
            return
        now = stamp if self.lockstep else self.time.now()
        stamp = stamp or now  # some drivers leave it empty
        if stamp != self._odom_stamp:
            self._odom_stamp, self._located = stamp, time.monotonic_ns()
            since = -1 if self.origin is None else now - self.origin
            accepted = self._driver.locate(since, ITSELF, np.array([stamp]), pose)[0]
            if since >= 0 and (accepted or self.lockstep or self._driver.caught[0]):
                self.publish_state(stamp, self._driver.state, failed=self.failed(now))

    def _unsafe(self) -> bool:
        oldest, trouble = time.monotonic_ns() - self.network.timeout, ""
        if self._odom_stamp is None or self._located < oldest:
            trouble = f"no odometry on {self._odom.topic_name}"
        elif self._commanded < oldest:
            trouble = "its commands are stale"
        if trouble and trouble != self._trouble:
            self.get_logger().warning(f"stopped: {trouble}")
        self._trouble = trouble
        return bool(trouble) or self.failed(self.time.now())

    def _watch(self) -> None:
        if self._unsafe():
            self._drive(Status.STOPPED, self.zero, 0)

    def _drive(self, status: Status, command: Array, span: int) -> None:
        now = (self.ticks - 1) * self.period if self.lockstep else self.time.now()
        since = -1 if self.origin is None else now - self.origin
        twist = self._driver.steer(since, command, np.array([status == Status.ACTIVE]), span)
        self.status = Status.STOPPED if self._driver.caught[0] else status
        # The robot judges a stamp by its own ROS time, so this one follows any jump of the clock.
        stamp = self.get_clock().now().nanoseconds if self._stamped else None
        self._cmd_vel.publish(twist_message(twist, stamp))
