"""The topic ``beacons``, on which nodes that avoid each other say where their robots are.

It is a ``std_msgs/Float64MultiArray`` of one row, laid out in ``core/tick/avoid/beacon_wire.py``.
"""

from collections.abc import Callable

from rclpy.qos import HistoryPolicy
from std_msgs.msg import Float64MultiArray

from dsr_swarm.core.tick.avoid.beacon_wire import RealWire, Wire
from dsr_swarm.core.tick.avoid.stage import Avoidance
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.shares import Share

BEACONS = "beacons"

_QUEUE = 400
"""The deepest queue that Fast DDS grants by default."""


class BeaconExchange:
    """The ``Exchange`` of the avoidance stage. A node that has the whole swarm sends nothing."""

    def __init__(self, node: SwarmNode, avoidance: Avoidance, advance: Callable[[], None]) -> None:
        self._node, self._advance, self._publisher = node, advance, None
        self._wire = Wire(avoidance) if node.lockstep else RealWire(avoidance)
        others = len(avoidance.rules.names) - len(avoidance.own)
        if not others:
            return
        sending, hearing = qos.best_effort(2), qos.best_effort(min(4 * (others + 1), _QUEUE))
        if node.lockstep:  # no node is more than one round of beacons ahead of another
            sending, hearing = qos.latched(4), qos.latched(4)
            hearing.history = HistoryPolicy.KEEP_ALL
        topic = node.topic(BEACONS)
        self._publisher = node.create_publisher(Float64MultiArray, topic, sending)
        node.create_subscription(Float64MultiArray, topic, self._take, hearing, raw=True)

    def ready(self, tick: int) -> bool:
        """In lockstep, return whether every robot's last beacon has arrived."""
        return self._wire.ready()

    def before(self, now: int) -> None:
        """Hand the stage the beacons that have arrived."""
        self._wire.deliver(now)

    def after(self, now: int, stamp: int) -> None:
        """Send this node's beacons, if it is time to."""
        if self._publisher is not None and (numbers := self._wire.message()) is not None:
            self._publisher.publish(Share(stamp, numbers[None]).encode())

    def _take(self, data: bytes) -> None:
        share = Share.decode(data)
        if share is None or not self._wire.receive(share.table.ravel()):
            self._node.invalid += 1
        elif self._node.lockstep:
            self._advance()
