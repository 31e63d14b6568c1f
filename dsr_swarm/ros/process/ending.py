"""A hidden node in each process that follows the run, and ends the process with it."""

import json
import os
import time
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String

from dsr_swarm.core.timing import SECOND
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.memory import MEMORY
from dsr_swarm.ros.topics.progress import PROGRESS, RESULT, elapsed, follow_progress, local_origin


class Watcher(Node):
    """Hears the monitor of the swarm that ``node`` is in. Agents hear their neighbours only."""

    def __init__(self, node: SwarmNode, *, patience: float) -> None:
        super().__init__(
            f"_watcher_{os.getpid()}",
            namespace=node.topic() or "/",
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self.result: dict[str, Any] | None = None
        self.seconds = 0.0
        """How far the run has got."""
        self._node, self._patience, memory = node, patience, node.memory
        # On the wall clock, robots may be switched on long before the monitor.
        self._heard = time.monotonic() if node.lockstep else None
        follow_progress(self, PROGRESS, self._progress)
        self.create_subscription(String, RESULT, self._finish, qos.latched(1))
        self._memory, self._told = memory, self.create_publisher(String, MEMORY, qos.latched(1))
        self.create_subscription(
            String, MEMORY, lambda text: memory.merge(text.data), qos.latched(64)
        )

    def share_memory(self) -> None:
        """Publish this process's copy of the run's memory, if it has changed."""
        if text := self._memory.take_news():
            self._told.publish(String(data=text))

    def deserted(self) -> bool:
        """Return whether the monitor has been silent for too long."""
        return self._heard is not None and time.monotonic() - self._heard > self._patience

    def _progress(self, message: Any) -> None:
        self._heard, self.seconds = time.monotonic(), max(elapsed(message) or 0, 0) / SECOND
        node = self._node
        if self._memory.origin is None and not node.lockstep and node.time.now():
            self._memory.origin = local_origin(message, node.time.now(), node.period)

    def _finish(self, message: Any) -> None:
        try:
            result = json.loads(message.data)
        except ValueError:
            return
        if isinstance(result, dict) and "status" in result:
            self.result = result
