"""The names and defaults that all nodes agree on. Importing them needs no ROS."""

HALT = "halt"
"""The swarm's ``std_msgs/Bool`` topic: true stops every robot, and false lets them go on."""

PATIENCE = 30.0
"""By default, how many seconds a run waits for a node."""
