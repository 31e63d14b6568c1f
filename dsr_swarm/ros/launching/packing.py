"""Which nodes a share has, and which process holds each."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from dsr_swarm.core.errors import InputError
from dsr_swarm.ros.launching.options import Options
from dsr_swarm.ros.launching.parameters import NodeMaker
from dsr_swarm.ros.process.contents import NodePlan
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.problems import suggestion
from dsr_swarm.scenario.scenario import Scenario

MOST_PROCESSES = 28
"""On one host, Fast DDS finds 32 processes. The rest are for the monitor and the user's tools."""

_CENTRAL = ("source", "monitor")
_FEW_ROBOTS = 8


def _chosen(
    groups: list[list[NodePlan]], scenario: Scenario, only: Sequence[str]
) -> list[list[NodePlan]]:
    """Keep the nodes that ``only`` names, by themselves or by their robot."""
    if not only:
        return groups
    names = {ros_name(robot): robot for robot in scenario.robots}
    labels: dict[str, list[str]] = {}
    for node in (node for nodes in groups for node in nodes):
        robots = {node.robot, names[node.robot]} if node.robot else set()
        for label in {node.name, *robots, *(f"{robot}/{node.kind}" for robot in robots)}:
            labels.setdefault(label, []).append(node.name)
    only = [label.strip() for listed in only for label in listed.split(",")]
    for label in only:
        if label not in labels:
            raise InputError(
                f"only: {label!r} is no robot or node; {suggestion(label, sorted(labels))}"
            )
    kept = {name for label in only for name in labels[label]}
    return [[node for node in nodes if node.name in kept] for nodes in groups]


def _fused(
    maker: NodeMaker, scenario: Scenario, options: Options, copy: Path
) -> tuple[list[str], list[list[NodePlan]]]:
    """Return what else ``only`` names, and a fused node for each process's whole robots."""
    tokens = {label: name for name in scenario.robots for label in (ros_name(name), name)}
    labels = [label.strip() for listed in options.only for label in listed.split(",")]
    chosen = {tokens[label] for label in labels if label in tokens and label not in _CENTRAL}
    names = [name for name in scenario.robots if name in chosen or not labels]
    count = min(max(options.processes or 1, 1), len(names))
    parts = (names[k * len(names) // count : (k + 1) * len(names) // count] for k in range(count))
    rest = [label for label in labels if tokens.get(label.partition("/")[0]) not in chosen]
    return rest, [[maker.fused(part, str(copy), options.simulator)] for part in parts]


def share_out(
    maker: NodeMaker,
    central: list[NodePlan],
    scenario: Scenario,
    options: Options,
    copy: Path,
    clock: str,
) -> dict[str, list[NodePlan]]:
    """Return the nodes of each process of this share."""
    only, fused = _fused(maker, scenario, options, copy) if options.fuse else (options.only, [])
    robots: list[list[NodePlan]] = []
    if only or not options.fuse:
        robots = [maker.robot(row, options.simulator) for row in range(len(scenario.robots))]
        central, *robots = _chosen([central, *robots], scenario, only)
    elif options.only:
        central = []
    return _packed(
        central, [nodes for nodes in (*fused, *robots) if nodes], options.processes, clock
    )


def whole_robots(nodes: list[NodePlan], scenario: Scenario) -> dict[str, int]:
    """Return the rows of the robots that have both their agent and their body among some nodes."""
    counts = Counter(node.robot for node in nodes if node.kind in ("agent", "plant", "base"))
    tokens = map(ros_name, scenario.robots)
    return {token: row for row, token in enumerate(tokens) if counts[token] == 2}


def _packed(
    central: list[NodePlan], robots: list[list[NodePlan]], count: int | None, clock: str
) -> dict[str, list[NodePlan]]:
    """Deal the robots out to processes, keeping neighbours in the list together."""
    if count is None:
        count = _FEW_ROBOTS if len(robots) <= _FEW_ROBOTS else min(max(os.cpu_count() or 2, 2), 8)
    if count == 1:
        return {"swarm": central + [node for nodes in robots for node in nodes]}
    if count < 1 or min(count, len(robots)) > MOST_PROCESSES:
        raise InputError(
            f"processes: needs 1 to {MOST_PROCESSES}, not {count}; DDS finds no more on one host"
        )
    groups = {"central": central}
    if count < len(robots):
        for row, nodes in enumerate(robots):
            groups.setdefault(f"robots-{row * count // len(robots) + 1}", []).extend(nodes)
    else:
        # On the wall clock a body outlives its agent, so that it can stop the robot.
        for node in (node for nodes in robots for node in nodes):
            apart = clock == "realtime" and node.kind not in ("agent", "fused")
            name = "bodies" if apart else node.label or f"robot-{node.robot}"
            groups.setdefault(name, []).append(node)
    return {name: nodes for name, nodes in groups.items() if nodes}
