"""Fitting a scenario to robots that take ``cmd_vel`` and give ``odom``."""

from dsr_swarm.scenario.scenario import Scenario


def with_bases(scenario: Scenario) -> Scenario:
    """Return the scenario with a ``base`` section, which is holonomic if it had none."""
    return scenario if scenario.swarm.bases else scenario.replace({"base.drive": "holonomic"})


def with_world_odometry(scenario: Scenario) -> Scenario:
    """Return the scenario for Gazebo, whose odometry is the true pose in the world."""
    robots = scenario.to_dict().get("robots", {})
    for robot in robots.values():
        robot.get("base", {}).pop("odometry", None)
    return scenario.replace({"base.odometry": "world", "robots": robots or None})
