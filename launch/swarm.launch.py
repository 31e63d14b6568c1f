"""Runs a scenario: ``ros2 launch dsr_swarm swarm.launch.py scenario:=NAME_OR_PATH``."""

import json
import os
import shlex
import tempfile
import weakref
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.event_handlers import OnProcessExit
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from dsr_swarm.core.errors import RunError
from dsr_swarm.gazebo.adapt import with_world_odometry
from dsr_swarm.gazebo.export import export_world
from dsr_swarm.ros.launching import janitor
from dsr_swarm.ros.launching.arguments import ARGUMENTS, LaunchRequest, has_display, read_arguments
from dsr_swarm.ros.launching.gazebo_exits import GazeboExits
from dsr_swarm.ros.launching.gazebo_seat import CLOCK, Seat, take_seat
from dsr_swarm.ros.launching.plan import Plan, make_plan
from dsr_swarm.ros.process.contents import ProcessPlan
from dsr_swarm.ros.process.environment import (
    discovery_variables,
    discovery_warnings,
    gazebo_variables,
)
from dsr_swarm.scenario.bundled import config_folder
from dsr_swarm.scenario.plugins import PLUGINS


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and plan the run once they are known."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
        for name, (default, text, choices) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_start)])


def _start(context: LaunchContext) -> list[Any]:
    request = read_arguments(context.launch_configurations)
    gazebo = request.options.simulator == "gazebo"
    _require("ros_gz_sim", "ros-gz", needed=gazebo)
    _require("ros_gz_bridge", "ros-gz", needed=gazebo and request.bridge)
    _require("rviz2", "rviz2", needed=request.rviz)
    _require("tf2_ros", "tf2-ros", needed=request.rviz)

    folder, held = Path(tempfile.mkdtemp(prefix="dsr_swarm_")), ExitStack()
    weakref.finalize(context, held.close)
    locks = held.enter_context(ExitStack())
    held.callback(janitor.hire(folder))
    options, seat = request.options, Seat()
    if gazebo:
        share = bool(options.only)
        seat = take_seat(locks, options.namespace, folder.name, share=share, bridge=request.bridge)
    scenario = request.scenario
    if gazebo and not request.bridge:  # a bridge of the user's own is on the scenario's topics
        scenario = with_world_odometry(scenario)
        options = replace(options, simulator="none", use_sim_time=True)
    plan = make_plan(scenario, options, folder, output="table")
    variables = {**discovery_variables(request.discovery), janitor.MARK: str(folder)}
    variables |= {PLUGINS: os.environ[PLUGINS]} if PLUGINS in os.environ else {}
    actions = [LogInfo(msg=f"warning: {text}") for text in discovery_warnings(request.discovery)]
    actions += [
        Node(
            package="dsr_swarm",
            executable="host",
            exec_name=process.name,
            arguments=[str(process.save(folder))],
            remappings=[(CLOCK, seat.clock)] if seat.clock != CLOCK else None,
            output="screen",
            on_exit=partial(_ended, plan, process, request.shutdown),
        )
        for process in plan.processes
    ]
    if seat.partition is not None:
        variables |= gazebo_variables(request.discovery, seat.partition)
        partition = f"the partition {seat.partition}" if seat.partition else "its default partition"
        where = f"Gazebo runs in {partition}, and its time is on {seat.clock}"
        actions += [LogInfo(msg=where), *_gazebo(plan, request, folder, seat.clock)]
    if request.rviz:
        actions += _rviz(request, folder.name)
    environment = [SetEnvironmentVariable(name, value) for name, value in variables.items()]
    return [GroupAction([*environment, *actions])]


def _rviz(request: LaunchRequest, name: str) -> list[Any]:
    frame = request.scenario.spec.frame or "map"
    settings = ["-d", str(config_folder() / "swarm.rviz"), "-f", frame]
    # RViz knows a frame only from TF. A child of the run's own disturbs no other tree.
    link = ["--frame-id", frame, "--child-frame-id", name]
    return [
        _beside(request, package="rviz2", executable="rviz2", arguments=settings),
        _beside(
            request, package="tf2_ros", executable="static_transform_publisher", arguments=link
        ),
    ]


def _gazebo(plan: Plan, request: LaunchRequest, folder: Path, clock: str) -> list[Any]:
    namespace = request.options.namespace
    files = export_world(
        plan.scenario, folder / "gazebo", release=request.release, namespace=namespace, clock=clock
    )
    server = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")
    window = request.gui and has_display()
    words = ["-r", *([] if window else ["-s"]), str(files["world"])]
    arguments = {"gz_args": shlex.join(words), "on_exit_shutdown": "true"}
    source = PythonLaunchDescriptionSource(str(server))
    include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    first = plan.processes[0].save(folder)
    exits = GazeboExits(world=files["world"], bridge=files["bridge"], run=first)
    actions = [RegisterEventHandler(OnProcessExit(on_exit=partial(_gazebo_ended, exits)))]
    if request.gui and not window:
        actions.append(LogInfo(msg="warning: there is no display, so Gazebo opens no window"))
    # Gazebo starts through a shell, which would swallow the signal to stop and leave it running.
    actions.append(GroupAction([include], launch_configurations={"launch-prefix": "exec"}))
    if request.bridge:
        # Given as `parameters`, it would go into a temporary file that nobody removes.
        settings = ["--ros-args", "-p", f"config_file:={json.dumps(str(files['bridge']))}"]
        bridge = {"package": "ros_gz_bridge", "executable": "parameter_bridge"}
        actions.append(_beside(request, **bridge, arguments=settings))
    return actions


def _gazebo_ended(exits: GazeboExits, event: Any, context: LaunchContext) -> None:
    if not context.is_shutdown:
        exits.judge(event.cmd, event.returncode)


def _beside(request: LaunchRequest, **node: Any) -> Node:
    """Return a node of another package, in the swarm's namespace."""
    return Node(namespace=request.options.namespace or "/", output="screen", **node)


def _require(package: str, debian: str, *, needed: bool) -> None:
    try:
        if needed:
            get_package_share_directory(package)
    except PackageNotFoundError:
        raise RunError(
            f"the package {package} is missing; install it with"
            f" `sudo apt install ros-$ROS_DISTRO-{debian}`"
        ) from None


def _ended(
    plan: Plan, process: ProcessPlan, shutdown: bool, event: Any, context: LaunchContext
) -> list[Any]:
    if context.is_shutdown:
        return []
    news = process.fate(event.returncode)
    if event.returncode and plan.vital(process):
        raise RunError(f"the run failed: {news}")
    if event.returncode:
        return [LogInfo(msg=f"{news}; the swarm carries on")]
    over = shutdown and process is plan.processes[0]
    return [Shutdown(reason="the run has ended")] if over else []
