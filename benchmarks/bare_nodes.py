"""The baseline for ``nodes.py``: one process of a plan, as rclpy nodes that only pass messages.

They have the real nodes' topics, QoS, timers and executor, and send one prepared message each.
"""

import sys
from pathlib import Path
from typing import Any

import rclpy
from rclpy.task import Future
from sensor_msgs.msg import JointState

from dsr_swarm.ros.process.contents import NodePlan, ProcessPlan
from dsr_swarm.ros.process.executor import spin
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.clock import Timebase
from dsr_swarm.scenario.scenario import load


def bare(plan: NodePlan) -> Any:
    """Return a node with the topics of a real one."""
    node = rclpy.create_node(plan.kind, namespace=f"/{plan.robot}", start_parameter_services=False)
    values = plan.parameters
    if plan.kind == "agent":
        heard = ["state", *(f"/{name}/state" for name in values.get("neighbours", ()))]
        heard += ["/reference"] * bool(values["pin"])
    elif plan.kind == "monitor":
        robots = load(values["scenario"]).robots
        heard = ["reference", *(f"{name}/{end}" for name in robots for end in ("state", "command"))]
    else:
        heard = ["command"] * (plan.kind == "plant")
    for topic in heard:
        node.create_subscription(JointState, topic, lambda _: None, qos.best_effort(8))
    if sent := {"agent": "command", "plant": "state", "source": "reference"}.get(plan.kind):
        publisher = node.create_publisher(JointState, sent, qos.reliable(8))
        message, period = (
            JointState(name=["x"], position=[0.0]),
            round(1e9 / values["network.rate"]),
        )
        phase = period // 2 * (plan.kind == "agent")
        Timebase(node).tick(period, phase, lambda: publisher.publish(message))
    return node


if __name__ == "__main__":
    rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
    spin([bare(node) for node in ProcessPlan.load(Path(sys.argv[1])).nodes], Future())
