"""Arguments that several commands share."""

import argparse
from pathlib import Path
from typing import Any

from dsr_swarm.cli.output import tell
from dsr_swarm.scenario.plugins import load_plugins
from dsr_swarm.scenario.scenario import Scenario, load_quietly
from dsr_swarm.scenario.settings import parse_settings


def add_scenario(parser: argparse.ArgumentParser) -> None:
    """Add the scenario with ``--set``, ``--plugin`` and ``--json``."""
    parser.add_argument("scenario", help="a YAML or JSON file, or a name from `dsr-swarm list`")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a dotted key, such as law.alpha=1; null removes it; repeatable",
    )
    add_plugin(parser)
    add_json(parser)


def add_plugin(parser: argparse.ArgumentParser) -> None:
    """Add ``--plugin``, which imports its file as the arguments are read."""
    parser.add_argument(
        "--plugin",
        action=_Plugin,
        type=path,
        metavar="FILE.py",
        help="import a file that registers a law of your own; repeatable",
    )


class _Plugin(argparse.Action):
    def __call__(self, parser: Any, args: Any, file: Any, option: str | None = None) -> None:
        load_plugins([file])


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add ``--json``."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_out(
    parser: argparse.ArgumentParser, purpose: str, *, metavar: str = "DIR", required: bool = False
) -> None:
    """Add ``--out`` with ``--overwrite``."""
    parser.add_argument("--out", type=path, metavar=metavar, required=required, help=purpose)
    parser.add_argument("--overwrite", action="store_true", help="replace what --out holds")


def add_namespace(parser: argparse.ArgumentParser) -> None:
    """Add ``--namespace``."""
    parser.add_argument("--namespace", default="", metavar="NAME", help="the swarm's ROS namespace")


def scenario_of(args: argparse.Namespace) -> Scenario:
    """Load the scenario that the arguments name, and print its notes."""
    scenario = load_quietly(args.scenario, parse_settings(args.set))
    tell(scenario.notes)
    return scenario


def path(text: str) -> Path:
    """Read a path. An empty one is more likely an unset variable than the working folder."""
    if not text:
        raise argparse.ArgumentTypeError("is empty; give a path")
    return Path(text)
