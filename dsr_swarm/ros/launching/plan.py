"""The plan of a run: its nodes, their parameters, and the processes that hold them.

``dsr-swarm run`` and the launch file both read it. Making it needs no ROS.
"""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dsr_swarm.analysis.check import require_stable
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.gazebo.adapt import with_bases, with_world_odometry
from dsr_swarm.recording.folder import claim_folder
from dsr_swarm.ros.launching.parameters import NodeMaker
from dsr_swarm.ros.process.contents import NodePlan, ProcessPlan
from dsr_swarm.ros.process.environment import absolute_namespace
from dsr_swarm.ros.topics.names import PATIENCE
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.problems import suggestion
from dsr_swarm.scenario.scenario import Scenario

MOST_ROBOTS, MOST_FUSED = 1000, 10_000
MOST_PROCESSES = 28
"""On one host, Fast DDS finds 32 processes. The rest are for the monitor and the user's tools."""

_CENTRAL = ("source", "monitor")
_FEW_ROBOTS = 8
_LEAN_FROM = 16


@dataclass(frozen=True)
class Options:
    """How to run a scenario. ``docs/commands.md`` explains each option."""

    clock: str | None = None
    simulator: str = "headless"
    processes: int | None = None
    namespace: str = ""
    only: Sequence[str] = ()
    out: Path | None = None
    overwrite: bool = False
    force: bool = False
    use_sim_time: bool = False
    patience: float = PATIENCE
    fuse: bool = False


@dataclass(frozen=True)
class Plan:
    """The scenario as it runs, and the processes. The first one prints the result."""

    scenario: Scenario
    clock: str
    processes: tuple[ProcessPlan, ...]

    def vital(self, process: ProcessPlan) -> bool:
        """Return whether the run ends if this process does. On the wall clock robots may fail."""
        return self.clock == "lockstep" or process is self.processes[0]


def make_plan(scenario: Scenario, options: Options, folder: Path, *, output: str) -> Plan:
    """Plan a run, or refuse it. The monitor's copy of the scenario is written to ``folder``."""
    scenario, clock = _runnable(scenario, options)
    sim_time = options.use_sim_time or options.simulator == "gazebo"
    maker = NodeMaker(scenario, clock=clock, use_sim_time=sim_time)
    copy = folder / f"{scenario.name}.yaml"
    lean = len(scenario.robots) >= _LEAN_FROM and not options.fuse
    gathering = lean and clock == "realtime" and options.simulator == "headless"
    monitor = maker.monitor(
        scenario=str(copy),
        out=options.out and str(options.out.absolute()),
        overwrite=options.overwrite,
        patience=options.patience,
        fuse=options.fuse or gathering,
        force=options.force,
    )
    groups = _shared_out(maker, [maker.source(str(copy)), monitor], scenario, options, copy, clock)
    namespace = absolute_namespace(options.namespace)
    if options.out is not None and not any(monitor in nodes for nodes in groups.values()):
        raise InputError("out: the monitor records the run; give out where the monitor runs")
    if not options.force:
        _refuse_unstable(scenario, clock)
    if options.out is not None:
        claim_folder(options.out, overwrite=options.overwrite)
    copy.write_text(scenario.to_yaml(), encoding="utf-8")
    processes = (
        ProcessPlan(
            name,
            tuple(nodes),
            namespace,
            "none" if row else output,
            lean,
            options.patience,
            os.getpid(),
            _whole_robots(nodes, scenario) if gathering else {},
        )
        for row, (name, nodes) in enumerate(groups.items())
    )
    return Plan(scenario, clock, tuple(processes))


def refuse_unfit(scenario: Scenario, *, fuse: bool = False) -> None:
    """Raise if a scenario can only be simulated."""
    if scenario.swarm.law.broadcast:
        raise InputError(
            f"law.kind: {scenario.spec.law.kind} lets every robot hear the source, so it is for"
            " `simulate` and `compare` only; choose dsr_local, dsr or consensus"
        )
    if len(scenario.robots) > (MOST_FUSED if fuse else MOST_ROBOTS):
        raise InputError(
            f"graph: {len(scenario.robots):,} robots are over the limit of {MOST_ROBOTS:,} as"
            f" nodes of their own, or {MOST_FUSED:,} with --fuse; `simulate` takes more"
        )


def _runnable(scenario: Scenario, options: Options) -> tuple[Scenario, str]:
    refuse_unfit(scenario, fuse=options.fuse)
    outside = options.simulator != "headless" or options.use_sim_time
    clock = options.clock or ("realtime" if outside else "lockstep")
    if outside and clock == "lockstep":
        raise InputError("clock: Gazebo, real robots and /clock do not wait; choose realtime")
    if options.simulator != "headless":
        scenario = (with_world_odometry if options.simulator == "gazebo" else with_bases)(scenario)
    return scenario, clock


def _refuse_unstable(scenario: Scenario, clock: str) -> None:
    network, preface = scenario.spec.network, ""
    try:
        require_stable(scenario)
        if clock == "realtime":
            preface = "the wall clock adds up to a tick of latency, and with that:\n"
            require_stable(
                scenario.replace({"network.latency": network.latency + 1 / network.rate})
            )
    except RunError as error:
        raise RunError(
            f"{preface}{error}\nTo run it anyway, pass --force or force:=true."
        ) from None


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


def _shared_out(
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


def _whole_robots(nodes: list[NodePlan], scenario: Scenario) -> dict[str, int]:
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
