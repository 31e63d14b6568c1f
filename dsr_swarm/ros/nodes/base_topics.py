"""The ``odom`` and ``cmd_vel`` of some bases: who is on them, and what goes over them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.duration import Duration

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.ros.nodes.outlets import OdometryMirror, TwistMirror
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics.mismatch import mismatch
from dsr_swarm.ros.topics.motion import Motion, odom_type, twist_type
from dsr_swarm.ros.topics.names import SIM_CMD_VEL, SIM_ODOM

_LOOKS = 3
"""So often the others on a topic are looked at after their number changes, as DDS learns names."""


class BaseTopics:
    """Real robots are on the public names. Simulated ones are on private names, and only mirrored.

    ``take`` gets the row, the stamp and the pose of each odometry message. It is None where the
    robots are simulated within the node, and so need no topics but the mirrors.
    """

    def __init__(
        self,
        node: SwarmNode,
        names: Sequence[str],
        bases: Sequence[Base],
        take: Callable[[int, int, Sequence[float]], None] | None,
        *,
        simulated: bool,
        frame: str,
    ) -> None:
        self._node, self._motions = node, [Motion(base, frame) for base in bases]
        self._stamped = any(base.stamped for base in bases)
        self._names = names
        odom = [self._name(row, base.odom_topic) for row, base in enumerate(bases)]
        cmd_vel = [self._name(row, base.cmd_vel_topic) for row, base in enumerate(bases)]
        self._poses: OdometryMirror | None = None
        self._twists: TwistMirror | None = None
        if simulated:
            self._twists = TwistMirror(node, cmd_vel, list(map(twist_type, bases)), odom)
            self._poses = OdometryMirror(
                node, odom, lambda row, topic: node.sender(topic, odom_type(bases[row]))
            )
            odom, cmd_vel = (
                [self._name(row, name) for row in range(len(names))]
                for name in (SIM_ODOM, SIM_CMD_VEL)
            )
        self.odom = odom
        self._cmd_vel: list[Any] = []
        self._odom: list[Any] = []
        for row, base in enumerate(bases if take else ()):
            self._cmd_vel.append(node.sender(cmd_vel[row], twist_type(base)))
            self._odom.append(
                node.listen(odom[row], partial(self._hear, take, row), odom_type(base))
            )
        self._looks: dict[int, tuple[object, int, str]] = {}

    def send(self, twists: Array) -> None:
        """Publish a twist for each row."""
        mirror, motions = self._twists, self._motions
        if not (self._cmd_vel or (mirror and mirror.wanted)):
            return
        # The robot judges a stamp by its own ROS time, so this one follows any jump of the clock.
        stamp = self._node.get_clock().now().nanoseconds if self._stamped else 0
        rows = twists.tolist()
        for publisher, motion, row in zip(self._cmd_vel, motions, rows, strict=False):
            publisher.publish(motion.twist(row, stamp))
        if mirror is not None:
            mirror.send(lambda row: motions[row].twist(rows[row], stamp))

    def show(self, stamp: int, poses: Array, twists: Array) -> None:
        """Mirror the odometry of robots that are simulated within the node."""
        for row, publisher in self._poses.wanted if self._poses else ():
            publisher.publish(self._motions[row].odometry(poses[row], twists[row], stamp))

    def flush(self) -> None:
        """Give the last twists a moment to be acknowledged."""
        for publisher in self._cmd_vel:
            if not publisher.wait_for_all_acked(Duration(seconds=0.05)):
                return

    def unheard(self, row: int) -> str:
        """Return the topic of a row's twists, if nothing listens to it."""
        deaf = self._cmd_vel and not self._cmd_vel[row].get_subscription_count()
        return self._cmd_vel[row].topic_name if deaf else ""

    def error(self, row: int) -> str:
        """Say what is wrong with the others on a row's topics, if anything."""
        if not self._odom:
            return ""
        node, twists, odom = self._node, self._cmd_vel[row], self._odom[row]
        state = self._name(row, "state")
        counts = [node.count_publishers(t) for t in (odom.topic_name, twists.topic_name, state)]
        counts.append(node.count_subscribers(twists.topic_name))
        before, looks, error = self._looks.get(row, (None, 0, ""))
        looks = looks + 1 if counts == before else 0
        if looks < _LOOKS or error:
            error = mismatch(node, twists, publishing=True) or mismatch(
                node, odom, publishing=False
            )
            if not error and self._twists is None and counts[2] > 1:
                error = (
                    f"{state}: another swarm, perhaps a simulation, has a robot of this name;"
                    " end it, or give it another namespace or ROS_DOMAIN_ID"
                )
        self._looks[row] = counts, looks, error
        return error

    def _name(self, row: int, topic: str) -> str:
        return self._node.robot_topic(self._names[row], topic)

    def _hear(self, take: Any, row: int, data: bytes) -> None:
        read = self._motions[row].read_pose(data)
        if read is None:
            self._node.invalid += 1
            return
        take(row, *read)
        for shown, publisher in self._poses.wanted if self._poses else ():
            if shown == row:
                publisher.publish(data)
