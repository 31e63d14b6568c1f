"""``dsr-swarm check``."""

import argparse

from dsr_swarm.analysis.check import check
from dsr_swarm.cli.options import add_scenario, scenario_of
from dsr_swarm.cli.output import print_json


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    parser.add_argument(
        "--eigenvalue-range",
        nargs=3,
        type=float,
        metavar=("LEAST", "GREATEST", "PHASE"),
        help="also test the dsr gains for every graph with eigenvalues of these sizes, and phases"
        " within PHASE radians",
    )


def execute(args: argparse.Namespace) -> int:
    """Print the verdict. The status is 1 only where the sampled swarm is unstable."""
    verdict = check(scenario_of(args), eigenvalue_range=args.eigenvalue_range)
    if args.json:
        print_json(verdict.to_dict())
    else:
        print(verdict)
    return 1 if verdict.stable_sampled is False else 0
