"""Live goals, which replace the scenario's source from the moment they arrive."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped

from dsr_swarm.core.arrays import Array
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.scenario import limits

_TOPICS = {"goal": 3, "goal_pose": 2}
"""How many axes each topic sets. RViz's goal tool gives no height, so it keeps the present one."""


def follow_goals(
    node: SwarmNode, present: Callable[[], Array], steer: Callable[[Array], None]
) -> None:
    """Call ``steer`` with each new goal. ``present`` gives the reference that it replaces."""

    def take(axes: int, message: Any) -> None:
        point, goal = message.pose.position, present().copy()
        goal[:axes] = np.array([point.x, point.y, point.z])[: min(axes, len(goal))]
        if np.abs(goal).max() <= limits.MAGNITUDE:
            steer(goal)
        else:
            node.invalid += 1

    for topic, axes in _TOPICS.items():
        node.create_subscription(PoseStamped, topic, partial(take, axes), qos.reliable(4))
