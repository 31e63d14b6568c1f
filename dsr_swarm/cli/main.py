"""Picks the subcommand, and turns failures into a message and an exit status.

A subcommand is a module here with ``configure(parser)`` and ``execute(args) -> int``. Only the
chosen one is imported.
"""

import argparse
import io
import json
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.signals import catching_signals
from dsr_swarm.core.version import VERSION

COMMANDS = {
    "run": "run the swarm as ROS 2 nodes",
    "preflight": "look at the real robots of a scenario, and move nothing",
    "halt": "stop every robot of a running swarm, or release them",
    "simulate": "simulate the swarm without ROS",
    "check": "say whether the swarm is stable, why, and with what margin",
    "tune": "find the most cohesive stable law and gains",
    "compare": "show all laws side by side at the same settling time",
    "sweep": "simulate every combination of some values, in parallel",
    "paper": "reproduce every result of the paper",
    "report": "write an HTML page from a recorded run",
    "gazebo": "write a Gazebo world and its bridge settings",
    "params": "write the nodes' parameter file, for starting them with ros2 run",
    "list": "list the bundled scenarios",
    "new": "write a commented scenario to start from",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0 done, 1 unstable or failed, 2 bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        args = _parser(words[0] if words else "").parse_args(words or ["--help"])
        status: int = args.execute(args)
        sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(str(error), 2, words)
    except RunError as error:
        return _fail(str(error), 1, words)
    except MemoryError:
        return _fail("out of memory; try fewer robots or a shorter duration", 1, words)
    except KeyboardInterrupt:
        return _fail("interrupted", 1, words)
    except BrokenPipeError:
        _drop_output()
        return 1
    except OSError as error:
        place = error.filename or "reading or writing failed"
        return _fail(f"{place}: {error.strerror or error}", 1, words)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.print_usage(sys.stderr)
        raise InputError(message)


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="dsr-swarm",
        description="Move a robot swarm as one, with delayed self-reinforcement.",
        epilog="Exit status: 0 done, 1 unstable or failed at run time, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = _import_whole(f"dsr_swarm.cli.{name}")
            module.configure(command)
            command.set_defaults(execute=module.execute)
    return parser


def _import_whole(name: str) -> ModuleType:
    """Import with signals held back, since NumPy turns an interrupt there into a crash."""
    with catching_signals() as caught:
        module = import_module(name)
    if caught:
        raise KeyboardInterrupt
    return module


def _fail(message: str, status: int, words: list[str]) -> int:
    print(f"error: {message}", file=sys.stderr)
    try:
        if "--json" in words:
            print(json.dumps({"error": message}))
        sys.stdout.flush()
    except OSError:
        _drop_output()
    return status


def _drop_output() -> None:
    """Give up on standard output, which Python would try to flush again at its exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
