"""A node's parameters, and the names and the QoS of its topics that follow from them."""

from collections.abc import Callable
from typing import Any, ClassVar

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from sensor_msgs.msg import JointState

from dsr_swarm.core.errors import InputError
from dsr_swarm.core.timing import nanoseconds
from dsr_swarm.ros.nodes.housemates import Gatherer, Housemates
from dsr_swarm.ros.nodes.name_lock import claim
from dsr_swarm.ros.nodes.settings import RobotSettings, Settings, nested
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.clock import Timebase
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.problems import suggestion
from dsr_swarm.scenario.timing import build_network, count_ticks
from dsr_swarm.scenario.validation import validated

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")


class ConfiguredNode(Node):
    """A node whose ``settings`` are read once. A wrong one raises FieldError."""

    SETTINGS: ClassVar[type[Settings]]

    def __init__(self, name: str, housemates: Housemates, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.full_name: str = self.get_fully_qualified_name()
        self._claim = claim(self.full_name)
        self._housemates, self.memory = housemates, housemates.memory
        self.heard: list[str] = []
        self.time = Timebase(self)
        self.settings = self._read_settings()
        self._adopt(self.settings)
        self.add_on_set_parameters_callback(_refuse_change)

    def topic(self, *parts: str) -> str:
        """Return the full name of a topic in the swarm's namespace."""
        return "/".join([self._swarm, *parts])

    def own_topic(self, topic: str) -> str:
        """Return the full name of one of this node's topics, after any remapping."""
        name: str = self.resolve_topic_name(topic)
        return name

    def robot_topic(self, robot: str, topic: str) -> str:
        """Return the full name of a robot's topic."""
        if topic.startswith("/") or robot == self.robot:
            return self.own_topic(topic)
        return self.topic(ros_name(robot), topic)

    def sender(self, topic: str, kind: Any = JointState) -> Any:
        """Return the publisher of a signal that is sent every tick."""
        profile = qos.latched(self.history) if self.lockstep else qos.reliable(8)
        return self.create_publisher(kind, topic, profile)

    def listen(
        self, topic: str, callback: Callable[[Any], None], kind: Any = JointState, depth: int = 8
    ) -> Any:
        """Subscribe to such a signal. Its messages come as bytes."""
        profile = qos.latched(self.history) if self.lockstep else qos.best_effort(depth)
        subscription = self.create_subscription(kind, topic, callback, profile, raw=True)
        self.heard.append(subscription.topic_name)
        return subscription

    def _read_settings(self) -> Settings:
        parameters = self.get_parameters_by_prefix("")
        data = nested({name: parameter.value for name, parameter in parameters.items()})
        known = self.SETTINGS.model_fields
        for name in [name for name in data if name not in known]:
            del data[name]
            if name not in _ROS_OWN:  # not fatal: a parent launch file may set it for all nodes
                self.get_logger().warning(f"{name} is no parameter; {suggestion(name, known)}")
        return validated(self.SETTINGS.model_validate, data)

    def _adopt(self, settings: Settings) -> None:
        self.lockstep, self.history = settings.clock == "lockstep", settings.history
        self.period = nanoseconds(1 / settings.network.rate)
        self.network = build_network(settings.network, self.period)
        self.last_tick = count_ticks(settings.duration, self.period) if settings.duration else None
        self.robot = self.token = ""
        self.gatherer: Gatherer | None = None
        self._swarm = self.get_namespace().rstrip("/")
        if isinstance(settings, RobotSettings):
            self._swarm, _, token = self._swarm.rpartition("/")
            if not token:
                raise InputError(
                    f"{self.full_name} needs its robot's namespace; add --ros-args -r __ns:=/r1"
                )
            self.robot = settings.robot or token
            gatherer, self.token = self._housemates.gatherer, token
            self.gatherer = gatherer if gatherer and token in gatherer.rows else None


def _refuse_change(_: object) -> Any:
    return SetParametersResult(successful=False, reason="parameters are read once, at the start")
