"""What the monitor publishes while the swarm moves: metrics and markers."""

import numpy as np
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.errors import listing
from dsr_swarm.core.measures.cohesion import Cohesion
from dsr_swarm.core.measures.separation import closest_pair
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.ros.monitor.markers import Markers
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.diagnostics import Health
from dsr_swarm.scenario.swarm import Swarm

_ROBOT_SIZE = 0.25


class Live:
    """Shows the latest tick, and logs when robots first come closer than is safe."""

    def __init__(
        self, node: SwarmNode, swarm: Swarm, cohesion: Cohesion, frame: str | None
    ) -> None:
        self._node, self._cohesion = node, cohesion
        names = ["formation_error", "tracking_error"] + ["separation"] * bool(cohesion.separation)
        self._metrics = {
            name: node.create_publisher(Float64, f"metrics/{name}", qos.reliable(10))
            for name in names
        }
        self._drawing = Markers(swarm, _ROBOT_SIZE, frame or "map")
        self._markers = node.create_publisher(MarkerArray, "markers", qos.reliable(1))
        self._values: dict[str, float] = {}
        self._too_close = ""
        self._keep_distance(swarm.starts)  # also loads SciPy's k-d tree, before the clock runs

    def show(self, block: Trajectory) -> None:
        """Publish the last tick of a block."""
        cohesion, positions = self._cohesion, block.positions[-1]
        self._values["formation_error"] = cohesion.formation_error
        self._values["tracking_error"] = cohesion.tracking_error
        self._keep_distance(positions)
        for name, value in self._values.items():
            self._metrics[name].publish(Float64(data=value))
        if self._markers.get_subscription_count():
            stopped = ~cohesion.counted
            self._markers.publish(self._drawing.draw(block[-1:], stopped))

    def health(self) -> Health:
        """Return the monitor's report."""
        warnings = [self._too_close] if self._too_close else []
        if rows := np.flatnonzero(~self._cohesion.counted).tolist():
            warnings.append(f"stopped: {listing([self._cohesion.names[row] for row in rows])}")
        return Health("; ".join(warnings), values={**self._values})

    def _keep_distance(self, positions: Array) -> None:
        if self._cohesion.separation is None:
            return
        self._values["separation"], *pair = closest_pair(positions)
        safe, warned = self._cohesion.safe_distance or 0.0, self._too_close
        self._too_close = ""
        if self._values["separation"] < safe:
            one, other = (self._cohesion.names[row] for row in sorted(pair))
            self._too_close = f"{one} and {other} are closer than the safe distance of {safe:g} m"
            if not warned:
                self._node.get_logger().warning(self._too_close)
