"""The names and defaults that all nodes agree on. Importing them needs no ROS."""

HALT = "halt"
"""The swarm's ``std_msgs/Bool`` topic: true stops every robot, and false lets them go on."""

SIM_ODOM, SIM_CMD_VEL = "sim/odom", "sim/cmd_vel"
"""The topics of a simulated base, within its namespace. No real robot listens there."""

PATIENCE = 30.0
"""By default, how many seconds a run waits for a node."""
