"""Fitting a scenario to robots that take ``cmd_vel`` and give ``odom``."""

from dsr_swarm.scenario.scenario import Scenario

_GAZEBOS = {"odometry": "world", "odom_type": "odometry", "twist_frame": "body"}

PRIVATE_TOPICS = {"odom_topic": "sim/odom", "cmd_vel_topic": "sim/cmd_vel"}
"""Where Gazebo's robots are bridged to. No real robot listens there."""


def with_bases(scenario: Scenario) -> Scenario:
    """Return the scenario with a ``base`` section, which is holonomic if it had none."""
    return scenario if scenario.swarm.bases else scenario.replace({"base.drive": "holonomic"})


def with_world_odometry(scenario: Scenario) -> Scenario:
    """Return the scenario for Gazebo, which gives the true pose and takes twists in the body."""
    return _for_every_base(scenario, _GAZEBOS)


def with_private_topics(scenario: Scenario) -> Scenario:
    """Return a scenario that reaches Gazebo's robots even when it is run as for real ones."""
    return _for_every_base(scenario, _GAZEBOS | PRIVATE_TOPICS)


def _for_every_base(scenario: Scenario, values: dict[str, str]) -> Scenario:
    robots = scenario.to_dict().get("robots", {})
    for robot in robots.values():
        for key in values:
            robot.get("base", {}).pop(key, None)
    common = {f"base.{key}": value for key, value in values.items()}
    return scenario.replace({**common, "robots": robots or None})
