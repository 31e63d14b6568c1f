"""A node of a command's own, which looks at a swarm for a moment."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from dsr_swarm.core.errors import InputError


@contextmanager
def visiting(name: str, namespace: str) -> Iterator[tuple[Node, Callable[[float], None]]]:
    """Yield the node, and a function that runs its callbacks for some seconds."""
    context = rclpy.Context()
    try:
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        node = Node(
            f"{name}_{os.getpid()}",
            namespace=namespace or "/",
            context=context,
            enable_rosout=False,
            start_parameter_services=False,
        )
    except Exception as error:  # rclpy's errors here share no narrower class
        raise InputError(f"ROS 2 does not start: {str(error).partition(', at ')[0]}") from None
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)

    def spin(seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            executor.spin_once(left)

    try:
        yield node, spin
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
