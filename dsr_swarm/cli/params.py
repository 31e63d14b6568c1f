"""``dsr-swarm params``."""

import argparse
from pathlib import Path

from dsr_swarm.cli.options import add_namespace, add_out, add_scenario, scenario_of
from dsr_swarm.cli.output import print_json
from dsr_swarm.recording.folder import claim_folder, write_file
from dsr_swarm.ros.launching.parameters import NodeMaker, parameter_file
from dsr_swarm.ros.launching.plan import refuse_unfit
from dsr_swarm.ros.nodes.settings import CLOCKS
from dsr_swarm.ros.process.environment import absolute_namespace


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    add_out(parser, "the folder for params.yaml and the monitor's scenario", required=True)
    parser.add_argument("--clock", choices=CLOCKS, default="realtime", help="default: realtime")
    add_namespace(parser)


def execute(args: argparse.Namespace) -> int:
    """Write one ROS parameter file that covers every node."""
    scenario, namespace = scenario_of(args), absolute_namespace(args.namespace)
    refuse_unfit(scenario)
    files: dict[str, Path] = {
        "parameters": args.out / "params.yaml",
        "scenario": args.out / "params_scenario.yaml",
    }
    maker = NodeMaker(scenario, clock=args.clock, use_sim_time=False)
    copy = str(files["scenario"].absolute())
    nodes = [maker.source(copy), maker.monitor(scenario=copy)]
    nodes += [node for row in range(len(scenario.robots)) for node in maker.robot(row, None)]
    claim_folder(args.out, overwrite=args.overwrite, parts=[path.name for path in files.values()])
    write_file(files["parameters"], parameter_file(nodes, namespace))
    write_file(files["scenario"], scenario.to_yaml())
    if args.json:
        print_json({key: str(path) for key, path in files.items()})
    else:
        print(
            f"wrote {files['parameters']}; start each node like this:\n"
            f"  ros2 run dsr_swarm agent --ros-args -r __ns:={namespace}/{nodes[2].robot}"
            f" --params-file {files['parameters']}"
        )
    return 0
