"""``dsr-swarm run``."""

import argparse
import sys

from dsr_swarm.cli.options import add_namespace, add_out, add_scenario, scenario_of
from dsr_swarm.cli.output import print_json, print_metrics, progress_bar, warn, why_unsettled
from dsr_swarm.cli.reach import add_reach
from dsr_swarm.core.result import Metrics
from dsr_swarm.ros.launching.options import Options
from dsr_swarm.ros.launching.runner import run_swarm
from dsr_swarm.ros.nodes.settings import CLOCKS
from dsr_swarm.scenario.scenario import load
from dsr_swarm.simulation.simulate import evaluate


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    add = parser.add_argument
    add("--clock", choices=CLOCKS, help="lockstep by default; realtime with real robots or /clock")
    add("--processes", type=int, metavar="N", help="pack the robots into N processes")
    add("--fuse", action="store_true", help="step the robots of a process together, in one node")
    add_out(parser, "record the run in this folder, with a rosbag")
    add("--force", action="store_true", help="run despite a predicted instability or collision")
    add("--beside", metavar="SCENARIO", help="simulate another scenario, and show it alongside")
    add_namespace(parser)
    add(
        "--simulator",
        choices=("headless", "none"),
        default="headless",
        help="none drives robots outside this run, through cmd_vel and odom",
    )
    add("--use-sim-time", action="store_true", help="take the time from /clock")
    add(
        "--only",
        action="append",
        default=[],
        metavar="NAMES",
        help="start only these, by commas: robots, source, monitor, or nodes such as r1/agent",
    )
    add_reach(parser)


def execute(args: argparse.Namespace) -> int:
    """Run the nodes, and print the monitor's result."""
    scenario = scenario_of(args)
    other = load(args.beside) if args.beside else None
    options = Options(
        clock=args.clock,
        simulator=args.simulator,
        processes=args.processes,
        namespace=args.namespace,
        only=args.only,
        out=args.out,
        overwrite=args.overwrite,
        force=args.force,
        fuse=args.fuse,
        use_sim_time=args.use_sim_time,
        patience=args.patience,
    )
    with progress_bar(scenario.name, scenario.spec.duration) as show:
        result = run_swarm(
            scenario,
            options,
            discovery=args.discovery,
            progress=show,
            notify=lambda news: warn([news]),
        )
    metrics = Metrics.from_dict(result)
    columns = {f"{scenario.name} (ROS 2 nodes)": metrics}
    if other is not None and metrics.status == "finished":
        columns[f"{other.name} (simulated)"] = beside = evaluate(other)
        result["beside"] = beside.to_dict()
    warn(metrics.warnings or why_unsettled(scenario, metrics))
    warn(metrics.stops())
    if args.json:
        print_json(result)
    else:
        print_metrics(columns)
    if "error" in result:
        print(f"error: {result['error']}", file=sys.stderr)
    return 0 if metrics.status == "finished" else 1
