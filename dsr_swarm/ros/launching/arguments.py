"""The arguments of ``swarm.launch.py``, and what they ask for. Reading them needs no ROS."""

import os
import shlex
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from dsr_swarm.core.errors import InputError
from dsr_swarm.gazebo.releases import RELEASES, default_release
from dsr_swarm.ros.launching.options import Options
from dsr_swarm.ros.nodes.settings import CLOCKS, SIMULATORS
from dsr_swarm.ros.process.environment import DISCOVERY, absolute_namespace
from dsr_swarm.ros.topics.names import PATIENCE
from dsr_swarm.scenario.plugins import load_plugins
from dsr_swarm.scenario.scenario import Scenario, load
from dsr_swarm.scenario.settings import parse_settings

_Number = TypeVar("_Number", int, float)
_FLAG = ["true", "false", "True", "False"]

ARGUMENTS: dict[str, tuple[str, str, list[str] | None]] = {
    "scenario": ("first_order_dsr", "A YAML or JSON file, or the name of a bundled scenario", None),
    "set": ("", "Changes to it, such as 'law.alpha=1 duration=5'", None),
    "plugin": ("", "Python files that register laws of your own, by commas", None),
    "simulator": ("headless", "What moves the robots; none is for real ones", [*SIMULATORS]),
    "clock": ("auto", "auto is lockstep, unless something cannot wait", ["auto", *CLOCKS]),
    "use_sim_time": ("false", "Take the time from /clock; implied by Gazebo", _FLAG),
    "namespace": ("", "The swarm's namespace, within any that has been pushed", None),
    "processes": ("", "Pack the robots into this many processes", None),
    "fuse": ("false", "Step the robots of a process together, in one node", _FLAG),
    "only": ("", "Start only these, by commas: robots, source, monitor, r1/agent", None),
    "discovery": ("localhost", "How far DDS reaches", [*DISCOVERY]),
    "patience": (f"{PATIENCE:g}", "How many seconds to wait for a node", None),
    "out": ("", "Record the run in this folder", None),
    "overwrite": ("false", "Replace a run in that folder", _FLAG),
    "force": ("false", "Run despite a predicted instability or collision", _FLAG),
    "gui": ("true", "Open Gazebo's window", _FLAG),
    "release": ("auto", "Gazebo's release; auto is fortress on Humble", ["auto", *RELEASES]),
    "bridge": ("true", "Start ros_gz_bridge with Gazebo; false if you run your own", _FLAG),
    "rviz": ("false", "Open RViz, whose goal tool steers the swarm", _FLAG),
    "shutdown": ("true", "End the whole launch when the run ends", _FLAG),
}
"""Each argument's default, description and choices."""


@dataclass(frozen=True)
class LaunchRequest:
    """The arguments, read."""

    scenario: Scenario
    options: Options
    discovery: str
    release: str
    gui: bool
    bridge: bool
    rviz: bool
    shutdown: bool


def has_display() -> bool:
    """Return whether a window can open. Where Gazebo's cannot, it takes the server with it."""
    names = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    return sys.platform != "linux" or any(map(os.environ.get, names))


def read_arguments(values: Mapping[str, str]) -> LaunchRequest:
    """Read the launch configurations, among which launch_ros keeps any pushed namespace."""

    def flag(name: str) -> bool:
        return values[name].lower() == "true"

    def number(name: str, kind: Callable[[str], _Number]) -> _Number:
        try:
            if 0 < kind(values[name]) < float("inf"):
                return kind(values[name])
        except ValueError:
            pass
        raise InputError(f"{name}: needs a positive number, not {values[name]!r}")

    try:
        settings = parse_settings(shlex.split(values["set"]))
    except ValueError as error:
        raise InputError(f"set: {error}") from None
    namespace = values["namespace"]
    if not namespace.startswith("/"):
        namespace = f"{values.get('ros_namespace', '').rstrip('/')}/{namespace}"
    # RViz is for watching and steering, which a run in lockstep leaves no time for.
    automatic = "realtime" if flag("rviz") else None
    options = Options(
        clock=automatic if values["clock"] == "auto" else values["clock"],
        simulator=values["simulator"],
        processes=number("processes", int) if values["processes"] else None,
        namespace=absolute_namespace(namespace),
        only=[values["only"]] if values["only"] else (),
        out=Path(values["out"]).expanduser() if values["out"] else None,
        overwrite=flag("overwrite"),
        force=flag("force"),
        fuse=flag("fuse"),
        use_sim_time=flag("use_sim_time"),
        patience=number("patience", float),
    )
    load_plugins(path.strip() for path in values["plugin"].split(",") if path.strip())
    return LaunchRequest(
        load(Path(values["scenario"]).expanduser(), settings),
        options,
        values["discovery"],
        default_release() if values["release"] == "auto" else values["release"],
        *map(flag, ("gui", "bridge", "rviz", "shutdown")),
    )
