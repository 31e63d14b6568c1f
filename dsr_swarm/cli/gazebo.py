"""``dsr-swarm gazebo``."""

import argparse
import secrets
import shlex

from dsr_swarm.cli.options import add_namespace, add_out, add_scenario, scenario_of
from dsr_swarm.cli.output import print_json
from dsr_swarm.gazebo.export import export_world
from dsr_swarm.gazebo.releases import RELEASES, default_release
from dsr_swarm.ros.process.environment import absolute_namespace


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    add_out(parser, "the folder to write", required=True)
    parser.add_argument(
        "--release",
        choices=RELEASES,
        default=default_release(),
        help="by default fortress on Humble, and otherwise harmonic",
    )
    add_namespace(parser)


def execute(args: argparse.Namespace) -> int:
    """Write the files, and say how to run them."""
    namespace = absolute_namespace(args.namespace)
    files = export_world(
        scenario_of(args),
        args.out,
        release=args.release,
        namespace=namespace,
        overwrite=args.overwrite,
    )
    if args.json:
        print_json({key: str(path) for key, path in files.items()})
        return 0
    world, bridge, scenario = (shlex.quote(str(path)) for path in files.values())
    release = RELEASES[args.release]
    apart = f"{release.partition}=dsr_swarm_{secrets.token_hex(3)}"
    print(
        f"wrote {world}, {bridge} and {scenario}; run them in three terminals:",
        f"  {apart} {release.command} -r {world}",
        f"  {apart} ros2 run ros_gz_bridge parameter_bridge --ros-args -p config_file:={bridge}",
        f"  dsr-swarm run {scenario} --simulator none --use-sim-time"
        + (namespace and f" --namespace {namespace}"),
        sep="\n",
    )
    return 0
