"""``dsr-swarm new``."""

import argparse

from dsr_swarm.cli.files import claim_file, save_scenario
from dsr_swarm.cli.options import path
from dsr_swarm.core.errors import InputError
from dsr_swarm.scenario.bundled import bundled_scenarios
from dsr_swarm.scenario.problems import suggestion
from dsr_swarm.scenario.scenario import load


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    parser.add_argument("file", nargs="?", type=path, help="where to write; prints it if left out")
    parser.add_argument(
        "--from", dest="model", default="starter", metavar="NAME", help="copy a bundled scenario"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace an existing file")


def execute(args: argparse.Namespace) -> int:
    """Copy a bundled scenario with its comments."""
    bundled = bundled_scenarios()
    if args.model not in bundled:
        raise InputError(f"--from {args.model}: is not bundled; {suggestion(args.model, bundled)}")
    text = bundled[args.model].read_text(encoding="utf-8")
    if args.file is None:
        print(text, end="")
        return 0
    claim_file(args.file, overwrite=args.overwrite)
    save_scenario(args.file, load(bundled[args.model]), text)
    print(f"wrote {args.file}; try `dsr-swarm check {args.file}`")
    return 0
