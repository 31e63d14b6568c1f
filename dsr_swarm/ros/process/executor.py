"""Running the callbacks of some nodes."""

import gc
from collections.abc import Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor

_MOST_DESTROYED = 128
"""Destroying nodes takes quadratic time, and for many more than these launch would not wait."""


def spin(nodes: Sequence[Any], over: Any) -> None:
    """Run callbacks until one of them completes the future ``over``.

    The events executor is used where rclpy has it, since a message costs a third as much there.
    """
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        executor = SingleThreadedExecutor()
    else:
        executor = EventsExecutor()
    for node in nodes:
        executor.add_node(node)
    gc.freeze()  # a full collection over all that is imported would cost several ticks
    try:
        while not over.done():
            # Jazzy's events executor hangs without a timeout, and overlooks one while it has work.
            executor.spin_until_future_complete(over, timeout_sec=3600)
    finally:
        if len(nodes) <= _MOST_DESTROYED:
            gc.unfreeze()  # or the nodes are never destroyed, and Kilted leaks their shared memory
