"""The plan of a run: its nodes, their parameters, and the processes that hold them.

``dsr-swarm run`` and the launch file both read it. Making it needs no ROS.
"""

import os
from dataclasses import dataclass
from pathlib import Path

from dsr_swarm.analysis.check import require_stable
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.gazebo.adapt import with_bases, with_world_odometry
from dsr_swarm.recording.folder import claim_folder
from dsr_swarm.ros.launching.options import Options
from dsr_swarm.ros.launching.packing import share_out, whole_robots
from dsr_swarm.ros.launching.parameters import NodeMaker
from dsr_swarm.ros.process.contents import ProcessPlan
from dsr_swarm.ros.process.environment import absolute_namespace
from dsr_swarm.scenario.scenario import Scenario

MOST_ROBOTS, MOST_FUSED = 1000, 10_000
_LEAN_FROM = 16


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
    groups = share_out(maker, [maker.source(str(copy)), monitor], scenario, options, copy, clock)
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
            whole_robots(nodes, scenario) if gathering else {},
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
