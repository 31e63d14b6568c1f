"""Listening to real robots, for ``dsr-swarm preflight``. Nothing is published to them."""

import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rclpy.node import Node

from dsr_swarm.analysis.departure import FAULT, NOTE, Objection
from dsr_swarm.core.arrays import Array
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.driver import Driver
from dsr_swarm.core.placement import Sighting
from dsr_swarm.core.timing import SECOND
from dsr_swarm.ros.launching.visitor import visiting
from dsr_swarm.ros.monitor.inspection import Inspection
from dsr_swarm.ros.monitor.wiring import Wiring
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.mismatch import mismatch, owner
from dsr_swarm.ros.topics.motion import Motion, odom_type, twist_type
from dsr_swarm.scenario.swarm import Swarm

_LISTEN_SECONDS, _LOOK_SECONDS = 2.0, 0.1

_SLOW = 0.8
"""Odometry below this share of the swarm's rate is remarked on."""


@dataclass
class _Heard:
    """One robot's odometry: when each new pose came, and how old its stamp was."""

    motion: Motion
    times: list[float] = field(default_factory=list)
    ages: list[float] = field(default_factory=list)
    pose: "Array | None" = None
    stamp: int = 0
    invalid: int = 0

    def take(self, data: bytes) -> None:
        stamp, pose = self.motion.read_pose(data) or (0, None)
        if pose is None:
            self.invalid += 1
        elif not stamp or stamp != self.stamp:
            self.pose, self.stamp = np.array([pose]), stamp
            self.times.append(time.monotonic())
            self.ages += [(time.time_ns() - stamp) / SECOND] * bool(stamp)

    @property
    def rate(self) -> float | None:
        times = self.times
        return (len(times) - 1) / (times[-1] - times[0]) if len(times) > 1 else None

    @property
    def age(self) -> float | None:
        return float(np.median(self.ages)) if self.ages else None


def survey(
    swarm: Swarm, namespace: str, *, patience: float
) -> tuple[list[dict[str, Any]], list[Objection]]:
    """Return what was seen of each robot, and what speaks against a run."""
    with visiting("preflight", namespace) as (node, spin):
        inspection = Inspection(node, swarm, namespace, driven=False)
        robots = [
            _Robot(node, swarm, inspection.wiring, row, base)
            for row, base in enumerate(swarm.bases or ())
        ]
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline and not all(robot.found() for robot in robots):
            spin(_LOOK_SECONDS)
        spin(max(_LISTEN_SECONDS, 2 * swarm.network.timeout / SECOND))
        own = [objection for robot in robots for objection in robot.objections()]
        seen = {row: at for row, robot in enumerate(robots) if (at := robot.sighting())}
        rows = [robot.row(seen.get(row)) for row, robot in enumerate(robots)]
        while (found := inspection.objections(seen)) is None:
            spin(_LOOK_SECONDS)
    return rows, list(dict.fromkeys(own + found))


class _Robot:
    def __init__(self, node: Node, swarm: Swarm, wiring: Wiring, row: int, base: Base) -> None:
        self._node, self._swarm, self._wiring, self._row = node, swarm, wiring, row
        self._base, self._heard = base, _Heard(Motion(base))
        self._odom, self._cmd_vel = wiring.odom[row], wiring.cmd_vel[row]
        self._poses = node.create_subscription(
            odom_type(base), self._odom, self._heard.take, qos.best_effort(64), raw=True
        )
        # It shows what the QoS of a base would be, on a topic that no robot listens to.
        self._twists = node.create_publisher(twist_type(base), f"~/unused_{row}", qos.reliable(8))

    def found(self) -> bool:
        heard = self._heard.times or self._heard.invalid
        return bool(self._mismatches() or (heard and self._wiring.listeners(self._row)))

    def sighting(self) -> Sighting | None:
        if (pose := self._heard.pose) is None:
            return None
        swarm, start = self._swarm, self._swarm.starts[[self._row]]
        driver = Driver([self._base], start, order=1, period=swarm.period, timeout=SECOND)
        driver.locate(-1, np.array([True]), np.array([self._heard.stamp]), pose)
        return Sighting(pose[0], driver.state[0][0])

    def objections(self) -> list[Objection]:
        name, heard, odom = self._swarm.graph.names[self._row], self._heard, self._odom
        timeout, rate = self._swarm.network.timeout / SECOND, SECOND / self._swarm.period
        faults, notes = self._mismatches(), []
        if not self._wiring.listeners(self._row):
            faults.append(f"nothing listens to {self._cmd_vel}; start the driver of {name}")
        if heard.times:
            gap = float(np.diff([*heard.times, time.monotonic()]).max())
            if gap > timeout:
                faults.append(
                    f"{odom} had no new stamp for {gap:.1f} s, which stops {name}; mend its driver"
                    f" or its link, or raise network.timeout from {timeout:g} s"
                )
            elif heard.rate and heard.rate < _SLOW * rate:
                notes.append(f"{odom} comes at {heard.rate:.3g} Hz, and network.rate is {rate:g}")
            if heard.age and abs(heard.age) > timeout:
                notes.append(
                    f"the stamps on {odom} are {abs(heard.age):,.1f} s"
                    f" {'behind' if heard.age > 0 else 'ahead of'} this computer's clock;"
                    " a clock that is offset does no harm, but poses that are late do"
                )
        elif heard.invalid:
            faults.append(f"the poses on {odom} are not finite, or have no orientation")
        elif not mismatch(self._node, self._poses, publishing=False):
            faults.append(
                f"no message on {odom}; start the driver of {name}, or set base.odom_topic"
            )
        return [
            Objection(weight, text, (self._row,))
            for weight, texts in ((FAULT, faults), (NOTE, notes))
            for text in texts
        ]

    def row(self, seen: Sighting | None) -> dict[str, Any]:
        node, start = self._node, self._swarm.starts[self._row]
        return {
            "robot": self._swarm.graph.names[self._row],
            "odom_topic": self._odom,
            "publishers": _ends(node.get_publishers_info_by_topic(self._odom)),
            "cmd_vel_topic": self._cmd_vel,
            "subscribers": _ends(node.get_subscriptions_info_by_topic(self._cmd_vel)),
            "rate": self._heard.rate,
            "age": self._heard.age,
            "pose": seen and seen.pose.tolist(),
            "position": seen and seen.position.tolist(),
            "start": start.tolist(),
            "distance": seen and float(np.linalg.norm(seen.position - start)),
        }

    def _mismatches(self) -> list[str]:
        texts = (
            mismatch(self._node, self._poses, publishing=False),
            mismatch(self._node, self._twists, publishing=True, topic=self._cmd_vel),
        )
        return [text for text in texts if text]


def _ends(ends: list[Any]) -> list[dict[str, str]]:
    return [{"node": owner(end), "type": end.topic_type} for end in ends]
