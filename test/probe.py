"""A real ROS 2 node with which a test watches a swarm, or plays a part in it."""

import rclpy
from background import wait_for
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState

from dsr_swarm.ros.topics.clock import to_stamp


class Probe:
    def __init__(self, domain, name="probe"):
        self._context = rclpy.Context()
        self._context.init(domain_id=domain)
        self.node = rclpy.create_node(name, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def close(self):
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()

    def now(self):
        return self.node.get_clock().now().nanoseconds

    def record(self, topic, kind=JointState, qos=qos_profile_sensor_data):
        """Return a list that gathers a topic's messages."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def diagnostics(self):
        """Return a mapping that holds each node's latest message and values."""
        latest = {}

        def take(array):
            for status in array.status:
                latest[status.name] = {p.key: p.value for p in status.values}
                latest[status.name]["message"] = status.message

        self.node.create_subscription(DiagnosticArray, "/diagnostics", take, 100)
        return latest

    def repeat(self, topic, make, kind=JointState, qos=10):
        """Publish ``make()`` fifty times a second, unless it is None. Return the timer."""
        publisher = self.node.create_publisher(kind, topic, qos)

        def send():
            if (message := make()) is not None:
                publisher.publish(message)

        return self.node.create_timer(0.02, send)

    def until(self, condition, what="the condition"):
        return wait_for(condition, what, lambda: self._executor.spin_once(0.02))

    def more(self, messages, count=5):
        """Wait for so many further messages, and return the last."""
        wanted = len(messages) + count
        self.until(lambda: len(messages) >= wanted, f"{count} more messages")
        return messages[-1]


def joint_state(stamp, position=(), velocity=(), effort=(), frame=""):
    message = JointState(
        name=list("xyz"[: len(position) or len(effort)]),
        position=list(map(float, position)),
        velocity=list(map(float, velocity)),
        effort=list(map(float, effort)),
    )
    message.header.stamp, message.header.frame_id = to_stamp(stamp), frame
    return message


def goal(x, frame=""):
    message = PoseStamped()
    message.header.frame_id, message.pose.position.x = frame, x
    return message
