"""``python -m dsr_swarm.ros NODE --ros-args …`` starts a node where there is no ``ros2 run``."""

import sys

from dsr_swarm.ros.process.entry import main

if __name__ == "__main__":
    main("".join(sys.argv[1:2]), sys.argv[2:])
