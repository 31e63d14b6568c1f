"""Live goals, which replace the scenario's source from the moment they are accepted."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.goal_rules import GoalRules
from dsr_swarm.ros.nodes.settings import SourceSettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.problems import FieldError
from dsr_swarm.scenario.space import build_arena

GOAL = "goal"
"""The key of the last accepted goal in the run's memory."""

_TOPICS = {"goal": 3, "goal_pose": 2}
"""How many axes each topic sets. RViz's goal tool gives no height, so it keeps the present one."""


class Goals:
    """Checks each goal, and puts it in the memory. ``present`` gives the reference it replaces."""

    def __init__(
        self, node: SwarmNode, settings: SourceSettings, axes: int, present: Callable[[], Array]
    ) -> None:
        if len(settings.offsets) % axes:
            raise FieldError(("offsets",), f"needs {axes} numbers for each robot")
        speed, duration = settings.max_speed, settings.duration
        self.rules = GoalRules(
            settings.frame,
            {*settings.robots, *map(ros_name, settings.robots)},
            build_arena(settings.arena, axes),
            speed and duration and speed * duration,
        )
        self._node, self._present, self._refused = node, present, ""
        self._offsets = np.reshape(settings.offsets or [0.0] * axes, (-1, axes))
        for topic, count in _TOPICS.items():
            node.create_subscription(
                PoseStamped, topic, partial(self._take, count), qos.reliable(4)
            )

    def refuse(self, what: str, reason: str) -> None:
        """Say in the log and in the result that a live command is not followed."""
        text = f"{what} was refused: {reason}"
        if text != self._refused:
            self._refused = text
            self._node.get_logger().warning(text)
            self._node.memory.note("refusal", text)

    def _take(self, axes: int, message: Any) -> None:
        point, present = message.pose.position, self._present()
        goal = present.copy()
        goal[:axes] = np.array([point.x, point.y, point.z])[: min(axes, len(goal))]
        if not np.abs(goal).max() <= limits.MAGNITUDE:
            self._node.invalid += 1
            self.refuse("a goal", "its position is not a finite number")
        elif reason := self.rules.against(message.header.frame_id, goal, present, self._offsets):
            self.refuse(f"the goal ({', '.join(f'{value:.10g}' for value in goal)})", reason)
        else:
            self._node.memory.put(GOAL, goal.tolist())
