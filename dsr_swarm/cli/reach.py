"""What the commands that talk to nodes share: how far they reach, and how long they wait."""

import argparse
import math
import os
import sys

from dsr_swarm.ros.process.environment import (
    DISCOVERY,
    discovery_variables,
    discovery_warnings,
    require_ros,
)
from dsr_swarm.ros.topics.names import PATIENCE


def add_reach(parser: argparse.ArgumentParser, *, patience: float = PATIENCE) -> None:
    """Add ``--discovery`` and ``--patience``."""
    parser.add_argument(
        "--discovery",
        choices=DISCOVERY,
        default="localhost",
        help="how far DDS reaches; environment keeps your own settings (default: localhost)",
    )
    parser.add_argument(
        "--patience",
        type=positive,
        default=patience,
        metavar="SECONDS",
        help=f"how long to wait for a node (default: {patience:g})",
    )


def enter_ros(discovery: str) -> None:
    """Prepare this process for a node of its own."""
    require_ros()
    for warning in discovery_warnings(discovery):
        print(f"warning: {warning}", file=sys.stderr)
    os.environ.update(discovery_variables(discovery))


def other_reach(discovery: str) -> str:
    """Say what to look at when nodes are not found."""
    hosts = ", and give --discovery subnet for other computers" * (discovery == "localhost")
    return f"check --namespace and ROS_DOMAIN_ID{hosts}"


def positive(text: str) -> float:
    """Read an argument that is a positive, finite number."""
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"needs a positive number, not {text!r}")
