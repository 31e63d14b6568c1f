"""``dsr-swarm report``."""

import argparse

from dsr_swarm.analysis.sweep_table import PLAN, read_plan, read_rows
from dsr_swarm.cli.options import add_json, path
from dsr_swarm.cli.output import print_json, warn
from dsr_swarm.recording.read import read_record
from dsr_swarm.report.page import write_report
from dsr_swarm.report.sweep_page import write_sweep
from dsr_swarm.scenario.scenario import load


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    parser.add_argument(
        "folder", type=path, metavar="DIR", help="a folder from --out, or a rosbag2 folder or file"
    )
    parser.add_argument("--scenario", help="for a bag: the scenario that the swarm ran")
    parser.add_argument("--namespace", help="for a bag of several swarms: the one to report")
    add_json(parser)


def execute(args: argparse.Namespace) -> int:
    """Write the page, and print where it is."""
    if (args.folder / PLAN).is_file():
        return _report_sweep(args)
    scenario = None if args.scenario is None else load(args.scenario)
    record = read_record(args.folder, scenario=scenario, namespace=args.namespace)
    page = write_report(args.folder if args.folder.is_dir() else args.folder.parent, record)
    warn(record.metrics.warnings)
    if args.json:
        print_json({"report": str(page), **record.metrics.to_dict()})
    else:
        print(page)
    return 0


def _report_sweep(args: argparse.Namespace) -> int:
    """Draw the rows that a sweep has so far, even while it runs."""
    plan = read_plan(args.folder)
    page = write_sweep(args.folder, plan, read_rows(args.folder, plan))
    if args.json:
        print_json({"report": str(page)})
    else:
        print(page)
    return 0
