"""The nodes, the plan of a swarm and its runner. Only this package imports rclpy."""
