"""``dsr-swarm halt``. It imports no scenario and no tables, so that it is heard sooner."""

import argparse
import json
import sys

from dsr_swarm.cli.reach import add_reach, enter_ros, other_reach
from dsr_swarm.core.errors import listing
from dsr_swarm.ros.process.environment import absolute_namespace

_PATIENCE = 5.0


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add = parser.add_argument
    add(
        "--release", action="store_true", help="let the robots go on, also those that a fault holds"
    )
    add("--namespace", default="", metavar="NAME", help="the swarm's ROS namespace")
    add_reach(parser, patience=_PATIENCE)
    add("--json", action="store_true", help="print one JSON object")


def execute(args: argparse.Namespace) -> int:
    """Publish ``halt``, and say which robots confirmed."""
    namespace = absolute_namespace(args.namespace)
    enter_ros(args.discovery)
    from dsr_swarm.ros.launching.halting import send_halt

    robots = send_halt(namespace, halted=not args.release, patience=args.patience)
    confirmed = [name for name, answered in robots.items() if answered]
    silent = [name for name, answered in robots.items() if not answered]
    error = ""
    if silent:
        danger = "" if args.release else ", and may still be moving"
        error = f"{listing(silent, 100)} did not confirm in {args.patience:g} s{danger}"
    elif not robots:
        error = f"no robot was found in {args.patience:g} s"
    error = error and f"{error}; {other_reach(args.discovery)}"
    if args.json:
        result = {"halted": not args.release, "confirmed": confirmed, "unconfirmed": silent}
        print(json.dumps(result | ({"error": error} if error else {}), indent=2))
    elif confirmed:
        print(f"{'released' if args.release else 'halted'}: {listing(confirmed, 100)}")
    if error:
        print(f"error: {error}", file=sys.stderr)
    return int(bool(error))
