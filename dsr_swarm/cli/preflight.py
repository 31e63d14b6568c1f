"""``dsr-swarm preflight``."""

import argparse
import sys
from typing import Any

from dsr_swarm.analysis.departure import DOUBT, FAULT, NOTE
from dsr_swarm.cli.options import add_namespace, add_scenario, scenario_of
from dsr_swarm.cli.output import print_json, print_table, warn
from dsr_swarm.cli.reach import add_reach, enter_ros, other_reach
from dsr_swarm.core.placement import metres
from dsr_swarm.gazebo.adapt import with_bases
from dsr_swarm.ros.launching.plan import refuse_unfit
from dsr_swarm.ros.process.environment import absolute_namespace

_HEADER = "robot", "hears", "drives", "rate", "age", "position", "start", "off by", ""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    add_namespace(parser)
    add_reach(parser)


def execute(args: argparse.Namespace) -> int:
    """Print a row for each robot. Fail if a run would be refused, or would lack a robot."""
    scenario, namespace = with_bases(scenario_of(args)), absolute_namespace(args.namespace)
    refuse_unfit(scenario)
    enter_ros(args.discovery)
    from dsr_swarm.ros.launching.survey import survey

    robots, found = survey(scenario.swarm, namespace, patience=args.patience)
    faults, doubts, notes = (
        [each.text for each in found if each.weight == weight] for weight in (FAULT, DOUBT, NOTE)
    )
    if not any(robot["publishers"] or robot["subscribers"] for robot in robots):
        faults = [f"no robot was found in {args.patience:g} s; {other_reach(args.discovery)}"]
    faults += [f"{doubt} (`run --force` overrides this)" for doubt in doubts]
    for row, robot in enumerate(robots):
        robot["faults"] = [each.text for each in found if row in each.rows and each.weight != NOTE]
    if args.json:
        print_json({"ready": not faults, "robots": robots, "faults": faults, "warnings": notes})
    else:
        print_table(_HEADER, map(_cells, robots))
        sys.stdout.flush()
    warn(notes)
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    return int(bool(faults))


def _cells(robot: dict[str, Any]) -> list[str]:
    def topic(name: str, ends: list[dict[str, str]]) -> str:
        kinds = sorted({end["type"].rpartition("/")[2] for end in ends})
        return f"{name} ({', '.join(kinds) or 'nobody'})"

    def point(values: list[float] | None) -> str:
        return ", ".join(f"{round(value, 2) + 0:.2f}" for value in values or ())

    return [
        robot["robot"],
        topic(robot["odom_topic"], robot["publishers"]),
        topic(robot["cmd_vel_topic"], robot["subscribers"]),
        "" if robot["rate"] is None else f"{robot['rate']:.1f} Hz",
        "" if robot["age"] is None else f"{robot['age']:,.3f} s",
        point(robot["position"]),
        point(robot["start"]),
        "" if robot["distance"] is None else metres(robot["distance"]),
        "fault" if robot["faults"] else "ok",
    ]
