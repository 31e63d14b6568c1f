"""The ``config_file`` of ``ros_gz_bridge``'s ``parameter_bridge``."""

from collections.abc import Sequence

from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.gazebo.models import cmd_vel_topic, odometry_topic
from dsr_swarm.gazebo.releases import Release
from dsr_swarm.scenario.names import ros_name


def bridge_entries(
    robots: Sequence[str], bases: Sequence[Base], release: Release, namespace: str, clock: str
) -> list[dict[str, str]]:
    """Return the entries: the clock once, and each robot's odometry and twist."""

    def entry(ros: str, gazebo: str, ros_type: str, gazebo_type: str) -> dict[str, str]:
        return {
            "ros_topic_name": ros,
            "gz_topic_name": gazebo,
            "ros_type_name": ros_type,
            "gz_type_name": f"{release.messages}.{gazebo_type}",
            "direction": "ROS_TO_GZ" if gazebo_type == "Twist" else "GZ_TO_ROS",
        }

    entries = [entry(clock, "/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for name, base in zip(map(ros_name, robots), bases, strict=True):
        odom, cmd_vel = (f"{namespace}/{name}/{t}" for t in (base.odom_topic, base.cmd_vel_topic))
        twist = "geometry_msgs/msg/TwistStamped" if base.stamped else "geometry_msgs/msg/Twist"
        entries += [
            entry(odom, odometry_topic(name), "nav_msgs/msg/Odometry", "Odometry"),
            entry(cmd_vel, cmd_vel_topic(name), twist, "Twist"),
        ]
    return entries
