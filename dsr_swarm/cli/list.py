"""``dsr-swarm list``."""

import argparse

from dsr_swarm.cli.options import add_json
from dsr_swarm.cli.output import print_json, print_table
from dsr_swarm.scenario.bundled import bundled_scenarios
from dsr_swarm.scenario.scenario import load


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_json(parser)


def execute(args: argparse.Namespace) -> int:
    """Print the bundled scenarios."""
    paths = bundled_scenarios()
    descriptions = {name: load(path).spec.description or "" for name, path in paths.items()}
    if args.json:
        entries = [
            {"name": name, "description": text, "path": str(paths[name])}
            for name, text in descriptions.items()
        ]
        print_json({"scenarios": entries})
    else:
        print_table(["scenario", "what it shows"], descriptions.items())
    return 0
